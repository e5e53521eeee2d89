"""The output folder and the formats of what is stored in it. No arithmetic."""
