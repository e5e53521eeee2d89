"""Carry a job out: fit, draw and export into an output folder."""
