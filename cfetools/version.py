"""The release number, read by the build and recorded in every stored result."""

__version__ = "0.1.0"
