"""Conditional realisations: the fast sampler, and the dense one that checks it. No files."""
