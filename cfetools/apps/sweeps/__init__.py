"""Panels that solve many times."""
