"""The output folder, and the fits and event sets stored in it."""
