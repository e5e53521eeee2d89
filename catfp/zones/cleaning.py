"""Give a layer distinct text identifiers and valid geometry, and report every change."""

import itertools
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from catfp.data.distances import in_space
from catfp.data.grid import LONLAT
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing, suggestion
from catfp.support.options import Options

REPEATED = ("merge", "separate")
# Few postcodes are so large.
_FURTHEST_ROW_KM = 50.0

Geometries = NDArray[Any]


def as_text(value: Any) -> str:
    """A field as an identifier. Whole numbers lose the ".0" that a gap in their column adds."""
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def clean(
    layer: gpd.GeoDataFrame,
    place: str,
    keys: str | Sequence[str],
    label: str | None,
    repeated: str | None,
    are_postcodes: bool = False,
) -> gpd.GeoDataFrame:
    """The layer as zone_id, zone_name and geometry. Several key columns are joined by dots."""
    keys = [keys] if isinstance(keys, str) else list(keys)
    Options({"repeated": repeated}, place).text("repeated", None, REPEATED)
    for column in [*keys, *([label] if label else [])]:
        if column not in layer.columns:
            columns = layer.columns.drop(layer.geometry.name)
            raise InputError(place, f"there is no column {column!r}", suggestion(column, columns))
    if layer.crs is None:
        raise InputError(place, "the layer has no CRS", "Set 'crs', for example to \"EPSG:4326\".")
    ids = [".".join(map(as_text, row)) for row in zip(*(layer[key] for key in keys), strict=True)]
    if blank := [row for row, key in enumerate(ids) if not key.strip(" .")]:
        notices.warn(f"{place}: {len(blank):,} features have no identifier, and are named #ROW.")
        for row in blank:
            ids[row] = f"#{row + 1}"
    names = [as_text(name) for name in layer[label]] if label else [""] * len(ids)
    geometry = _valid_geometry(layer.geometry, np.array(ids, dtype=object), place)
    table = gpd.GeoDataFrame({"zone_id": ids, "zone_name": names}, geometry=geometry, crs=layer.crs)
    if are_postcodes and repeated is None and (table.geom_type == "Point").any():
        return _centres(table, place)
    return _distinct(table, place, repeated)


def _centres(table: gpd.GeoDataFrame, place: str) -> gpd.GeoDataFrame:
    """One point for each postcode, at the mean of its rows' points. It keeps its first name."""
    is_later = table["zone_id"].duplicated()
    if not is_later.any():
        return table
    points = table.geometry.get_coordinates().groupby(table["zone_id"], sort=False)
    firsts = table[~is_later].reset_index(drop=True)
    centres = points.mean().reindex(firsts["zone_id"])
    geometry = gpd.points_from_xy(centres["x"], centres["y"], crs=table.crs)
    geometry[centres["x"].isna().to_numpy()] = None
    repeated = table["zone_id"][is_later].unique()
    notices.note(
        f"{place}: a postcode with several rows stands at their centre. That holds for "
        f"{len(repeated):,} of the {len(firsts):,} ({listing(repeated, most=3)})."
    )
    in_degrees = table.geometry.to_crs(LONLAT).get_coordinates()
    on_globe = pd.DataFrame(in_space(*in_degrees.to_numpy().T), in_degrees.index)
    of_postcode = on_globe.groupby(table["zone_id"]).transform("mean")
    is_stray = np.linalg.norm(on_globe - of_postcode, axis=1) > _FURTHEST_ROW_KM
    if len(scattered := table["zone_id"][on_globe.index[is_stray]].unique()):
        notices.warn(
            f"{place}: the rows of some postcodes lie over {_FURTHEST_ROW_KM:g} km from their "
            f"centre ({listing(scattered, most=3)}). Check their positions. If they are of several "
            "countries, add a column 'country'."
        )
    return firsts.set_geometry(geometry)


