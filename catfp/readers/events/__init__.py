"""Events: a footprint joined with its stations."""
