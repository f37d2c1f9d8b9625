"""Panels for several loads."""
