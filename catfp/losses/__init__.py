"""From gusts at insured locations to losses by event, storm and year. No files."""
