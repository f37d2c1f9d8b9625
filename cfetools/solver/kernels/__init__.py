"""Compiled passes over the hours."""
