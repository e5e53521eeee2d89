"""What all footprint readers share: ordering the axes, and checking the gusts."""

from dataclasses import dataclass

import numpy as np
from pyproj import CRS, Transformer

from catfp.data.footprint import Footprint
from catfp.data.grid import LONLAT, Grid, wrap
from catfp.support import notices
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError
from catfp.support.text import number_of

# The strongest gust ever measured is 113 m/s.
HIGHEST_GUST = 115.0


@dataclass(frozen=True, eq=False)
class FileGrid:
    """The centres of the columns and rows, in the order of the file."""

    crs: CRS
    east: Floats
    north: Floats


def degrees_apart(crs: CRS, east: Floats, north: Floats, lon: Floats, lat: Floats) -> Floats:
    """How far positions in `crs` lie from the longitudes and latitudes that they should be."""
    own_lon, own_lat = Transformer.from_crs(crs, LONLAT, always_xy=True).transform(east, north)
    with np.errstate(invalid="ignore"):
        across = wrap(own_lon - lon) * np.cos(np.radians(lat))
    return np.asarray(np.hypot(across, own_lat - lat))


def _longitude_order(longitudes: Floats) -> tuple[Floats, Integers]:
    """Ascending longitudes without a seam inside or a repeated meridian, and their columns."""
    wrapped = wrap(longitudes)
    order = np.argsort(wrapped, kind="stable")
    order = order[np.diff(wrapped[order], append=wrapped[order[0]] + 360) > 1e-4]
    east = wrapped[order]
    gaps = np.diff(east, prepend=east[-1] - 360)
    first = int(np.argmax(gaps)) if gaps.max() > 1.5 * gaps[0] else 0
    return np.concatenate([east[first:], east[:first] + 360]), np.roll(order, -first)


def _plain_crs(crs: CRS, east: float, north: float) -> CRS:
    """EPSG:4326 for longitude and latitude on any datum that agrees with it to ten metres."""
    if crs.is_geographic and not crs.is_derived:
        lon, lat = Transformer.from_crs(crs, LONLAT, always_xy=True).transform(east, north)
        if abs(wrap(np.array(lon - east))) < 1e-4 and abs(lat - north) < 1e-4:
            return LONLAT
    return crs


def ordered_grid(
    place: object, crs: CRS, east: Floats, north: Floats
) -> tuple[Grid, Integers, Integers]:
    """The grid with ascending axes, and the file's rows and columns in its order."""
    east, north = np.asarray(east, dtype=float), np.asarray(north, dtype=float)
    if min(east.size, north.size) < 2 or not np.isfinite(np.append(east, north)).all():
        raise InputError(
            place, "it is not a grid of two or more cells along each axis", "Give a gridded field."
        )
    columns: Integers
    rows, columns = np.argsort(north), np.argsort(east)
    sorted_east = east[columns]
    if crs.is_geographic:
        if np.abs(north).max() > 90.001 or np.abs(east).max() > 720:
            raise InputError(
                place,
                "its axes lie beyond the range of longitude and latitude",
                "Set 'crs' to the projection that they are in.",
            )
        sorted_east, columns = _longitude_order(east)
    for axis in (sorted_east, north[rows]):
        steps = np.diff(axis)
        if (
            not steps.size
            or steps.min() <= 0
            or (steps[1:] / steps[:-1] > 3).any()
            or (steps[:-1] / steps[1:] > 3).any()
        ):
            raise InputError(
                place, "an axis has repeated values or a gap", "Give one continuous grid."
            )
    crs = _plain_crs(crs, float(np.median(sorted_east)), float(np.median(north)))
    return Grid(crs, sorted_east, north[rows]), rows, columns


def build_footprint(
    place: object, crs: CRS, east: Floats, north: Floats, gust: Floats
) -> Footprint:
    """A footprint from gusts in m/s, indexed [north, east], on axes in any order."""
    grid, rows, columns = ordered_grid(place, crs, east, north)
    gust = np.asarray(gust, dtype=float)[np.ix_(rows, columns)]
    # Packing can leave a calm cell just below zero.
    impossible = (gust < -0.05) | (gust > HIGHEST_GUST)
    extremes = gust[impossible]
    gust[impossible] = np.nan
    if not np.isfinite(gust).any():
        raise InputError(
            place,
            f"no cell holds a gust between 0 and {HIGHEST_GUST:g} m/s",
            "Check 'variable' and 'footprint_unit'.",
        )
    if extremes.size:
        cells = number_of(
            extremes.size, "cell holds an impossible gust", "cells hold impossible gusts"
        )
        lowest = f"{extremes.min():.4g}"
        highest = f"{extremes.max():.4g}"
        span = lowest if lowest == highest else f"{lowest} to {highest}"
        notices.warn(
            "{subject}: {cells} ({span} m/s). Cells outside 0 to {highest_gust:g} m/s are "
            "treated as missing.",
            code="cells_impossible",
            subject=place,
            cells=cells,
            span=span,
            highest_gust=HIGHEST_GUST,
        )
    return Footprint(grid, np.maximum(gust, 0))
