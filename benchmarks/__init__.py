"""Measurements of speed, memory and accuracy. Each module is a command."""
