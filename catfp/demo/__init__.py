"""Synthetic storms, stations and zones with a known truth."""
