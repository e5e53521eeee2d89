"""Find what a user asks for among a model's zones: ids, names and positions."""

import difflib
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow.parquet as pq

from catfp.store.model_files import ModelFolder, zone_file
from catfp.support import notices
from catfp.support.errors import InputError, listing, suggestion
from catfp.support.text import folded

# A point that stands for a zone further away than this is not taken for a position.
_NEAREST_KM = 15.0
_NEAR_MISSES = 5
_WITH_COUNTRY = re.compile(r"[A-Za-z]{1,3}[- ](\d+)")


class Found(NamedTuple):
    """A set of zones by name, and a row of it."""

    zones: str
    row: int


class ZoneList:
    """The `ids` and `names` of one of a model's sets of zones."""

    def __init__(self, model: ModelFolder, name: str, are_points: bool) -> None:
        self.name = name
        self.are_points = are_points
        self._path = model.path / zone_file(name, "zones.parquet")
        with pq.ParquetFile(self._path) as file:
            table = file.read(["zone_id", "zone_name"])
        self.ids: list[str] = table["zone_id"].to_pylist()
        self.names: list[str] = table["zone_name"].to_pylist()

    def at(self, lon: float, lat: float) -> int | None:
        """The polygon that holds a position, or the nearest point if that is near."""
        import geopandas as gpd

        layer = gpd.read_parquet(self._path)
        position = gpd.GeoSeries.from_xy([lon], [lat], crs="EPSG:4326")
        if not self.are_points:
            holding = np.flatnonzero(layer.covers(position.to_crs(layer.crs)[0]))
            return int(holding[0]) if len(holding) else None
        points = layer.geometry.to_crs(position.crs)
        here = np.full((2, len(points)), [[lon], [lat]])
        kilometres = position.crs.get_geod().inv(*here, points.x, points.y)[2] / 1000
        row = int(np.nanargmin(kilometres))
        if kilometres[row] > _NEAREST_KM:
            return None
        notices.note(
            "The nearest point of {name} is {ids}, {kilometres:.1f} km away.",
            code="nearest_point",
            name=self.name,
            ids=self.ids[row],
            kilometres=kilometres[row],
        )
        return row


def zone_lists(model: ModelFolder, name: str | None) -> list[ZoneList]:
    """All of the model's sets, or the one of this name."""
    sets = {each["name"]: each["are_points"] for each in model.about["zones"]}
    if name is not None and name not in sets:
        raise InputError(model.path, f"it has no zones {name!r}", suggestion(name, sets))
    return [ZoneList(model, each, sets[each]) for each in sets if name in (None, each)]


def _plain_code(code: str) -> str:
    """Without a country in front, and without the leading zeros that spreadsheets lose."""
    with_country = _WITH_COUNTRY.fullmatch(code.strip())
    plain = folded(with_country[1] if with_country else code)
    return plain.lstrip("0") if plain.isdigit() else plain


def by_text(text: str, sets: Sequence[ZoneList], place: object) -> list[Found]:
    """The zones with this id; or else with this name; or else with this id in another spelling."""
    if found := [Found(each.name, each.ids.index(text)) for each in sets if text in each.ids]:
        return found
    name = folded(text)
    found = [
        Found(each.name, row)
        for each in sets
        for row, own in enumerate(each.names)
        if own and name and folded(own) == name
    ]
    if found:
        return found
    code = _plain_code(text)
    for each in sets:
        for row, own in enumerate(each.ids):
            if code and _plain_code(own) == code:
                notices.note(
                    "{words!r} was taken for {own!r} of {name}.",
                    code="zone_respelt",
                    words=text,
                    own=own,
                    name=each.name,
                )
                found.append(Found(each.name, row))
    if found:
        return found
    if not sets:
        raise InputError(
            place, "the model has no zones", "Give --lon and --lat, or build it with zones."
        )
    near = _near_misses(text, sets)
    remedy = (
        f"The nearest are {listing(near)}."
        if near
        else f"Its ids are like {listing(sets[0].ids[:3])}."
    )
    raise InputError(place, f"it has no zone {text!r}", remedy)


def _near_misses(text: str, sets: Sequence[ZoneList]) -> list[str]:
    """For a number, its first digits and the next numbers. For a name, those spelt alike."""
    ids = [key for each in sets for key in each.ids]
    if text.isdecimal():
        starts = [key for key in ids if key and text.startswith(key)]
        numbers = [key for key in ids if key.isdecimal() and len(key) == len(text)]
        numbers.sort(key=lambda key: abs(int(key) - int(text)))
        if starts or numbers:
            return [*starts, *numbers][:_NEAR_MISSES]
    known = {folded(key): key for key in (*ids, *(name for each in sets for name in each.names))}
    return [known[key] for key in difflib.get_close_matches(folded(text), known, _NEAR_MISSES)]
