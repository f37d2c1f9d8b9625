"""One column of a table as hourly MW."""
