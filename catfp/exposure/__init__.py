"""Insured locations, their vulnerability, and ground-up losses. No files."""
