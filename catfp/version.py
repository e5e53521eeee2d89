"""The version of catfp."""

__version__ = "0.1.0"
