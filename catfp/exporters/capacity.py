"""What shapefiles, GeoPackages and file names cannot hold, found before any long work."""

from collections.abc import Iterable, Sequence

import shapely
from pyproj.exceptions import CRSError

from catfp.columns import gusts
from catfp.hazard.statistics import Statistics
from catfp.support.errors import InputError
from catfp.support.text import file_name
from catfp.zones.zones import Zones

LONGEST_TEXT = 254
MOST_SHAPEFILE_FIELDS = 255
MOST_SHAPEFILE_BYTES = 2**31 - 1
# SQLite's 2,000 columns, less the feature's number and its geometry.
MOST_GEOPACKAGE_FIELDS = 1998

# The widths that GDAL gives to the fields of a .dbf file.
_NUMBER_WIDTH = 24
_LEAST_TEXT_WIDTH = 80
_OTHER_FORMAT = 'export as "geopackage"'


def field_count(statistics: Statistics) -> int:
    """The columns of the hazard table: all that has a meaning, except one layer of maps."""
    return len(gusts.hazard(statistics))


def require_fields(count: int, most: int, kind: str, other: str, place: object) -> None:
    """Refuse a hazard table that is too wide for `kind` of file, but not for the `other` format."""
    if count > most:
        raise InputError(
            place,
            f"the hazard table has {count:,} columns, and {kind} holds at most {most:,} fields",
            f"Remove {(count - most + 1) // 2:,} of the 'gusts_over' and 'quantiles' under "
            f'[statistics], or export as "{other}".',
        )


def require_shapefile_zones(zones: Zones) -> None:
    """Refuse identifiers and a CRS that a shapefile would change or lose."""
    place = f"zones {zones.name!r}"
    other_id = f"Choose another 'id', or {_OTHER_FORMAT}."
    if _longest(zones.ids) > LONGEST_TEXT:
        cause = f"a shapefile cannot hold identifiers of over {LONGEST_TEXT} bytes"
        raise InputError(place, cause, other_id)
    if len({key.strip(" ") for key in zones.ids}) < len(zones):
        cause = "some identifiers differ only in spaces at their ends, which a shapefile drops"
        raise InputError(place, cause, other_id)
    try:
        zones.table.crs.to_wkt("WKT1_ESRI")
    except CRSError:
        remedy = f"Give the zones in another CRS, or {_OTHER_FORMAT}."
        raise InputError(place, "a shapefile cannot describe their CRS", remedy) from None


def shapefile_bytes(zones: Zones, event_ids: Sequence[str], fields: int) -> dict[str, int]:
    """The size of the two large files of a shapefile, or a little more."""
    texts = event_ids, zones.ids, zones.table["zone_name"]
    widths = [min(max(_longest(each), _LEAST_TEXT_WIDTH), LONGEST_TEXT) for each in texts]
    # One byte marks a deleted row, and one holds `conditioned`. The other fields are numbers.
    row = 2 + sum(widths) + _NUMBER_WIDTH * (fields - len(texts) - 1)
    geometry = zones.table.geometry.to_numpy()
    corners = int(shapely.get_num_coordinates(geometry).sum())
    # A ring takes 4 bytes besides its corners, of which it has at least 4.
    shapes = 28 * len(zones) if zones.are_points else 52 * len(zones) + 17 * corners
    return {".dbf": 34 + 32 * fields + row * len(zones), ".shp": 100 + shapes}


def require_shapefile_size(
    zones: Zones, event_ids: Sequence[str], fields: int, rows_each: int = 1
) -> None:
    """Refuse a shapefile that programs other than GDAL could not open."""
    for suffix, of_one_row_each in shapefile_bytes(zones, event_ids, fields).items():
        size = rows_each * of_one_row_each
        if size > MOST_SHAPEFILE_BYTES:
            raise InputError(
                f"zones {zones.name!r}",
                f"their {suffix} file would take {size / 2**30:.1f} GB, and a shapefile's may "
                "take 2 GB",
                f"Split them over several sets, or {_OTHER_FORMAT}.",
            )


def joint_name(zones: Zones, event_id: str) -> str:
    """The stem of the file of one storm on one set of zones."""
    return f"{file_name(zones.name)}_{file_name(event_id)}"


def require_distinct_files(
    zone_sets: Sequence[Zones], event_ids: Sequence[str], tables: Sequence[str] = ()
) -> None:
    """Refuse names such as a_b with c, and a with b_c, whose files would replace each other.

    Each set of zones has a file for each event, and for each of some other `tables`.
    """
    contents = [("table", name) for name in tables] + [("event", key) for key in event_ids]
    taken: dict[str, str] = {}
    for zones in zone_sets:
        for kind, content in contents:
            name = joint_name(zones, content)
            pair = f"zones {zones.name!r}, {kind} {content!r}"
            if (other := taken.setdefault(name.casefold(), pair)) != pair:
                cause = f"their file would be called {name}, like that of {other}"
                raise InputError(pair, cause, "Rename the zones or the event.")


def _longest(texts: Iterable[str]) -> int:
    return max((len(text.encode()) for text in texts), default=0)
