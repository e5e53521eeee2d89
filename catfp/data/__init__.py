"""Grids, footprints and events, as every later part takes them. No files."""
