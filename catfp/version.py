"""The version of catfp."""

__version__ = "0.4.0"
