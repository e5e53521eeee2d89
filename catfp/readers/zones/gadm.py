"""The keys, names and layers of GADM, in its versions from 1.0 to 4.1."""

import re
from collections.abc import Sequence

import pandas as pd

from catfp.support import notices
from catfp.support.errors import InputError
from catfp.support.text import number_of
from catfp.zones.cleaning import as_text


def levels(layers: Sequence[str]) -> dict[int, str]:
    """The layers that are GADM levels, such as ADM_ADM_1, gadm36_DEU_1 and DEU_adm1."""
    pattern = re.compile(r"(?:.*adm.*?|level)(\d)", re.IGNORECASE)
    matches = [match for name in layers if (match := pattern.fullmatch(name))]
    found = {int(match[1]): match[0] for match in matches}
    return found if len(found) == len(matches) else {}


def name_column(key: str, columns: Sequence[str]) -> str | None:
    """The column of names that belongs to a GADM key column."""
    if (match := re.fullmatch(r"G?ID_(\d)", key.upper())) is None:
        return None
    wanted = [f"NAME_{match[1]}", *(["COUNTRY", "NAME_ENGLI"] if match[1] == "0" else [])]
    return next((c for name in wanted for c in columns if c.upper() == name), None)


def units(
    layer: pd.DataFrame, level: int | None, place: object
) -> tuple[list[str], list[str]] | None:
    """Each feature's key and name at a level, by default the deepest; None if this is not GADM."""
    columns = [str(column) for column in layer.columns]
    by_name = {column.upper(): column for column in columns}
    prefix = _key_prefix(columns)
    keys = [by_name[name] for depth in range(6) if (name := f"{prefix}_{depth}") in by_name]
    if not keys or (prefix == "ID" and name_column(keys[-1], columns) is None):
        return None
    if level is not None:
        if f"{prefix}_{level}" not in by_name:
            raise InputError(place, f"it has no GADM level {level}", "Correct or remove 'level'.")
        keys = [key for key in keys if int(key[-1]) <= level]
    if prefix == "GID":
        return _deepest_units(layer, keys, columns, place)
    # Before version 3, the numbers are unique only together.
    parts = [by_name["ISO"], *keys] if "ISO" in by_name else keys
    return _joined(layer, parts), _texts(layer, name_column(keys[-1], columns))


def _key_prefix(columns: list[str]) -> str:
    """GID from version 3 on, and ID before."""
    return "GID" if any(re.fullmatch(r"GID_\d", name.upper()) for name in columns) else "ID"


def _texts(layer: pd.DataFrame, column: str | None) -> list[str]:
    return [as_text(value) for value in layer[column]] if column else [""] * len(layer)


def _joined(layer: pd.DataFrame, columns: list[str]) -> list[str]:
    parts = [_texts(layer, column) for column in columns]
    return [".".join(row) for row in zip(*parts, strict=True)]


def _deepest_units(
    layer: pd.DataFrame, keys: list[str], columns: list[str], place: object
) -> tuple[list[str], list[str]]:
    """Each feature's key and name at the deepest level that it has.

    In the file of the whole world, a country with fewer levels has no keys for the deeper ones.
    """
    ids = _texts(layer, keys[-1])
    names = _texts(layer, name_column(keys[-1], columns))
    shallow = sum(not key.strip() for key in ids)
    for key in reversed(keys[:-1]):
        parents = zip(_texts(layer, key), _texts(layer, name_column(key, columns)), strict=True)
        for row, parent in enumerate(parents):
            if not ids[row].strip():
                ids[row], names[row] = parent
    if shallow and len(keys) > 1:
        features = number_of(shallow, "feature lacks", "features lack")
        notices.note(
            "{subject}: {features} {keys}, so the parent's key is used.",
            code="gadm_key_missing",
            subject=place,
            features=features,
            keys=keys[-1],
        )
    return ids, names
