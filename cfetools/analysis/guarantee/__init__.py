"""Whether a guarantee holds in weather that the solver did not see."""
