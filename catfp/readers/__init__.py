"""Turn files into footprints, stations and zones, in the units of docs/conventions.md."""
