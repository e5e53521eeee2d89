"""Cross-validation and the checks of the model. No files."""
