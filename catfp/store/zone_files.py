"""The zones in an output folder: their geometry, hazard tables and realisations."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from catfp.data.grid import Grid
from catfp.store.files import Files, new_file, write_csv
from catfp.store.folder import stored_products
from catfp.store.gust_files import GustWriter, read_in_parts
from catfp.store.ledger import Product
from catfp.store.model_files import zone_file as zone_file
from catfp.support import notices
from catfp.support.text import file_name
from catfp.zones.settlement import Weights
from catfp.zones.zones import Zones, countries_of, set_weights, stand_for_areas, weights_of

_WEIGHTS = "weights.npz"


def event_part(zones_name: str, table: str, event_id: str) -> str:
    """The path of one event's rows of the "hazard" or "realisations" dataset."""
    return zone_file(zones_name, f"{table}.parquet/event-{file_name(event_id)}.parquet")


def write_geometry(zones: Zones, folder: Path) -> None:
    """Store the zones as GeoParquet, and any raster of weights beside them."""
    table = zones.table
    if stand_for_areas(zones):
        table = table.assign(is_area=True)
    if any(countries := countries_of(zones)) or zones.country:
        table = table.assign(country=[each or zones.country or "" for each in countries])
    table.to_parquet(new_file(folder, zone_file(zones.name, "zones.parquet")), index=False)
    if (weights := weights_of(zones)) is not None:
        grid = weights.grid
        path = folder / zone_file(zones.name, _WEIGHTS)
        crs = np.array(grid.crs.to_wkt())
        np.savez_compressed(
            path, crs=crs, east=grid.east, north=grid.north, amounts=weights.amounts
        )


def stored_zones(folder: Path, products: Iterable[Product] | None = None) -> list[Zones]:
    """All sets of zones in an output folder, whose `products` may be at hand."""
    zone_sets = []
    for source in stored_products(folder) if products is None else products:
        kind, _, zones_name = source.name.partition("/")
        if kind == "geometry":
            country = source.settings.get("zones", [{}])[0].get("country")
            zone_sets.append(load_geometry(zones_name, country, folder))
    return zone_sets


def load_geometry(zones_name: str, country: str | None, folder: Path) -> Zones:
    """The stored zones. What there was to say about them was said when they were first read."""
    with notices.collecting():
        layer = gpd.read_parquet(folder / zone_file(zones_name, "zones.parquet"))
        points = "areas" if "is_area" in layer else "sites"
        # Only under this name is a column of countries read.
        layer = layer.rename(columns={"zone_id": "postcode"})
        zones = Zones(
            zones_name, layer, id="postcode", label="zone_name", country=country, points=points
        )
        if (path := folder / zone_file(zones_name, _WEIGHTS)).exists():
            with np.load(path, allow_pickle=False) as file:
                grid = Grid(CRS.from_wkt(str(file["crs"])), file["east"], file["north"])
                set_weights(zones, Weights(grid, file["amounts"]))
    return zones


def realisation_writer(zones: Zones, event_id: str, conditioned: bool, folder: Path) -> GustWriter:
    """For one event's realisations on the zones."""
    path = folder / event_part(zones.name, "realisations", event_id)
    return GustWriter(path, event_id, conditioned, "zone_id", zones.ids)


def read_realisations(files: Files, zones: Zones, event_id: str) -> Iterator[pd.DataFrame]:
    """One event's rows, in parts that hold whole realisations."""
    return read_in_parts(files[event_part(zones.name, "realisations", event_id)])


def write_hazard(zones: Zones, event_id: str, table: pd.DataFrame, folder: Path) -> None:
    """Store one event's hazard table."""
    table.to_parquet(new_file(folder, event_part(zones.name, "hazard", event_id)), index=False)


def read_hazard(files: Files, zones: Zones, event_id: str) -> pd.DataFrame:
    """One event's hazard table."""
    return pd.read_parquet(files[event_part(zones.name, "hazard", event_id)])


def join_hazard(files: Files, zones: Zones, event_ids: Iterable[str], folder: Path) -> None:
    """Write the hazard tables of all events as one."""
    tables = (read_hazard(files, zones, event_id) for event_id in event_ids)
    write_csv(new_file(folder, zone_file(zones.name, "hazard.csv")), tables)


def read_return_periods(files: Files, zones: Zones) -> pd.DataFrame | None:
    """The gusts by zone and return period, if the run has them. The zones' text is as given."""
    if (path := files.get(zone_file(zones.name, "return_periods.csv"))) is None:
        return None
    table = pd.read_csv(path, dtype={"zone_id": str, "zone_name": str})
    for name in ("zone_id", "zone_name"):
        table[name] = np.repeat(zones.table[name].to_numpy(), len(table) // len(zones))
    return table


def write_curves(zones: Zones, gusts: pd.DataFrame, rates: pd.DataFrame, folder: Path) -> None:
    """Store the gusts by return period, and the rates by gust."""
    write_csv(new_file(folder, zone_file(zones.name, "return_periods.csv")), gusts)
    write_csv(folder / zone_file(zones.name, "exceedance_rates.csv"), rates)
