"""Give a layer distinct text identifiers and valid geometry, and report every change."""

import itertools
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from shapely import GeometryType

from catfp.data.distances import in_space
from catfp.data.grid import LONLAT
from catfp.support import notices
from catfp.support.arrays import Floats, Mask
from catfp.support.errors import InputError, listing, suggestion
from catfp.support.options import Options
from catfp.support.text import number_of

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
    _require_columns(layer, [*keys, label] if label else keys, place)
    if layer.crs is None:
        raise InputError(place, "the layer has no CRS", "Set 'crs', for example to \"EPSG:4326\".")
    ids = _identifiers(layer, keys, place)
    names = [as_text(name) for name in layer[label]] if label else [""] * len(ids)
    geometry = _valid_geometry(layer.geometry, np.array(ids, dtype=object), place)
    table = gpd.GeoDataFrame({"zone_id": ids, "zone_name": names}, geometry=geometry, crs=layer.crs)
    if are_postcodes and repeated is None and (table.geom_type == "Point").any():
        return _centres(table, place)
    return _distinct(table, place, repeated)


def _require_columns(layer: gpd.GeoDataFrame, columns: Sequence[str], place: str) -> None:
    for column in columns:
        if column not in layer.columns:
            present = layer.columns.drop(layer.geometry.name)
            raise InputError(place, f"there is no column {column!r}", suggestion(column, present))


def _identifiers(layer: gpd.GeoDataFrame, keys: Sequence[str], place: str) -> list[str]:
    """A feature without one is named after its row."""
    ids = [".".join(map(as_text, row)) for row in zip(*(layer[key] for key in keys), strict=True)]
    blank = [row for row, key in enumerate(ids) if not key.strip(" .")]
    for row in blank:
        ids[row] = f"#{row + 1}"
    if blank:
        notices.warn(
            "{subject}: there is no identifier for {features:#feature}, so the row's number is "
            "used, as in {ids!r}. Fill the gaps, or choose another 'id'.",
            code="zone_ids_missing",
            subject=place,
            features=len(blank),
            ids=ids[blank[0]],
        )
    return ids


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
        "{subject}: a postcode with several rows stands at their centre. That holds for "
        "{count:,} of the {total:,} ({names:list3}).",
        code="postcode_rows_centred",
        subject=place,
        count=len(repeated),
        total=len(firsts),
        names=repeated,
    )
    in_degrees = table.geometry.to_crs(LONLAT).get_coordinates()
    on_globe = pd.DataFrame(in_space(*in_degrees.to_numpy().T), in_degrees.index)
    of_postcode = on_globe.groupby(table["zone_id"]).transform("mean")
    is_stray = np.linalg.norm(on_globe - of_postcode, axis=1) > _FURTHEST_ROW_KM
    if len(scattered := table["zone_id"][on_globe.index[is_stray]].unique()):
        notices.warn(
            "{subject}: the rows of some postcodes lie over {furthest_row_km:g} km from their "
            "centre ({names:list3}). Check their positions. If they are of several countries, "
            "add a column 'country'.",
            code="postcode_rows_apart",
            subject=place,
            furthest_row_km=_FURTHEST_ROW_KM,
            names=scattered,
        )
    return firsts.set_geometry(geometry)


def _valid_geometry(series: gpd.GeoSeries, ids: NDArray[Any], place: str) -> Geometries:
    geometry = shapely.force_2d(series.to_numpy())
    geometry[shapely.is_empty(geometry)] = None
    is_multipoint = shapely.get_type_id(geometry) == GeometryType.MULTIPOINT
    single = is_multipoint & (shapely.get_num_geometries(geometry) == 1)
    geometry[single] = shapely.get_geometry(geometry[single], 0)
    present = ~shapely.is_missing(geometry)
    are_points = (shapely.get_type_id(geometry[present]) == GeometryType.POINT).all()
    if not present.any() or not (are_points or (shapely.get_dimensions(geometry) == 2).any()):
        found = listing(series.geom_type.dropna().unique())
        raise InputError(
            place, f"it holds no zones (geometry: {found})", "Give polygons or points."
        )

    if series.crs.is_geographic:
        _mend_degrees(geometry, ids, place)

    if are_points:
        geometry[~shapely.is_valid(geometry)] = None
    else:
        _mend_polygons(geometry, present, ids, place)
    if (absent := shapely.is_missing(geometry)).any():
        notices.warn(
            "{subject}: there is no {wording}, and so no result, for {features:#feature} "
            "({names:list}). Check the geometry.",
            code="geometry_missing",
            subject=place,
            wording="position" if are_points else "area",
            features=int(absent.sum()),
            names=ids[absent],
        )
    return np.asarray(geometry)


