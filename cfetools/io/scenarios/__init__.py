"""Scenarios read from other tools, and saved to a file."""
