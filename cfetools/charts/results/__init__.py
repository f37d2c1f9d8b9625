"""Charts of portfolios and allocations."""
