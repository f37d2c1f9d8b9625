"""Tables, timestamps and study files."""
