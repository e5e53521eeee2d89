"""Polygons and points, and the aggregation of cells to them. No files."""
