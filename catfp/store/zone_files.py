"""The zones in an output folder: their geometry, hazard tables and realisations."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xarray as xr

from catfp.simulation.targets import zone_target
from catfp.store.plan import Plan
from catfp.support import notices
from catfp.support.arrays import Floats, Integers
from catfp.support.text import file_name
from catfp.zones.zones import Zones

_ROWS_AT_ONCE = 1 << 19


def zone_file(zones_name: str, name: str) -> str:
    """The path of one of a zone set's files within the output folder."""
    return f"zones/{file_name(zones_name)}/{name}"


def event_part(zones_name: str, table: str, event_id: str) -> str:
    """The path of one event's rows of the "hazard" or "realisations" dataset."""
    return zone_file(zones_name, f"{table}.parquet/event-{file_name(event_id)}.parquet")


def new_file(folder: Path, name: str) -> Path:
    """The path, with its folders made."""
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    return folder / name


def write_geometry(zones: Zones, folder: Path) -> None:
    """Store the zones as GeoParquet."""
    zones.table.to_parquet(new_file(folder, zone_file(zones.name, "zones.parquet")), index=False)


def load_geometry(zones_name: str, country: str | None, folder: Path) -> Zones:
    """The stored zones. What there was to say about them was said when they were first read."""
    with notices.collecting():
        layer = gpd.read_parquet(folder / zone_file(zones_name, "zones.parquet"))
        return Zones(zones_name, layer, label="zone_name", country=country)


def long_rows(
    plan: Plan,
    event_id: str,
    realisations: Integers,
    key: str,
    ids: pa.Array,
    values: Mapping[str, Floats],
) -> pa.Table:
    """One row for each realisation and id, from arrays indexed that way. NaN becomes null."""
    columns = {
        "event_id": pa.repeat(event_id, len(realisations) * len(ids)),
        "realisation": np.repeat(realisations.astype(np.int32), len(ids)),
        key: pa.concat_arrays([ids] * len(realisations)),
    }
    for name, array in values.items():
        columns[name] = pa.array(array.ravel(), from_pandas=True)
    conditioned = bool(plan.storms["conditioned"][event_id])
    return pa.table(columns | {"conditioned": pa.repeat(conditioned, len(columns[key]))})


def write_event(zones_name: str, event_id: str, plan: Plan, folder: Path) -> None:
    """Draw one event on the zones once, for both its realisations and its hazard table."""
    event_set, zones, statistics = plan.event_set, plan.zones_named(zones_name), plan.statistics
    target = zone_target(event_set.fit.events[event_id], zones, statistics)
    zone_ids, step = pa.array(zones.ids, pa.string()), max(_ROWS_AT_ONCE // len(zones), 1)
    names = ["gust", "max_gust", *target.share_names]
    schema = pa.schema(
        [("event_id", pa.string()), ("realisation", pa.int32()), ("zone_id", pa.string())]
        + [(name, pa.float32()) for name in names]
        + [("conditioned", pa.bool_())]
    )
    path = new_file(folder, event_part(zones.name, "realisations", event_id))
    with pq.ParquetWriter(path, schema, use_dictionary=[*schema.names[:3], *names[2:]]) as writer:

        def written() -> Iterator[xr.Dataset]:
            for batch in event_set._batches(event_id, target, event_set._chosen(None)):
                for start in range(0, batch.sizes["realisation"], step):
                    part = batch.isel(realisation=slice(start, start + step))
                    values = {name: part[name].to_numpy() for name in names}
                    numbers = part["realisation"].to_numpy()
                    writer.write_table(
                        long_rows(plan, event_id, numbers, "zone_id", zone_ids, values)
                    )
                yield batch

        batches = written()
        hazard = event_set._summarise(event_id, target, batches)
        for _ in batches:  # The summary of points does not read them.
            pass
    hazard.to_parquet(new_file(folder, event_part(zones.name, "hazard", event_id)), index=False)


def read_in_parts(path: Path, columns: list[str] | None = None) -> Iterator[pd.DataFrame]:
    """A stored table, in parts that hold whole realisations."""
    with pq.ParquetFile(path) as file:
        for group in range(file.num_row_groups):
            yield file.read_row_group(group, columns).to_pandas()
