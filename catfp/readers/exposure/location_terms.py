"""From OED's fields to the terms that catfp applies. Those that it does not are named."""

from typing import Any

import numpy as np
import pandas as pd

from catfp.exposure import matching, oed_fields, terms
from catfp.exposure.vulnerability import COVERAGES
from catfp.readers.exposure.term_columns import AMOUNT, SHARE_OF_LOSS, SHARE_OF_VALUE
from catfp.support import notices
from catfp.support.arrays import Floats, Integers, Mask
from catfp.support.errors import listing
from catfp.support.text import counted

_COVERS = dict(zip(terms.LEVELS, oed_fields.COVERS, strict=True))
_PARTS = {"property": COVERAGES[:3], "site": COVERAGES}
_STEMS = {"deductible": "LocDed", "limit": "LocLimit"}
_THROUGH_OASIS = (
    'To have them applied, add an [[export]] with format = "oasis", and run that model.'
)
_SHARES = ("LocParticipation", "AccParticipation", "LayerParticipation")
_OTHER_TERMS = (
    "BIWaitingPeriod", "LayerLimit", "LayerAttachment", "LayerAggAttachment", "LayerAggLimit",
    "PolSIR", "StepTriggerType",
)  # fmt: skip


def _numbers(source: pd.DataFrame, name: str, default: float = 0) -> Floats:
    """A field with a fault has stayed text, and counts as absent."""
    if name not in source or not pd.api.types.is_numeric_dtype(source[name]):
        return np.full(len(source), float(default))
    return source[name].to_numpy(dtype=float, na_value=default)


def as_aggregates(source: pd.DataFrame, place: str) -> None:
    """Restate rows of many buildings as OED's aggregates, whose amounts are the row's totals.

    A table without IsAggregate gives the terms of each building.
    """
    buildings = np.maximum(_numbers(source, "NumberOfBuildings", 1), 1)
    names = [name for name in source.columns if oed_fields.TERM.fullmatch(name)]
    names = [name for name in names if _numbers(source, name)[buildings > 1].any()]
    if not names:
        return
    if "IsAggregate" in source:
        notices.note(
            f"{place}: as OED defines them, the amounts of deductibles and limits are those of the "
            "whole row. Where IsAggregate is 1, its buildings share them evenly."
        )
        return
    for name in names:
        is_amount = _numbers(source, oed_fields.type_of_term(name) or "") == AMOUNT
        source[name] = source[name] * np.where(is_amount, buildings, 1)
    source["IsAggregate"] = 1


def term_rows(source: pd.DataFrame, ids: "pd.Series[str]", peril: str) -> tuple[Integers, Mask]:
    """For each location, the row that has its terms, and whether those are for this peril."""
    applies = np.ones(len(source), dtype=bool)
    if "LocPeril" in source:
        applies = matching.covers(source["LocPeril"], peril)
    if not ids.duplicated().any():
        return np.arange(len(source)), applies
    location = pd.factorize(ids)[0]
    order = np.lexsort((~applies, location))
    rows = order[np.unique(location[order], return_index=True)[1]]
    return rows, applies[rows]


def read_terms(
    source: pd.DataFrame, applies: Mask, locations: pd.DataFrame, place: str
) -> dict[str, Floats]:
    """The columns that `GrossShares` takes. `source` has one row for each location."""
    buildings = np.maximum(_numbers(source, "NumberOfBuildings", 1), 1)
    buildings[_numbers(source, "IsAggregate") == 0] = 1
    columns = {}
    skipped = []
    for level, cover in _COVERS.items():
        for kind, stem in _STEMS.items():
            given = _numbers(source, stem + cover) * applies
            is_special = (given > 0) & (_numbers(source, f"{stem}Code{cover}") != 0)
            if is_special.any():
                skipped.append(f"{stem}{cover} with a {stem}Code{cover}")
                given[is_special] = 0
            if not given.any():
                continue
            types = _numbers(source, f"{stem}Type{cover}")
            if (faulty := _is_faulty(given, source, f"{stem}Type{cover}")).any():
                first = locations["location_id"].iloc[int(faulty.argmax())]
                notices.warn(
                    f"{place}: {stem}{cover} does not fit its type at "
                    f"{counted(int(faulty.sum()), 'location')}, "
                    f"such as {first!r}, and is not applied there. Give an amount with the type 0, "
                    "or a share from 0 to 1 with the type 1 or 2."
                )
                given[faulty] = 0
            value = locations[list(_PARTS.get(level, [level]))].sum(axis=1).to_numpy() / buildings
            is_amount = (given > 0) & (types != SHARE_OF_LOSS)
            amount = np.where(types == AMOUNT, given / buildings, given * value)
            columns[f"{level}_{kind}"] = np.where(is_amount, amount, terms.KINDS[kind])
            if (of_loss := (given > 0) & ~is_amount).any():
                none = terms.KINDS[f"{kind}_share"]
                columns[f"{level}_{kind}_share"] = np.where(of_loss, given, none)
    report_unapplied(source[applies] if not applies.all() else source, place, skipped)
    if columns and (buildings > 1).any():
        columns["buildings"] = buildings
    return columns


def _is_faulty(given: Floats, source: pd.DataFrame, type_name: str) -> Mask:
    if type_name in source and not pd.api.types.is_numeric_dtype(source[type_name]):
        return np.asarray(given > 0)
    types = _numbers(source, type_name)
    is_share = np.isin(types, [SHARE_OF_LOSS, SHARE_OF_VALUE])
    return np.asarray((given > 0) & np.where(is_share, given > 1, types != AMOUNT))


def is_applied(name: str) -> bool:
    """Whether `read_terms` reads this field of a location file."""
    return name.startswith(("LocDed", "LocLimit")) or name in (
        "LocPeril",
        "NumberOfBuildings",
        "IsAggregate",
    )


def report_unapplied(table: pd.DataFrame, place: Any, skipped: list[str]) -> None:
    """Warn of the terms in a location or an account file that are in none of catfp's losses."""
    names = list(skipped)
    for name in map(str, table.columns):
        is_term = bool(oed_fields.TERM.fullmatch(name)) or name in _OTHER_TERMS
        if not (is_term or name in (*_SHARES, "NumberOfBuildings", "IsAggregate")):
            continue
        if not pd.api.types.is_numeric_dtype(table[name]):
            names.append(f"{name}, which cannot be read")
        elif name in _SHARES:
            names += [name] * bool((_numbers(table, name, 1) != 1).any())
        elif not is_applied(name) and _numbers(table, name).any():
            names.append(name)
    if names:
        notices.warn(
            f"{place}: catfp does not apply the terms {listing(names, most=30)}, so its gross and "
            f"net losses are without them. {_THROUGH_OASIS}"
        )
