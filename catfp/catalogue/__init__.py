"""Storms in years: the event table, its rates and resamples, and occurrences. No gusts."""
