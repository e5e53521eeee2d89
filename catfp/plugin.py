"""What a reader or an exporter in another package may use, beside the names in `catfp`."""

from catfp.exporters.job import Exporter, ExportJob
from catfp.notices import note, warn
from catfp.options import Options
from catfp.store.files import write_csv
from catfp.text import file_name

__all__ = ["ExportJob", "Exporter", "Options", "file_name", "note", "warn", "write_csv"]
