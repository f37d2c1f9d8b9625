"""Errors, checks, declared terms, size limits and progress: what every layer uses."""
