"""A built model, as users open it. A lookup imports little, so that it answers at once."""
