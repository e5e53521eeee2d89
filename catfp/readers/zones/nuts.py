"""The keys, names and levels of Eurostat's NUTS regions."""

import re
from collections.abc import Sequence

import geopandas as gpd

from catfp.readers.tables.table import plain_name
from catfp.support import notices
from catfp.support.errors import InputError
from catfp.support.text import number_of
from catfp.zones.cleaning import as_text

NAMES = ("namelatn", "nutsname")

_KEYS = ("nutsid", "nutscode")
# The country's two letters, and one more sign for each level.
_CODE = re.compile(r"[A-Z]{2}[A-Z\d]{0,3}")


def levels(layers: Sequence[str]) -> dict[int, str]:
    """The layers that are levels of regions, such as NUTS_RG_60M_2021_3035_LEVL_2."""
    pattern = re.compile(r"NUTS_RG_.*LEVL_(\d)", re.IGNORECASE)
    matches = [match for name in layers if (match := pattern.fullmatch(name))]
    found = {int(match[1]): match[0] for match in matches}
    return found if len(found) == len(matches) else {}


def is_key(column: str) -> bool:
    """Whether a column has the name of NUTS codes."""
    return plain_name(column) in _KEYS


def key_column(layer: gpd.GeoDataFrame) -> str | None:
    """The column of NUTS codes, unless it only says which region smaller zones lie in."""
    for column in filter(is_key, map(str, layer.columns)):
        codes = layer[column]
        if codes.is_unique and all(_CODE.fullmatch(as_text(code)) for code in codes):
            return column
    return None


def name_column(columns: Sequence[str]) -> str | None:
    """The names in Latin letters, or else in the country's own."""
    return next((c for name in NAMES for c in columns if plain_name(c) == name), None)


def at_level(
    layer: gpd.GeoDataFrame, key: str, level: int | None, place: object, must_choose: bool
) -> gpd.GeoDataFrame:
    """The regions of one level. Eurostat's full files hold all four, one on top of the other."""
    depths = layer[key].map(lambda code: len(as_text(code)) - 2)
    present = sorted(set(depths))
    remedy = f"Set 'level' to one of {', '.join(map(str, present))}."
    if level is None:
        codes = set(map(as_text, layer[key]))
        if any(code[:length] in codes for code in codes for length in range(2, len(code))):
            if must_choose:
                raise InputError(place, "it has NUTS regions of several levels", remedy)
            notices.warn(
                "{subject}: its NUTS regions of several levels overlap. {remedy}",
                code="nuts_levels_overlap",
                subject=place,
                remedy=remedy,
            )
        return layer
    if level not in present:
        raise InputError(place, f"it has no NUTS level {level}", remedy)
    if others := int((depths != level).sum()):
        regions = number_of(
            others, "region of another NUTS level was", "regions of other NUTS levels were"
        )
        notices.note(
            "{subject}: {regions} left out.", code="nuts_left_out", subject=place, regions=regions
        )
    return layer[depths == level].reset_index(drop=True)
