"""Reading and writing files. What all readers share lies here, and each step in a folder."""
