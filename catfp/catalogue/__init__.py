"""Events with rates, simulated years, and return periods. No files."""
