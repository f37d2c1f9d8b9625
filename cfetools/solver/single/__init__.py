"""The questions about one load."""