def _valid_geometry(series: gpd.GeoSeries, ids: NDArray[Any], place: str) -> Geometries:
    geometry = shapely.force_2d(series.to_numpy())
    geometry[shapely.is_empty(geometry)] = None
    single = (shapely.get_type_id(geometry) == 4) & (shapely.get_num_geometries(geometry) == 1)
    geometry[single] = shapely.get_geometry(geometry[single], 0)
    present = ~shapely.is_missing(geometry)
    are_points = (shapely.get_type_id(geometry[present]) == 0).all()
    if not present.any() or not (are_points or (shapely.get_dimensions(geometry) == 2).any()):
        found = listing(series.geom_type.dropna().unique())
        raise InputError(
            place, f"it holds no zones (geometry: {found})", "Give polygons or points."
        )

    if series.crs.is_geographic:
        west, south, east, north = shapely.bounds(geometry).T
        outside = (np.fmax(-south, north) > 90.001) | (np.fmax(-west, east) > 360.001)
        if outside.any():
            raise InputError(
                place,
                f"{listing(ids[outside], most=3)} lie beyond the range of longitude and latitude",
                "Check their order, or set 'crs' to the projection that they are in.",
            )
        for row in np.flatnonzero(east - west > 180):
            joined = across_date_line(geometry[row])
            if not joined.equals_exact(geometry[row], 0):
                notices.note(f"{place}: {ids[row]!r} is taken to cross the date line.")
                geometry[row] = joined

    if are_points:
        geometry[~shapely.is_valid(geometry)] = None
    else:
        polygonal = np.isin(shapely.get_type_id(geometry), (3, 6))
        broken = present & ~(polygonal & shapely.is_valid(geometry))
        for row in np.flatnonzero(broken):
            geometry[row] = repaired(geometry[row])
        if broken.any():
            notices.note(
                f"{place}: {broken.sum():,} invalid polygons were repaired "
                f"({listing(ids[broken])})."
            )
    if (absent := shapely.is_missing(geometry)).any():
        notices.warn(
            f"{place}: {absent.sum():,} features have no {'position' if are_points else 'area'}, "
            f"so their values are missing ({listing(ids[absent])})."
        )
    return np.asarray(geometry)


def _polygons(geometry: Any) -> Geometries:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return np.asarray(parts[(shapely.get_type_id(parts) == 3) & ~shapely.is_empty(parts)])


def repaired(geometry: Any) -> Any:
    """A valid polygon over the same ground, or None if it has no area."""
    parts = shapely.make_valid(_polygons(geometry), method="structure", keep_collapsed=False)
    whole = shapely.union_all(parts)
    return None if whole.is_empty else whole


def across_date_line(geometry: Any) -> Any:
    """Continue past 180 degrees the rings that jump from one side of the date line to the other."""

    def joined(ring: Any, near: float | None = None) -> Floats:
        points = shapely.get_coordinates(ring)
        steps = np.diff(points[:, 0])
        # An edge along a whole parallel, as at the pole in Antarctica, is no jump.
        turns = np.cumsum(np.sign(steps) * ((np.abs(steps) > 180) & (np.abs(steps) < 359.999)))
        if turns[-1] == 0:
            points[1:, 0] -= 360 * turns
        if near is not None and turns.size:
            points[:, 0] -= 360 * np.round((points[0, 0] - near) / 360)
        return np.asarray(points)

    parts, changed = [], False
    for polygon in _polygons(geometry):
        shell = joined(polygon.exterior)
        if not np.array_equal(shell, shapely.get_coordinates(polygon.exterior)):
            holes = [joined(hole, shell[0, 0]) for hole in polygon.interiors]
            polygon, changed = shapely.Polygon(shell, holes), True
        parts.append(polygon)
    return shapely.MultiPolygon(parts) if changed else geometry


def _distinct(table: gpd.GeoDataFrame, place: str, repeated: str | None) -> gpd.GeoDataFrame:
    shared = table[table["zone_id"].duplicated(keep=False)]
    merged, separated, dropped = [], [], []
    taken = set(table["zone_id"])
    for key, group in shared.groupby("zone_id", sort=False):
        shapes = group.geometry.dropna()
        are_points = (shapes.geom_type == "Point").any()
        alike = group["zone_name"].nunique() == 1 and not (are_points and shapes.nunique() > 1)
        if repeated == "merge" or (repeated is None and alike):
            whole = shapes.union_all() if len(shapes) else None
            table.loc[group.index[0], "geometry"] = (
                whole.centroid if whole and are_points else whole
            )
            dropped += list(group.index[1:])
            merged.append(key)
            continue
        numbered = (f"{key}#{number}" for number in itertools.count(2))
        for row in group.index[1:]:
            table.loc[row, "zone_id"] = next(each for each in numbered if each not in taken)
        separated.append(key)
    for keys, outcome, other in (
        (merged, "each was merged into one zone", "separate"),
        (separated, "the later features were kept apart as ID#2, ID#3 and so on", "merge"),
    ):
        if keys:
            notices.warn(
                f"{place}: {len(keys):,} identifiers are repeated ({listing(keys)}), and "
                f"{outcome}. Otherwise choose another 'id', or set repeated = \"{other}\"."
            )
    return table.drop(index=dropped).reset_index(drop=True)
