"""Storms in years: the event table, severity, occurrences and return periods. No files."""
