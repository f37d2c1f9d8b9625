"""The panel that takes a user from their own files to a report."""
