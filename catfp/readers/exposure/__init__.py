"""Insured locations and their vulnerability curves."""
