"""Vulnerability curves in the forms that others publish them in."""
