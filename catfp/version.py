"""The version of catfp."""

__version__ = "0.2.0"
