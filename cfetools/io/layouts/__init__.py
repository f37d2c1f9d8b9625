"""Layouts with a name of their own. Each module turns one of them into the common table."""
