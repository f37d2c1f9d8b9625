"""Reading and writing files. Shared helpers are here, and each step has a sub-package."""
