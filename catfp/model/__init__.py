"""The Gaussian process: its kernel, its posterior and the estimation of theta. No files."""
