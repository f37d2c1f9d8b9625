"""Charts with time along the bottom."""
