"""Tables of points: with a column of damage, one for each curve, or CLIMADA's mdd and paa."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catfp.exposure.vulnerability import COVERAGES, Curve, product_curve
from catfp.readers.curves import columns, steps
from catfp.readers.curves.choice import COVERAGE_SPELLINGS, Candidate, Source
from catfp.readers.curves.columns import CURVE, HAZARD, KEYS, MDD, PAA, RATIO, UNIT
from catfp.readers.tables import numerals
from catfp.readers.tables.table import Table, plain_name
from catfp.readers.tables.unused import report_unused
from catfp.support import notices
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError, suggestion
from catfp.support.options import Options
from catfp.support.text import number_of

_WINDSTORM = "WS"
_SUSPECT = (
    r".*(occup|construct|cover|damage|loss|ratio|peril|hazard|unit|region|country|class).*"
    r"|mdd|paa|mdr|lob|lineofbusiness|yearbuilt|(numberof)?storeys|.*type"
)


def read_points(table: Table, options: Options) -> Source:
    """The curves of any such table."""
    ratio = _ratio_column(table)
    is_climada = ratio is None and table.find(MDD) is not None
    wide = ratio is None and not is_climada
    used = [table.find(UNIT), *map(table.find, KEYS.values())]
    if "hazard_type" in options or (is_climada and table.find(HAZARD) is not None):
        used.append(table.need(HAZARD))
        table = _of_hazard(table, options)
    gust_column = columns.gust_column(table)
    used += [gust_column, table.find(CURVE)]
    factor, has_unit = columns.speed_factor(table, [gust_column], options)
    gust = columns.gusts(table, gust_column, factor)

    if is_climada:
        kind = "CLIMADA impact functions"
        damage = _climada_columns(table)
    elif ratio is not None:
        kind = "vulnerability table"
        damage = [ratio]
    else:
        kind = "vulnerability table, a column for each curve"
        damage = _wide_columns(table, used, options)
    values, states_damage_unit = _damage_ratios(table, damage, options, wide=wide)

    groups = _groups(table, gust)
    _report_others(table, [*used, *damage], list(groups.values()))
    unused = [n for n in range(len(table.header)) if n not in (*used, *damage)]
    gust = steps.with_steps(table, gust_column, gust, values, list(groups.values()), unused)
    if wide:
        headers = [table.header[column] for column in damage]
        candidates = _curves_by_column(groups, gust, values, headers)
    else:
        candidates = _curves_by_group(table, groups, gust, values)
    return Source(table.place, kind, candidates, not has_unit, not states_damage_unit)


def _ratio_column(table: Table) -> int | None:
    """The one column of damage ratios. Several with one name are the curves of a wide table."""
    names = [name for name in map(plain_name, table.header) if name in RATIO]
    are_twins = len(set(names)) < len(names) and "damage_ratio" not in table.mapped
    return None if are_twins else table.find(RATIO)


def _damage_ratios(
    table: Table, damage: list[int], options: Options, *, wide: bool
) -> tuple[list[Floats], bool]:
    """Each column of damage as shares of the insured value, and whether any states its unit."""
    factors = [columns.damage_factor(table, column, options, wide=wide) for column in damage]
    if wide:
        factors = _wide_factors(table, damage, factors)
    values = [columns.ratios(table, *each) for each in zip(damage, factors, strict=True)]
    if not wide:
        for column, each in zip(damage, values, strict=True):
            columns.require_filled(table, column, each)
    has_signs = any(text.endswith("%") for n in damage for text in table.columns[n].distinct())
    return values, any(factors) or has_signs


def _curves_by_column(
    groups: dict[tuple[str, ...], Integers], gust: Floats, values: list[Floats], headers: list[str]
) -> list[Candidate]:
    """A curve for each column of damage in each group of rows, without its empty cells."""
    candidates = []
    for (name, *key), rows in groups.items():
        for header, ratios in zip(headers, values, strict=True):
            given = rows[~np.isnan(ratios[rows])]
            if len(given):
                curve = Curve(gust[given], ratios[given], *key)
                candidates.append(_of_column(header, name, curve))
    return candidates


def _curves_by_group(
    table: Table, groups: dict[tuple[str, ...], Integers], gust: Floats, values: list[Floats]
) -> list[Candidate]:
    """A curve for each group of rows. Two columns of damage are mdd and paa, which multiply."""
    candidates = []
    for (name, *key), rows in groups.items():
        if len(values) == 2:
            product = product_curve(gust[rows], values[0][rows], values[1][rows])
            curve = Curve(product.gust, product.damage_ratio, *key)
        else:
            curve = Curve(gust[rows], values[0][rows], *key)
        label = f"the curve that starts on line {table.lines[rows[0]]}"
        candidates.append(Candidate(name, curve, label))
    return candidates


def _of_hazard(table: Table, options: Options) -> Table:
    """The rows of one of CLIMADA's hazard types."""
    wanted = options.text("hazard_type", _WINDSTORM)
    cells = table.columns[table.need(HAZARD)]
    kept = cells.changed(plain_name).equals(plain_name(wanted))
    is_empty = cells.equals("")
    if is_empty.any():
        row = int(is_empty.argmax())
        raise table.error(row, table.need(HAZARD), "it is empty", "Give the row's hazard type.")
    if not kept.any():
        cause = f"it has no function for the hazard type {wanted!r}"
        raise InputError(
            table.place, cause, f"Set 'hazard_type'. {suggestion(wanted, cells.distinct())}"
        )
    if not kept.all():
        others = number_of(
            (~kept).sum(), "row of another hazard type was", "rows of other hazard types were"
        )
        notices.note(
            "{subject}: {others} left out. Only {wanted!r} is used.",
            code="curve_columns_left_out",
            subject=table.place,
            others=others,
            wanted=wanted,
        )
    if plain_name(wanted) == "tc":
        notices.warn(
            "{subject}: curves for 'TC' may be for sustained winds, not for gusts.",
            code="cyclone_curve",
            subject=table.place,
        )
    return table.where(kept)


