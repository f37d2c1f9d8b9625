"""The data classes. Nothing here imports the rest of the package."""
