"""Storms in years: the event table, occurrences and return periods. No files."""
