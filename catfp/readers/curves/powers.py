"""Power laws of the gust, whose threshold is one number or each location's own."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from catfp.data import units
from catfp.data.grid import Grid
from catfp.exposure.published import CUBIC, GERMAN_MARKET, GERMAN_POWER
from catfp.exposure.vulnerability import Power
from catfp.readers.rasters.covariate import raster_from
from catfp.readers.tables.table import Table, plain_name, unit_in
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, suggestion
from catfp.support.options import Options
from catfp.support.text import counted

_KEYS = ("threshold", "exponent", "scale")
# In m/s.
_LOWEST = 5
_HIGHEST = 50
# Every distinct threshold is a curve, here and in the engines. More than these are rounded.
_MOST_THRESHOLDS = 200
_RASTERS = (".tif", ".tiff", ".vrt", ".nc", ".asc")


def _threshold_key(options: Options) -> tuple[Options, str]:
    """The table that holds the threshold, and its key there."""
    value = options.values.get("vulnerability")
    if isinstance(value, Mapping):
        return Options(value, f"{options.place}, key 'vulnerability'", options.folder), "threshold"
    return options, "gust_98"


def _local_name(options: Options) -> str | None:
    """The column or the raster that gives each location its threshold, if one does."""
    table, key = _threshold_key(options)
    value = table.values.get(key)
    return str(value) if isinstance(value, str | os.PathLike) else None


def names_raster(options: Options) -> bool:
    """Whether the thresholds come from a raster."""
    name = _local_name(options)
    if name is None:
        return False
    return Path(name).suffix.lower() in _RASTERS or (options.folder / name).is_file()


def column_name(options: Options) -> str | None:
    """The portfolio's column that the thresholds come from, if they do."""
    return None if names_raster(options) else _local_name(options)


def full_paths(options: Options) -> dict[str, Any]:
    """The key that names a raster, as it can be used from any folder."""
    if not names_raster(options):
        return {}
    table, key = _threshold_key(options)
    resolved = {key: str(table.path(key).resolve())}
    return resolved if table is options else {"vulnerability": table.values | resolved}


def formula(options: Options) -> str:
    """The user's power law, as the summaries name it."""
    values = options.values["vulnerability"]
    threshold = "local threshold" if _local_name(options) else f"{values['threshold']:g}"
    return f"{values['scale']:g} (gust / {threshold} - 1)^{values['exponent']:g}"


def read_powers(options: Options, thresholds: Sequence[float]) -> list[Power]:
    """The law, once for each of the locations' `thresholds` if it takes theirs."""
    name = options.values["vulnerability"]
    if name == GERMAN_MARKET:
        return [GERMAN_POWER]
    table, key = _threshold_key(options)
    if name != CUBIC:
        table.allow(_KEYS)
        table.require(*_KEYS)
        exponent = table.number("exponent", 0.0, low=1, high=10)
        law = Power(0, exponent, table.number("scale", 0.0, low=1e-12, high=1e6))
    elif "gust_98" in options and "damage_scale" in options:
        law = Power(0, exponent=3, scale=1)
    else:
        raise options.error(
            "vulnerability",
            f"{name!r} is an index, which needs the local wind climate and a level",
            "Under [exposure] or in catfp.read_exposure, set 'gust_98' to the 98th percentile of "
            "daily maximum gusts, and 'damage_scale' to the damage ratio at twice that gust. "
            "'observed_losses' fits the second from a first guess.",
        )
    if _local_name(options) is None:
        thresholds = [table.number(key, 0.0, _LOWEST, _HIGHEST)]
    elif not thresholds:
        cause = "a threshold for each place needs the portfolio's own table"
        remedy = "Give a number, or pass the curve to catfp.read_exposure or [exposure]."
        raise table.error(key, cause, remedy)
    return [replace(law, threshold=each) for each in thresholds]


def from_column(table: Table, name: str) -> tuple[int, Floats]:
    """The number of the portfolio's column of thresholds, and its values in m/s."""
    headers = [plain_name(each) for each in table.header]
    if plain_name(name) not in headers:
        cause = f"there is no column {name!r} for the curve's threshold"
        raise InputError(table.place, cause, suggestion(name, table.header))
    column = headers.index(plain_name(name))
    unit = unit_in(table.header[column]) or "m/s"
    factor = units.metres_per_second(unit)
    if factor is None:
        cause = f"{unit!r} is not a unit of speed"
        raise InputError(f"{table.place}, column {name!r}", cause, f"Use {units.CHOICES}.")
    remedy = f'Give the gust at which damage starts in m/s, or state a unit: "{name} (km/h)".'
    return column, factor * table.numbers(column, _LOWEST / factor, _HIGHEST / factor, remedy)


def from_raster(options: Options, lon: Floats, lat: Floats) -> Floats:
    """The thresholds at these positions, and NaN off the raster."""
    table, key = _threshold_key(options)
    path = table.path(key)
    values = np.full(len(lon), np.nan)
    known = np.isfinite(lon + lat)
    if not known.any():
        return values
    east, north = (np.array([each.min(), each.max() + 0.01]) for each in (lon[known], lat[known]))
    given = Options({"path": path.absolute()}, f"{table.place}, key {key!r}")
    raster = raster_from(given, [Grid(CRS(4326), east, north)], "the locations")
    values[known] = raster.at(lon[known], lat[known])
    if (odd := (values < _LOWEST) | (values > _HIGHEST)).any():
        locations = counted(int(odd.sum()), "location")
        cause = f"it gives {locations} a threshold such as {values[odd][0]:.3g} m/s"
        remedy = f"Give gusts from {_LOWEST} to {_HIGHEST} m/s, and mark gaps as missing."
        raise InputError(path, cause, remedy)
    return values


def distinct(thresholds: Floats, options: Options) -> list[float]:
    """The thresholds that get a curve. Say which locations get none."""
    name = _local_name(options)
    known = thresholds[np.isfinite(thresholds)]
    if not len(known):
        table, key = _threshold_key(options)
        raise table.error(key, f"{name!r} gives no location a threshold", "Check its values.")
    if missing := len(thresholds) - len(known):
        notices.warn(
            "{name!r} gives no threshold for {missing:,} of {count:,} locations. A location "
            "without one has no curve, and so no loss.",
            code="threshold_missing",
            name=name,
            missing=missing,
            count=len(thresholds),
        )
    levels = np.unique(known.round(4))
    if len(levels) > _MOST_THRESHOLDS:
        notices.note(
            "The thresholds from {name!r} were rounded to 0.1 m/s.",
            code="thresholds_rounded",
            name=name,
        )
        levels = np.unique(known.round(1))
    return [float(each) for each in levels]
