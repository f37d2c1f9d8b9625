"""Panels about one portfolio."""
