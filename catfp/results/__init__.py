"""`Fit` and `EventSet`: what a Python user holds."""
