"""Export a catfp event set as a model for the Oasis loss modelling framework."""

from catfp_oasis.exporter import OasisExporter

__all__ = ["OasisExporter"]
