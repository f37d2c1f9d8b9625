"""Many solves on the same scenarios."""
