"""Compiled loops over the hours, which compute scores and their slopes."""
