"""Location files in the Open Exposure Data format."""

from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import pandas as pd

from catfp.data.grid import LONLAT
from catfp.exposure.vulnerability import COVERAGES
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
    source = pd.DataFrame(
        table.rows, columns=[names.get(*each) for each in enumerate(table.header)]
    )
    source = source.loc[:, (source.columns != "") & ~source.columns.duplicated()]

    def texts(key: str) -> list[str]:
        return [""] * len(table) if (column := found[key]) is None else table.texts(column)

    def codes(key: str, unknown: str) -> list[str]:
        if (column := found[key]) is None:
            return [unknown] * len(table)
        source[key] = written = table.building_codes(column)
        return [code or unknown for code in written]

    lon, lat = np.full((2, len(table)), np.nan)
    if found["Longitude"] is not None or found["Latitude"] is not None:
        lon, lat = table.positions()
    absent = np.isnan(lon + lat) | ((lon == 0) & (lat == 0))  # OED writes 0, 0 for unknown.
    keys = [texts(key) for key in ("PortNumber", "AccNumber", "LocNumber") if key in source]
    locations = pd.DataFrame(
        {
            "location_id": ["/".join(parts) for parts in zip(*keys, strict=True)],
            "lon": np.where(absent, np.nan, lon),
            "lat": np.where(absent, np.nan, lat),
            "country": [text.upper() for text in texts("CountryCode")],
            "postcode": texts("PostalCode"),
            "occupancy": codes("OccupancyCode", unknown="1000"),
            "construction": codes("ConstructionCode", unknown="5000"),
            "perils": texts("LocPerilsCovered"),
            "currency": [text.upper() for text in texts("LocCurrency")],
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
    for row in (row for row, text in enumerate(texts("LocNumber")) if not text):
        raise table.error(row, id_column, "it is empty", "Number the location, or remove the row.")
    # OED repeats a location for each of its conditions and perils; its value counts once.
    repeats = locations["location_id"].duplicated()
    for row in np.flatnonzero(repeats & ~locations.drop(columns="perils").duplicated())[:1]:
        cause = "an earlier row has this number, with another position or value"
        raise table.error(row, id_column, cause, "Give each location its own number.")
    if repeats.any():
        notices.note(f"{table.place}: {repeats.sum():,} rows repeat a location, which counts once.")
        locations["perils"] = locations.groupby("location_id")["perils"].transform(
            lambda codes: ";".join(codes).strip(";")
        )
    return locations[~repeats].reset_index(drop=True), source
