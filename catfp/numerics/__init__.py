"""Compiled loops, lookup tables, random streams and LAPACK. No weather, and no files."""
