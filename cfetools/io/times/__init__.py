"""The instant at which each row of a table starts."""
