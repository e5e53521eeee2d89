"""What a product depends on: every fact that was stated before it, unless it says otherwise.

A fact is a named checksum, and is taken from all fields of a setting or an input. So a new setting
needs no entry here, and a product that overlooks one is only made again without need.
"""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catfp.data.grid import Grid
from catfp.store.folder import OutputFolder
from catfp.store.ledger import Product
from catfp.support import digest
from catfp.zones.zones import Zones, checksum_of

# Facts about one storm or one product. Others depend on them only by name.
_SINGLE = ("event/", "tables/", "own/")


def checksum(*values: Any) -> str:
    """Of settings, tables, zones and files, however they are nested."""
    return digest.of_values(_plain(values))


def _plain(value: Any) -> Any:
    match value:
        case (
            None
            | str()
            | int()
            | float()
            | np.generic()
            | np.ndarray()
            | datetime.date()
            | Exception()
        ):
            return value
        case Path():
            return digest.of_file(value)
        case Zones():
            return value.name, checksum_of(value)
        case Grid():
            return (
                value.east,
                value.north,
                np.round(value.centres(np.array([0, value.size - 1])), 6),
            )
        case pd.DataFrame():
            rows = pd.util.hash_pandas_object(value, index=False).to_numpy()
            return list(map(str, value.columns)), rows
        case Mapping():
            return [(str(key), _plain(each)) for key, each in value.items()]
        case list() | tuple():
            return list(map(_plain, value))
    if not is_dataclass(value):
        raise TypeError(f"There is no checksum for {type(value)}.")
    return {each.name: _plain(getattr(value, each.name)) for each in fields(value)}


def facts_of(name: str, value: Any) -> dict[str, str]:
    """One fact for each field of some settings, such as "draws.seed", or else one for the value."""
    if not is_dataclass(value):
        return {name: checksum(value)}
    return {f"{name}.{each.name}": checksum(getattr(value, each.name)) for each in fields(value)}


def product(
    folder: OutputFolder,
    name: str,
    *,
    states: Mapping[str, str] = {},
    own: Any = None,
    apart_from: Iterable[str] = (),
    but: Iterable[str] = (),
    source: Product | None = None,
) -> Product:
    """Describe a product, which `states` some facts for later ones and depends on its `own` too.

    It needs no fact whose name starts as one in `apart_from` does, `but` those that are named.
    """
    ignored = (*_SINGLE, *apart_from)
    needs = [fact for fact in folder.facts if not fact.startswith(ignored)]
    provides = {**states, f"own/{name}": checksum(own)}
    return folder.product(name, [*needs, *but], provides, source)
