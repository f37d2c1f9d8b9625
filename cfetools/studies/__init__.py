"""Whole studies: the example, solving and checking one, and drafting one from uploads."""
