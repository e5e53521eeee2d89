"""The box of longitudes and latitudes that a fetch covers."""

import math
from typing import Any, NamedTuple

from catfp.data.countries import country_code
from catfp.support import notices
from catfp.support.options import Options

# In degrees. Stations just over a border inform the gusts inside it.
_MARGIN = 0.5
_FURTHEST_ISLAND = 3.0
_ERA5_STEP = 0.25


class Box(NamedTuple):
    """In degrees. Across the date line, `east` is over 180."""

    west: float
    south: float
    east: float
    north: float

    def __str__(self) -> str:
        return (
            f"longitudes {self.west:g} to {self.east:g}, latitudes {self.south:g} to {self.north:g}"
        )

    def contains(self, lon: float, lat: float) -> bool:
        """Whether a position is inside, however its longitude is counted."""
        return (lon - self.west) % 360 <= self.east - self.west and self.south <= lat <= self.north

    def is_inside(self, other: "Box") -> bool:
        """Whether all of it lies in the other."""
        west, south, east, north = self.near(other)
        fits_across = other.west <= west and east <= other.east
        return fits_across and other.south <= south and north <= other.north

    def widened(self, margin: float = 0.0) -> "Box":
        """With a margin, and out to the next points of ERA5's grid."""
        west, south = (math.floor((x - margin) / _ERA5_STEP) * _ERA5_STEP for x in self[:2])
        east, north = (math.ceil((x + margin) / _ERA5_STEP) * _ERA5_STEP for x in self[2:])
        return Box(west, max(south, -90.0), min(east, west + 360), min(north, 90.0))

    def near(self, other: "Box") -> "Box":
        """The same box, with its longitudes counted so that it is closest to the other."""
        turn = 360 * round((other.west + other.east - self.west - self.east) / 720)
        return Box(self.west + turn, self.south, self.east + turn, self.north)

    def gap(self, other: "Box") -> float:
        """The degrees between two boxes, which are negative if they overlap."""
        west, south, east, north = self.near(other)
        return max(west - other.east, other.west - east, south - other.north, other.south - north)


def region_from(options: Options) -> Box:
    """The box that `country` or `box` asks for."""
    if ("country" in options) == ("box" in options):
        raise options.error("country", "one region is needed", "Give a country or else a box.")
    box = _given_box(options) if "box" in options else _country_box(options)
    turn = 360 * math.floor((box.west + 180) / 360)
    return Box(box.west - turn, box.south, box.east - turn, box.north)


def is_german(options: Options, box: Box) -> bool:
    """Whether the region is Germany, or a box inside the one that Germany gets."""
    if "country" in options:
        return country_code(options.text("country", "")) == "DE"
    return box.is_inside(_country_box(Options({"country": "DE"}, options.place)))


def _given_box(options: Options) -> Box:
    numbers = options.numbers("box", [0.0], -180, 360)
    remedy = "Give west, south, east and north in degrees, such as 5 47 15.5 55.5."
    if len(numbers) != 4 or not -90 <= numbers[1] < numbers[3] <= 90 or numbers[0] == numbers[2]:
        raise options.error("box", f"{numbers} is not a box", remedy)
    west, south, east, north = numbers
    width = east - west if east > west else east + 360 - west
    if not 0 < width <= 180:
        raise options.error("box", f"from {west:g} east to {east:g} is over half the world", remedy)
    return Box(west, south, east if east > west else east + 360, north)


def parts_of(code: str) -> list[tuple[str, Box]]:
    """A country's mainland and islands in Natural Earth's map subunits, the most populous first."""
    import country_bounding_boxes as natural_earth
    from babel import Locale

    name = Locale("en").territories[code]
    units: list[Any] = list(natural_earth.country_subunits_by_iso_code(code)) or [
        unit for unit in natural_earth.all_country_subunits() if unit.subunit == name
    ]
    units.sort(key=lambda unit: (-unit.pop_est, unit.bbox))
    return [(unit.subunit, Box(*unit.bbox)) for unit in units]


def _country_box(options: Options) -> Box:
    text = options.text("country", "")
    if (code := country_code(text)) is None or not (parts := parts_of(code)):
        remedy = "Give a code such as DE or DEU, a name such as Germany, or else a box."
        raise options.error("country", f"{text!r} is not a country whose extent is known", remedy)
    joined = [parts[0][1]]
    rest = [box for _, box in parts[1:]]
    for box in joined:  # It grows, from island to island.
        joined += [other.near(box) for other in rest if other.gap(box) <= _FURTHEST_ISLAND]
        rest = [other for other in rest if other.gap(box) > _FURTHEST_ISLAND]
    wests, souths, easts, norths = zip(*joined, strict=True)
    whole = Box(min(wests), min(souths), max(easts), max(norths)).widened(_MARGIN)
    if far := sorted({name for name, box in parts if box.gap(whole) > 0}):
        notices.note(
            "The region leaves out {names:list}. For distant parts, give a box.",
            code="region_parts_left_out",
            names=far,
        )
    return whole