def _mend_degrees(geometry: Geometries, ids: NDArray[Any], place: str) -> None:
    """Refuse impossible coordinates, and join in place the shapes that the date line cuts."""
    west, south, east, north = shapely.bounds(geometry).T
    outside = (np.fmax(-south, north) > 90.001) | (np.fmax(-west, east) > 360.001)
    if outside.any():
        raise InputError(
            place,
            f"the coordinates of {listing(ids[outside], most=3)} lie beyond the range of longitude "
            "and latitude",
            "Check their order, or set 'crs' to the projection that they are in.",
        )
    for row in np.flatnonzero(east - west > 180):
        joined = across_date_line(geometry[row])
        if not joined.equals_exact(geometry[row], 0):
            notices.note(
                "{subject}: {ids!r} is taken to cross the date line.",
                code="date_line",
                subject=place,
                ids=ids[row],
            )
            geometry[row] = joined


def _mend_polygons(geometry: Geometries, present: Mask, ids: NDArray[Any], place: str) -> None:
    """Repair in place all that is not a valid polygon."""
    kinds = GeometryType.POLYGON, GeometryType.MULTIPOLYGON
    is_polygon = np.isin(shapely.get_type_id(geometry), kinds)
    broken = present & ~(is_polygon & shapely.is_valid(geometry))
    for row in np.flatnonzero(broken):
        geometry[row] = repaired(geometry[row])
    if count := int(broken.sum()):
        subject = number_of(count, "invalid polygon was", "invalid polygons were")
        notices.note(
            "{subject}: {zones} repaired ({names:list}).",
            code="geometry_repaired",
            subject=place,
            zones=subject,
            names=ids[broken],
        )


def _polygons(geometry: Any) -> Geometries:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    is_polygon = shapely.get_type_id(parts) == GeometryType.POLYGON
    return np.asarray(parts[is_polygon & ~shapely.is_empty(parts)])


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

    parts = []
    changed = False
    for polygon in _polygons(geometry):
        shell = joined(polygon.exterior)
        if not np.array_equal(shell, shapely.get_coordinates(polygon.exterior)):
            holes = [joined(hole, shell[0, 0]) for hole in polygon.interiors]
            polygon = shapely.Polygon(shell, holes)
            changed = True
        parts.append(polygon)
    return shapely.MultiPolygon(parts) if changed else geometry


def _distinct(table: gpd.GeoDataFrame, place: str, repeated: str | None) -> gpd.GeoDataFrame:
    """Merge the features that share an identifier, or number them."""
    shared = table[table["zone_id"].duplicated(keep=False)]
    merged = []
    separated = []
    dropped = []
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
    _report_repeats(place, merged, "Features that share one were merged into one zone", "separate")
    _report_repeats(place, separated, "Later ones were kept apart as ID#2, ID#3 and so on", "merge")
    return table.drop(index=dropped).reset_index(drop=True)


def _report_repeats(place: str, keys: Sequence[object], outcome: str, other_choice: str) -> None:
    if keys:
        subject = number_of(len(keys), "identifier is", "identifiers are")
        notices.warn(
            "{subject}: {ids} repeated ({names:list}). {outcome}. If that is wrong, "
            "choose another 'id', or set repeated = \"{other_choice}\".",
            code="zone_ids_repeated",
            subject=place,
            ids=subject,
            names=keys,
            outcome=outcome,
            other_choice=other_choice,
        )
