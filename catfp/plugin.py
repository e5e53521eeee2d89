"""What a reader, exporter or source in another package may use, beside the names in `catfp`."""

from catfp.catalogue.years import Years, rates_or_one
from catfp.exporters.areas import AreaChoice, Areas
from catfp.exporters.job import Exporter, ExportJob
from catfp.exposure.matching import PERILS
from catfp.exposure.vulnerability import COVERAGES, Curve, Vulnerability
from catfp.fetching.job import FetchJob
from catfp.store.files import write_csv
from catfp.support.notices import note, warn
from catfp.support.options import Options
from catfp.support.settings import Settings, setting
from catfp.support.text import file_name

__all__ = [
    "COVERAGES",
    "PERILS",
    "AreaChoice",
    "Areas",
    "Curve",
    "ExportJob",
    "Exporter",
    "FetchJob",
    "Options",
    "Settings",
    "Vulnerability",
    "Years",
    "file_name",
    "note",
    "rates_or_one",
    "setting",
    "warn",
    "write_csv",
]