def _climada_columns(table: Table) -> list[int]:
    if (affected := table.find(PAA)) is None:
        notices.warn(
            "{subject} has mdd but no paa, so every asset is taken as affected.",
            code="curve_without_paa",
            subject=table.place,
        )
        return [table.need(MDD)]
    return [table.need(MDD), affected]


def _wide_columns(table: Table, used: Sequence[int | None], options: Options) -> list[int]:
    """The named columns of numbers that have no other use. A lone one needs to be asked for."""
    found = [
        column
        for column, header in enumerate(table.header)
        if column not in used
        and plain_name(header) not in ("", "unnamed0")
        and any(numerals.readings(text.rstrip("% ")) for text in table.columns[column].distinct())
    ]
    return found if len(found) > ("curve" not in options) else [table.need(RATIO)]


def _wide_factors(
    table: Table, damage: Sequence[int], stated: list[float | None]
) -> list[float | None]:
    """Columns that state no unit are in percent if the highest of their numbers is just 100."""
    bare = [column for column, factor in zip(damage, stated, strict=True) if factor is None]
    texts = {text for column in bare for text in table.columns[column].distinct()}
    if max((min(numerals.readings(text).values(), default=0) for text in texts), default=0) != 100:
        return stated
    notices.note(
        "{subject}: the damage rises to 100, so it was read as percent.",
        code="damage_in_percent",
        subject=table.place,
    )
    return [factor or 0.01 for factor in stated]


def _of_column(header: str, group: str, curve: Curve) -> Candidate:
    """A column that is named after a coverage is for that coverage."""
    if not curve.coverage and not plain_name(header).isdigit():
        curve = replace(curve, coverage=COVERAGE_SPELLINGS.get(plain_name(header), ""))
    name = f"{group} {header}".strip()
    return Candidate(name, curve, f"the curve {name!r}")


def _groups(table: Table, gust: Floats) -> dict[tuple[str, ...], Integers]:
    """The rows of each name and keys, in the order of their gusts."""
    column = table.find(CURVE)
    names = [""] * len(table) if column is None else table.codes(column)
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(zip(names, *(_key_column(table, n) for n in KEYS), strict=True)):
        groups.setdefault(key, []).append(row)
    return {key: _ascending(np.array(rows), gust) for key, rows in groups.items()}


def _ascending(rows: Integers, gust: Floats) -> Integers:
    """A table that runs from the highest gust down also lists the two sides of a step that way."""
    if gust[rows[0]] > gust[rows[-1]]:
        rows = rows[::-1]
    return rows[np.argsort(gust[rows], kind="stable")]


def _key_column(table: Table, name: str) -> list[str]:
    if (column := table.find(KEYS[name])) is None:
        return [""] * len(table)
    if name != "coverage":
        return table.building_codes(column)
    spellings = [plain_name(text) for text in table.codes(column)]
    for row, text in enumerate(spellings):
        if text not in COVERAGE_SPELLINGS:
            raise table.error(
                row, column, f"{text!r} is not a coverage", suggestion(text, COVERAGES)
            )
    return [COVERAGE_SPELLINGS[text] for text in spellings]


def _report_others(table: Table, used: Sequence[int | None], groups: Sequence[Integers]) -> None:
    """Whatever its name, a column matters if it sorts one curve's rows into several curves."""
    keys = []
    for header, cells in zip(table.header, table.columns, strict=True):
        counts = (np.unique(cells.encoded[1][rows], return_counts=True)[1] for rows in groups)
        if any(len(each) > 1 and each.min() > 1 for each in counts):
            keys.append(plain_name(header))
    report_unused(
        table,
        used,
        known=[*keys, *columns.GUST, *(name for names in KEYS.values() for name in names)],
        suspect=_SUSPECT,
        remedy="Rows that differ only there form one curve. Say in 'vulnerability_columns' what "
        "it holds.",
    )
