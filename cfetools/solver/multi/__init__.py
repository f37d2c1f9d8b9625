"""Several loads that share the same assets."""
