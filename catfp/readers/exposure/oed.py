"""Location files in the Open Exposure Data format."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catfp.exposure import matching
from catfp.exposure.portfolio import MATCHES, Exposure
from catfp.exposure.vulnerability import COVERAGES
from catfp.readers.exposure.vulnerability import read_vulnerability
from catfp.readers.tables.table import LATITUDE, LONGITUDE, Table, read_table
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.zones.zones import Zones

KEYS = (
    "path", "vulnerability", "account", "zones", "match", "postcode_digits", "peril", "encoding",
    "gusts",
)  # fmt: skip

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


def read_exposure(
    path: str | os.PathLike[str], *, zones: Zones | None = None, **keys: Any
) -> Exposure:
    """Read an OED location file. The keywords are the keys of the project's [exposure] table."""
    values = {"path": path, "zones": zones and zones.name, **keys}
    return exposure_from(
        Options(values, "catfp.read_exposure"), {zones.name: zones} if zones else {}
    )


def exposure_from(options: Options, zone_sets: Mapping[str, Zones]) -> Exposure:
    """Read the files of an [exposure] table."""
    options.allow(KEYS)
    options.flag("gusts", True)
    if "zones" in options and not zone_sets:
        raise options.error("zones", "there are no zones", "Add a [[zones]] table.")
    zones = zone_sets.get(options.text("zones", "", list(zone_sets)))
    match, peril = (
        options.text("match", "point", MATCHES),
        options.text("peril", "WEC", matching.PERILS),
    )
    if match in ("zone", "postcode") and zones is None:
        raise options.error("match", f"{match!r} needs zones", "Set 'zones' to their name.")
    encoding = options.text("encoding", None)
    table = read_table(options.path("path"), _KNOWN, encoding)
    locations, source = _locations(table)

    locations["covered"] = matching.covers(locations.pop("perils").tolist(), peril)
    if not locations["covered"].any():
        raise InputError(
            table.place,
            f"no location is covered for the peril {peril}",
            f"Its LocPerilsCovered are {listing(source['LocPerilsCovered'].unique())}. Set 'peril' "
            f"to one of {listing(matching.PERILS)}.",
        )
    locations["postcode_zone"] = -1
    if zones is not None:
        digits = options.integer("postcode_digits", None, 1, 20)
        codes, countries = locations["postcode"].tolist(), locations["country"].tolist()
        locations["postcode_zone"] = matching.postcode_zones(codes, countries, zones, digits)
        matched = locations["country"][locations["postcode_zone"] >= 0]
        if len(found := set(matched) - {""}) > 1:
            raise InputError(
                table.place,
                f"postcodes of {listing(sorted(found))} match the zones {zones.name!r}",
                "Set 'country' in their [[zones]] table.",
            )
    currencies = sorted(set(locations.pop("currency")) - {""})
    if len(currencies) > 1:
        raise InputError(
            table.place, f"it mixes the currencies {listing(currencies)}", "Convert them to one."
        )
    vulnerability = None
    if "vulnerability" in options:
        vulnerability = read_vulnerability(options.path("vulnerability"), encoding)
    account = options.path("account") if "account" in options else None
    return Exposure(
        locations, source, vulnerability, zones, match, peril, "".join(currencies), account
    )


def locations_in(path: Path) -> pd.DataFrame:
    """The file's locations, before any matching."""
    return _locations(read_table(path, _KNOWN))[0]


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
