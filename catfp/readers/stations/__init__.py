"""Station gusts, from tables and from the networks' own files."""
