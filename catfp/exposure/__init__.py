"""Insured locations, their vulnerability, and the zones that they lie in. No files."""
