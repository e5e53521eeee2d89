"""The keys, names and layers of GADM, in its versions from 1.0 to 4.1."""

import re
from collections.abc import Sequence

import pandas as pd

from catfp.support import notices
from catfp.support.errors import InputError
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
    prefix = "GID" if any(re.fullmatch(r"GID_\d", name) for name in by_name) else "ID"
    keys = [by_name[name] for depth in range(6) if (name := f"{prefix}_{depth}") in by_name]
    if not keys or (prefix == "ID" and name_column(keys[-1], columns) is None):
        return None
    if level is not None:
        if f"{prefix}_{level}" not in by_name:
            raise InputError(place, f"it has no GADM level {level}", "Correct or remove 'level'.")
        keys = [key for key in keys if int(key[-1]) <= level]

    def texts(column: str | None) -> list[str]:
        return [as_text(value) for value in layer[column]] if column else [""] * len(layer)

    names = texts(name_column(keys[-1], columns))
    if prefix == "ID":  # Before version 3, the numbers are unique only together.
        parts = [by_name["ISO"], *keys] if "ISO" in by_name else keys
        return [".".join(row) for row in zip(*map(texts, parts), strict=True)], names

    # In the file of the whole world, a country with fewer levels has no keys for the deeper ones.
    ids = texts(keys[-1])
    shallow = sum(not key.strip() for key in ids)
    for key in reversed(keys[:-1]):
        for row, parent in enumerate(
            zip(texts(key), texts(name_column(key, columns)), strict=True)
        ):
            if not ids[row].strip():
                ids[row], names[row] = parent
    if shallow and len(keys) > 1:
        notices.note(f"{place}: {shallow:,} features lack {keys[-1]}, and have their parent's key.")
    return ids, names
