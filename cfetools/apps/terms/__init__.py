"""Panels for a battery, priced shortfall, the grid and limits on buying."""
