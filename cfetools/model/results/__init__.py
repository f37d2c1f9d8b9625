"""Portfolios and allocations, and their reports in text."""
