"""The study file, and the years of data that it names."""
