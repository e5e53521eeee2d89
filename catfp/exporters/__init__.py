"""Write event sets in the formats that other programs read."""
