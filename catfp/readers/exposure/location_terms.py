"""From OED's fields to the terms that catfp applies."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from catfp.exposure import matching, oed_fields, terms
from catfp.exposure.vulnerability import COVERAGES
from catfp.readers.exposure.term_columns import AMOUNT, SHARE_OF_LOSS, SHARE_OF_VALUE
from catfp.support import notices
from catfp.support.arrays import Floats, Integers, Mask

_COVERS = dict(zip(terms.LEVELS, oed_fields.COVERS, strict=True))
_PARTS = {"property": COVERAGES[:3], "site": COVERAGES}
_STEMS = {"deductible": "LocDed", "limit": "LocLimit"}


def numbers(source: pd.DataFrame, name: str, default: float = 0) -> Floats:
    """A field with a fault has stayed text, and counts as absent."""
    if name not in source or not pd.api.types.is_numeric_dtype(source[name]):
        return np.full(len(source), float(default))
    return source[name].to_numpy(dtype=float, na_value=default)


def as_aggregates(source: pd.DataFrame, plain_terms: Iterable[str], place: str) -> None:
    """Restate a plain sheet's rows of many buildings as OED's aggregates.

    A plain column has the terms of each building, and OED's amounts are those of the whole row.
    """
    buildings = np.maximum(numbers(source, "NumberOfBuildings", 1), 1)
    names = [name for name in source.columns if oed_fields.TERM.fullmatch(name)]
    names = [name for name in names if numbers(source, name)[buildings > 1].any()]
    plain = [name for name in plain_terms if name in names]
    if plain and "IsAggregate" not in source:
        for name in plain:
            is_amount = numbers(source, oed_fields.type_of_term(name) or "") == AMOUNT
            source[name] = source[name] * np.where(is_amount, buildings, 1)
        source["IsAggregate"] = 1
    elif names and "IsAggregate" in source:
        notices.note(
            "{subject}: as OED defines them, the amounts of deductibles and limits are those of "
            "the whole row. Where IsAggregate is 1, its buildings share them evenly.",
            code="terms_of_whole_row",
            subject=place,
        )
    elif names:
        notices.warn(
            "{subject}: there is no IsAggregate, so a row of several buildings is one site with "
            "one deductible and one limit, as in Oasis. If they stand apart, set it to 1, and "
            "give the amounts of all together.",
            code="is_aggregate_missing",
            subject=place,
        )


def applying(source: pd.DataFrame, name: str, peril: str) -> Mask:
    """The rows whose field of perils includes this one. Without that field, all do."""
    if name not in source:
        return np.ones(len(source), dtype=bool)
    return matching.covers(source[name], peril)


def read_terms(
    source: pd.DataFrame, locations: pd.DataFrame, peril: str, place: str
) -> dict[str, Floats]:
    """The columns that `GrossShares` takes, for each distinct location.

    `locations` has a row for each of the source's. The terms of all of a location's rows apply.
    """
    owners = pd.factorize(locations["location_id"])[0]
    applies = applying(source, "LocPeril", peril)
    buildings = np.maximum(numbers(source, "NumberOfBuildings", 1), 1)
    buildings[numbers(source, "IsAggregate") == 0] = 1
    columns = {}
    for level, cover in _COVERS.items():
        for kind, stem in _STEMS.items():
            given = numbers(source, stem + cover) * applies
            given[numbers(source, f"{stem}Code{cover}") != 0] = 0
            if not given.any():
                continue
            types = numbers(source, f"{stem}Type{cover}")
            if (faulty := _is_faulty(given, source, f"{stem}Type{cover}")).any():
                first = locations["location_id"].iloc[int(faulty.argmax())]
                notices.warn(
                    "{subject}: {stem}{cover} does not fit its type at {locations:#location}, "
                    "such as {first!r}, and is not applied there. Give an amount with the type "
                    "0, or a share from 0 to 1 with the type 1 or 2.",
                    code="term_type_faulty",
                    subject=place,
                    stem=stem,
                    cover=cover,
                    locations=int(faulty.sum()),
                    first=first,
                )
                given[faulty] = 0
            value = locations[list(_PARTS.get(level, [level]))].sum(axis=1).to_numpy() / buildings
            is_amount = (given > 0) & (types != SHARE_OF_LOSS)
            amount = np.where(types == AMOUNT, given / buildings, given * value)
            forms = {kind: np.where(is_amount, amount, np.nan)}
            if (of_loss := (given > 0) & ~is_amount).any():
                forms[f"{kind}_share"] = np.where(of_loss, given, np.nan)
            for form, by_row in forms.items():
                strictest = _strictest(by_row, owners, kind, f"{place}: {stem}{cover}")
                columns[f"{level}_{form}"] = np.nan_to_num(strictest, nan=terms.KINDS[form])
    if columns and (buildings > 1).any():
        columns["buildings"] = buildings[np.unique(owners, return_index=True)[1]]
    return columns


def _strictest(by_row: Floats, owners: Integers, kind: str, name: str) -> Floats:
    """Each location's highest deductible or lowest limit, or NaN."""
    if owners.max() + 1 == len(owners):
        return by_row
    by_location = pd.Series(by_row).groupby(owners)
    lowest = by_location.min().to_numpy()
    highest = by_location.max().to_numpy()
    if differing := int((lowest < highest).sum()):
        notices.warn(
            "{name} differs between several rows of {locations:#location} whose LocPeril "
            "includes wind. The strictest counts. Give each peril's term once.",
            code="terms_differ_by_row",
            name=name,
            locations=differing,
        )
    return np.asarray(highest if kind == "deductible" else lowest)


def _is_faulty(given: Floats, source: pd.DataFrame, type_name: str) -> Mask:
    if type_name in source and not pd.api.types.is_numeric_dtype(source[type_name]):
        return np.asarray(given > 0)
    types = numbers(source, type_name)
    is_share = np.isin(types, [SHARE_OF_LOSS, SHARE_OF_VALUE])
    return np.asarray((given > 0) & np.where(is_share, given > 1, types != AMOUNT))


def is_applied(name: str) -> bool:
    """Whether `read_terms` reads this field of a location file."""
    return name.startswith(("LocDed", "LocLimit")) or name in (
        "LocPeril",
        "NumberOfBuildings",
        "IsAggregate",
    )
