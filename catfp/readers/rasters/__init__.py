"""Footprints and other gridded fields."""
