"""Deductibles, limits and counts of buildings in a plain sheet, as the OED fields for them."""

import itertools
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from catfp.readers.exposure import units
from catfp.readers.exposure.amounts import Amounts
from catfp.readers.exposure.columns import coverage_words
from catfp.readers.tables.cells import Cells
from catfp.readers.tables.mapping import Role
from catfp.readers.tables.table import Table
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing

_WORDS = {
    "deductible": "deductible deductibles ded excess selbstbehalt selbstbeteiligung sb eigenbehalt "
    "franchise franchises eigenrisico",
    "limit": "limit limits limitofindemnity limitofliability haftungslimit hochstentschadigung "
    "hoechstentschaedigung entschadigungsgrenze entschaedigungsgrenze limite plafond lci "
    "limitedegarantie plafonddegarantie limiet maximumuitkering",
}
_OF_SITE = ("", "site", "location", "storm", "wind", "sturm", "tempete", "perclaim", "jeschaden")
_COUNTS = (
    "numberofbuildings nobuildings noofbuildings buildingcount countofbuildings numberofrisks "
    "anzahlgebaude anzahlgebaeude anzahldergebaude gebaudeanzahl gebaeudeanzahl anzahlrisiken "
    "nombredebatiments nbbatiments nombrederisques aantalgebouwen aantalpanden "
    "buildingscount buildingsnumber numbuildings nbuildings nrofbuildings numberofbldgs noofbldgs "
    "bldgcount anzahlobjekte anzahlwohngebaude anzgebaude zahldergebaude nbdebatiments "
    "nbrebatiments nbredebatiments nombrebatiments batimentsnombre nombredimmeubles gebouwenaantal "
    "aantalopstallen"
)
_COVERS = {
    "": "6All", "building": "1Building", "other": "2Other", "contents": "3Contents", "bi": "4BI",
}  # fmt: skip
_NONE = (
    "no", "none", "unlimited", "kein", "keine", "ohne", "unbegrenzt", "sans", "aucune", "illimité",
    "geen", "onbeperkt",
)  # fmt: skip
Fields = dict[str, "pd.Series[Any]"]
BUILDINGS = "buildings"
# OED's types of a deductible or a limit.
AMOUNT, SHARE_OF_LOSS, SHARE_OF_VALUE = range(3)


@cache
def roles() -> tuple[Role, ...]:
    """The keys of `columns` for terms, with the plain names that need no mapping."""
    found = [Role(BUILDINGS, tuple(_COUNTS.split()))]
    for (term, words), cover in itertools.product(_WORDS.items(), _COVERS):
        things = coverage_words(cover) if cover else _OF_SITE
        pairs = list(itertools.product(words.split(), things))
        names = [word + thing for word, thing in pairs] + [thing + word for word, thing in pairs]
        found.append(Role(f"{cover}_{term}".lstrip("_"), tuple(dict.fromkeys(names))))
    return tuple(found)


def _name(header: str) -> str:
    words, _ = units.split_header(header.replace("%", " "))
    return "".join(word for word in words if word not in ("in", "en"))


def find_terms(table: Table, taken: set[int]) -> dict[str, int]:
    """The column of each of these roles that the table has, among those that are not `taken`."""
    names = {n: _name(header) for n, header in enumerate(table.header) if n not in taken}
    found = {}
    for role in roles():
        fits = [column for column, name in names.items() if name in role.names]
        if role.key in table.mapped:
            mapped = table.mapped[role.key]
            fits = [] if mapped is None else [mapped]
        if len(fits) > 1:
            headers = [table.header[column] for column in fits]
            cause = f"each of the columns {listing(headers)} may be the {role.key}"
            remedy = f"Keep one, or choose as in {table.mapping.written({role.key: headers[0]})}."
            _not_applied(InputError(table.place, cause, remedy))
        elif fits:
            found[role.key] = fits[0]
    return found


def _not_applied(fault: InputError) -> None:
    """A fault in a term leaves the ground-up losses right, so it does not stop the run."""
    notices.warn(
        "{fault} Until then, that term is not applied at any location.",
        code="term_unreadable",
        fault=fault,
    )


def as_oed(amounts: Amounts, found: dict[str, int]) -> dict[int, Fields]:
    """For each column, its OED field and then any field that must go with it."""
    table = amounts.table
    fields = {}
    read = []
    for key, column in found.items():
        try:
            fields[column] = (
                _count(amounts, column) if key == BUILDINGS else _fields(amounts, key, column)
            )
        except InputError as fault:
            _not_applied(fault)
        else:
            read.append(f"{table.header[column]!r} as the {key.replace('_', ' ')}")
    if read:
        notices.note(
            "{subject}: read {read}. Terms hold for each building.",
            code="terms_read",
            subject=table.place,
            read=", ".join(read),
        )
    return fields


def _count(amounts: Amounts, column: int) -> Fields:
    counts = amounts.plain(column, 0, 1e9)
    is_fraction = counts % 1 > 0
    if is_fraction.any():
        row = int(is_fraction.argmax())
        raise amounts.table.error(row, column, "it is not a whole number", "Count the buildings.")
    return {"NumberOfBuildings": pd.Series(counts).astype("Int64")}


def _fields(amounts: Amounts, key: str, column: int) -> Fields:
    table = amounts.table
    cover, _, term = key.rpartition("_")
    stem = "LocDed" if term == "deductible" else "LocLimit"
    cells = table.columns[column]
    if any(text.lower() in _NONE for text in cells.distinct()):
        blanked = cells.changed(lambda text: "" if text.lower() in _NONE else text)
        amounts = amounts.with_column(column, blanked)
    values, types = _term(amounts, column)
    if (types == SHARE_OF_VALUE).any():
        notices.note(
            "{subject}: the percentages in {header!r} were read as shares of the insured value.",
            code="terms_in_percent",
            subject=table.place,
            header=table.header[column],
        )
    return {
        stem + _COVERS[cover]: pd.Series(values),
        f"{stem}Type{_COVERS[cover]}": pd.Series(types),
    }


def _term(amounts: Amounts, column: int) -> tuple[Floats, Any]:
    """Each cell is an amount, or a percentage of the insured value."""
    table = amounts.table
    cells = table.columns[column]
    if "%" in table.header[column]:
        is_percent = np.ones(len(table), dtype=bool)
    else:
        is_percent = cells.each(lambda text: text.endswith("%"), bool)
    if not is_percent.any():
        values = amounts.read(column, "Give an amount of zero or more, or a percentage.")
    else:
        percents = cells.changed(lambda text: text.rstrip("% ") if text.endswith("%") else "")
        if is_percent.all():
            percents = cells.changed(lambda text: text.rstrip("% "))
        alone = Table(table.place, [table.header[column]], Cells([percents]), table.lines)
        values = alone.numbers(0, 0, 100, "Give a percentage from 0 to 100.") / 100
        if not is_percent.all():
            money = cells.changed(lambda text: "" if text.endswith("%") else text)
            others = amounts.with_column(column, money).read(column, "Give an amount.")
            values = np.where(is_percent, values, others)
    return np.nan_to_num(values), np.where(is_percent, SHARE_OF_VALUE, AMOUNT)
