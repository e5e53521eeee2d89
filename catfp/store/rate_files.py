"""A model's table of how often a typical site of each zone gets each gust."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from catfp.store.files import Files, new_file
from catfp.store.model_files import zone_file
from catfp.support.arrays import Floats

# In m/s, between the stored gusts.
_STEP = 0.25
_NAME = "gust_rates.parquet"


def write_rates(
    zones_name: str, ids: list[str], gusts: Floats, rates: Floats, folder: Path
) -> None:
    """Store rates[zone, gust] as a long table, without the zeros."""
    zones, steps = np.nonzero(rates)
    columns = {
        "zone_id": pa.DictionaryArray.from_arrays(zones.astype(np.int32), ids),
        "zone_number": zones.astype(np.int32),
        "gust": gusts[steps].astype(np.float32),
        "rate": rates[zones, steps].astype(np.float32),
    }
    path = new_file(folder, zone_file(zones_name, _NAME))
    pq.write_table(
        pa.table(columns),
        path,
        compression="zstd",
        use_dictionary=list(columns)[:3],
        use_byte_stream_split=["rate"],
    )


def read_rates(files: Files, zones_name: str) -> pa.Table:
    """The columns zone_number, gust and rate."""
    with pq.ParquetFile(files[zone_file(zones_name, _NAME)]) as file:
        return file.read(["zone_number", "gust", "rate"])


def rates_above(files: Files, zones_name: str, gusts: Floats) -> Floats:
    """The rate at which a typical site of each zone gets more than that zone's gust."""
    table = read_rates(files, zones_name)
    numbers, steps, rates = (table[name].to_numpy() for name in table.column_names)
    # A step's rate stands for the gusts within half a step of it.
    share_above = np.clip((steps - gusts[numbers]) / _STEP + 0.5, 0, 1)
    above = np.bincount(numbers, rates * share_above, len(gusts))
    return np.where(
        np.isnan(gusts) | (np.bincount(numbers, minlength=len(gusts)) == 0), np.nan, above
    )
