"""Location files in the Open Exposure Data format."""

from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import pandas as pd

from catfp.data.grid import LONLAT
from catfp.exposure.vulnerability import COVERAGES
from catfp.readers.tables import numerals
from catfp.readers.tables.cells import Column
from catfp.readers.tables.table import LATITUDE, LONGITUDE, Table, plain_name, table_at
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing
from catfp.support.options import Options

# OED's name for each column that catfp uses, and the other names that it goes by.
_COLUMNS = {
    "PortNumber": (),
    "AccNumber": (),
    "LocNumber": ("locationid", "location", "id"),
    "CountryCode": ("country",),
    "PostalCode": ("postcode", "plz", "zip", "zipcode"),
    "Longitude": LONGITUDE,
    "Latitude": LATITUDE,
    "OccupancyCode": ("occupancy",),
    "ConstructionCode": ("construction",),
    "LocPerilsCovered": (),
    "LocCurrency": ("currency",),
    "BuildingTIV": ("buildingvalue", "building"),
    "OtherTIV": (),
    "ContentsTIV": ("contentsvalue", "contents"),
    "BITIV": (),
}
_KNOWN = [name for key, others in _COLUMNS.items() for name in (key.lower(), *others)]
_VALUES = ("BuildingTIV", "OtherTIV", "ContentsTIV", "BITIV")


def is_location_table(headers: Iterable[object]) -> bool:
    """Whether columns with these names hold insured locations, rather than zones."""
    telling = {"locnumber", "buildingvalue", "contentsvalue", *(key.lower() for key in _VALUES)}
    return any(plain_name(str(header)) in telling for header in headers)


def read_locations(options: Options) -> tuple[pd.DataFrame, pd.DataFrame, str]:
    """The locations under the key 'path', the source's own columns, and its name for messages."""
    if isinstance(layer := options.values["path"], gpd.GeoDataFrame):
        options = options.changed(path=_with_coordinates(layer, options.place))
    table = table_at(options, "path", _KNOWN)
    return *_locations(table), table.place


def _with_coordinates(layer: gpd.GeoDataFrame, place: str) -> pd.DataFrame:
    """The points of the geometry, in place of any columns of coordinates."""
    if layer.active_geometry_name is None:
        return pd.DataFrame(layer)
    if layer.crs is None:
        raise InputError(place, "the GeoDataFrame has no CRS", "Call its set_crs.")
    if others := set(layer.geom_type.dropna()) - {"Point"}:
        cause = f"the locations' geometry holds {listing(sorted(others))}"
        raise InputError(place, cause, "Give points, such as those of representative_point().")
    points = layer.geometry.to_crs(LONLAT)
    old = [name for name in layer if plain_name(str(name)) in (*LONGITUDE, *LATITUDE)]
    frame = pd.DataFrame(layer.drop(columns=[layer.geometry.name, *old]))
    return frame.assign(Longitude=points.x.to_numpy(), Latitude=points.y.to_numpy())


def _locations(table: Table) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The columns that catfp uses; and all columns, under OED's names and with plain numbers."""
    found = {key: table.find((key.lower(), *others)) for key, others in _COLUMNS.items()}
    table.need(("locnumber", *_COLUMNS["LocNumber"]))
    if all(found[key] is None for key in _VALUES):
        raise InputError(table.place, "it has no insured values", f"Add one of {listing(_VALUES)}.")
    names = {column: key for key, column in found.items() if column is not None}
    cells: dict[str, Column] = {}
    for number, header in enumerate(table.header):
        if name := names.get(number, header):
            cells.setdefault(name, table.columns[number])
    source = pd.DataFrame({name: column.series() for name, column in cells.items()})

    def texts(key: str) -> Column:
        return Column.filled("", len(table)) if (n := found[key]) is None else table.columns[n]

    def codes(key: str, unknown: str) -> "pd.Series[str]":
        written = texts(key).changed(numerals.building_code)
        if found[key] is not None:
            source[key] = written.series()
        return written.changed(lambda code: code or unknown).series()

    lon, lat = np.full((2, len(table)), np.nan)
    if found["Longitude"] is not None or found["Latitude"] is not None:
        lon, lat = table.positions()
    absent = np.isnan(lon + lat) | ((lon == 0) & (lat == 0))  # OED writes 0, 0 for unknown.
    keys = [texts(key) for key in ("PortNumber", "AccNumber", "LocNumber") if key in source]
    locations = pd.DataFrame(
        {
            "location_id": Column.joined(keys, "/").series(),
            "lon": np.where(absent, np.nan, lon),
            "lat": np.where(absent, np.nan, lat),
            "country": texts("CountryCode").changed(str.upper).series(),
            "postcode": texts("PostalCode").series(),
            "occupancy": codes("OccupancyCode", unknown="1000"),
            "construction": codes("ConstructionCode", unknown="5000"),
            "perils": texts("LocPerilsCovered").series(),
            "currency": texts("LocCurrency").changed(str.upper).series(),
        }
    )
    source[["Longitude", "Latitude"]] = locations[["lon", "lat"]]
    for key, coverage in zip(_VALUES, COVERAGES, strict=True):
        values: Floats = np.zeros(len(table))
        if (column := found[key]) is not None:
            values = table.numbers(column, 0, 1e15, "Give an insured value of zero or more.")
            if gaps := int(np.isnan(values).sum()):
                notices.note(f"{table.place}: {gaps:,} empty values of {key} count as zero.")
        locations[coverage] = source[key] = np.nan_to_num(values)

    id_column = found["LocNumber"] or 0
    for row in np.flatnonzero(texts("LocNumber").equals(""))[:1]:
        raise table.error(row, id_column, "it is empty", "Number the location, or remove the row.")
    # OED repeats a location for each of its conditions and perils; its value counts once.
    repeats = locations["location_id"].duplicated()
    if not repeats.any():
        return locations, source
    several = locations[locations["location_id"].duplicated(keep=False)]
    for row in several.index[repeats[several.index] & ~several.drop(columns="perils").duplicated()]:
        cause = "an earlier row has this number, with another position or value"
        raise table.error(row, id_column, cause, "Give each location its own number.")
    notices.note(f"{table.place}: {repeats.sum():,} rows repeat a location, which counts once.")
    perils: dict[str, list[str]] = {}
    for key, text in zip(several["location_id"].tolist(), several["perils"].tolist(), strict=True):
        perils.setdefault(key, []).append(text)
    firsts = several.index[~repeats[several.index]]
    locations.loc[firsts, "perils"] = [";".join(each) for each in perils.values()]
    locations["perils"] = locations["perils"].str.strip(";")
    return locations[~repeats].reset_index(drop=True), source
