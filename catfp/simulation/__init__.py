"""Draw realisations on cells, zones and points, and summarise them. No files."""
