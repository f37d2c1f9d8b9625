"""Charts of many solves."""
