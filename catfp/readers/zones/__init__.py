"""Polygons and points to aggregate to."""
