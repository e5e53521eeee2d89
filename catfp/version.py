"""The version of catfp."""

__version__ = "0.3.0"
