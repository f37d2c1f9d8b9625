"""Ways to solve and to share, side by side."""
