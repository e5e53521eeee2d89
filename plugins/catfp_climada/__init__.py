"""Export a catfp event set as a CLIMADA hazard."""

from catfp_climada.exporter import ClimadaExporter

__all__ = ["ClimadaExporter"]
