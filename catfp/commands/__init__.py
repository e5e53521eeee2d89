"""The `catfp` command."""
