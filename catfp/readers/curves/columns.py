"""The columns of tables of curves, and the units of their gusts and damage."""

import re
from collections.abc import Sequence

import numpy as np

from catfp.data import units
from catfp.readers.tables import header_units
from catfp.readers.tables.mapping import ColumnMapping, Role
from catfp.readers.tables.table import Table, plain_name, unit_in
from catfp.support.arrays import Floats
from catfp.support.errors import InputError
from catfp.support.options import Options

GUST = (
    *("gust", "windspeed", "gustspeed", "intensity", "wind", "windgust", "peakgust", "maxgust"),
    *("boe", "boee", "windgeschwindigkeit", "rafale", "windstoot"),
)
_RATIO = (
    *("damageratio", "mdr", "meandamageratio", "lossratio", "ratio", "damage", "schadengrad"),
    *("schadensatz", "tauxdedommage"),
)
RATIO = (*_RATIO, *(name + unit for name in _RATIO for unit in ("pct", "percent", "inpercent")))
KEYS = {
    "coverage": ("coverage", "coveragetype", "coveragetypeid"),
    "occupancy_code": ("occupancycode", "occupancy", "occupancytype"),
    "construction_code": ("constructioncode", "construction", "constructiontype"),
}
CURVE = (
    *("curve", "curveid", "curvename", "impactfunid", "impfid", "impfws", "damagefunid"),
    *("vulnerabilityid", "buildingtype"),
)
UNIT = ("unit", "intensityunit", "gustunit")
MDD = ("mdd",)
PAA = ("paa",)
HAZARD = ("perilid", "haztype", "hazardtype")
_ROLES = (
    Role("gust", GUST, needed=True, hint=r"v|.*(gust|wind|speed|boe|rafale|vitesse).*"),
    Role("damage_ratio", RATIO, needed=True, hint=r".*(damage|loss|ratio|schade|dommage).*"),
    *(Role(key, names) for key, names in KEYS.items()),
    Role("curve", CURVE),
    Role("unit", UNIT),
    Role("mdd", MDD),
    Role("paa", PAA),
    Role("hazard_type", HAZARD),
)
DAMAGE_UNITS = {"share": 1.0, "percent": 0.01, "per mille": 0.001}
_STATED_DAMAGE = {
    rf"({header_units.PERCENT})( of .*)?|0 ?(-|to) ?100": 0.01,
    r"‰|per ?mil(le?)?|promille": 0.001,
    r"-|1|0 ?(-|to|\.\.) ?1|(share|fraction)( of .*)?|decimal": 1.0,
}
_SET_UNIT = "Give m/s, or state the unit: as in \"gust (km/h)\", or with 'vulnerability_unit'."
SET_PERCENT = 'If it is in percent, put "(%)" in the header, or set damage_unit = "percent".'


def mapping_of(options: Options) -> ColumnMapping:
    """What 'vulnerability_columns' says about the table."""
    return ColumnMapping.of(options, _ROLES, "vulnerability_columns")


def is_gust(header: str) -> bool:
    """Whether a header is one of gusts, with or without a unit."""
    return plain_name(header) in GUST or bool(header_units.speed_unit_after(header, GUST))


def gust_column(table: Table) -> int:
    """The column of gusts, which must be there."""
    if (column := table.find(GUST)) is not None:
        return column
    with_unit = [column for column, header in enumerate(table.header) if is_gust(header)]
    return with_unit[0] if with_unit else table.need(GUST)


def speed_factor(table: Table, speeds: Sequence[int], options: Options) -> tuple[float, bool]:
    """What turns these columns into m/s, and whether anything states their unit."""
    chosen = units.chosen_factor(options, "vulnerability_unit")
    spellings = [header_units.speed_unit_within(table.header[column]) or "" for column in speeds]
    if (unit_column := table.find(UNIT)) is not None:
        spellings += table.columns[unit_column].distinct()
    factors = {chosen: "'vulnerability_unit'"} if chosen else {}
    for spelling in filter(None, spellings):
        if (factor := units.metres_per_second(spelling)) is None:
            cause = f"{spelling!r} is not a unit of speed"
            raise InputError(table.place, cause, f"Use {units.CHOICES}.")
        factors[factor] = repr(spelling)
    if len(factors) > 1:
        cause = f"{' and '.join(factors.values())} give the gusts different units"
        raise InputError(table.place, cause, "Give one unit.")
    return next(iter(factors), 1.0), bool(factors)


def gusts(table: Table, column: int, factor: float) -> Floats:
    """A column in m/s."""
    return filled(table, column, 0, 150 / factor, _SET_UNIT) * factor


def filled(table: Table, column: int, low: float, high: float, remedy: str) -> Floats:
    """A column that has a number in every row."""
    values = table.numbers(column, low, high, remedy)
    require_filled(table, column, values)
    return values


def require_filled(table: Table, column: int, values: Floats) -> None:
    """Refuse a gap among a column's numbers."""
    is_empty = np.isnan(values)
    if is_empty.any():
        row = int(is_empty.argmax())
        raise table.error(row, column, "it is empty", "Give a number, or remove the row.")


def damage_factor(table: Table, column: int, options: Options, *, wide: bool) -> float | None:
    """The share that 1 stands for in a column, if anything says so.

    In a `wide` table, words in brackets may be part of the curve's name.
    """
    header = table.header[column]
    remedy = "Give a share of the insured value, or percent."
    chosen = DAMAGE_UNITS.get(options.text("damage_unit", ""))
    try:
        stated = header_units.stated_factor(header, _STATED_DAMAGE, table.place, remedy)
    except InputError:
        if not wide or re.search(r"[%‰€£$]|EUR|GBP|CHF|USD|\bbps?\b", unit_in(header) or ""):
            raise
        stated = None
    if stated is None and ("%" in header or plain_name(header).endswith(("pct", "percent"))):
        stated = 0.01
    if stated and chosen and stated != chosen:
        cause = f"the column {header!r} and 'damage_unit' give different units"
        raise InputError(table.place, cause, "Remove the key, or correct the file.")
    return stated or chosen


def ratios(table: Table, column: int, factor: float | None) -> Floats:
    """A column as shares of the insured value, with NaN for gaps. A cell may have its own %."""
    remedy = "Give a share of the insured value." + ("" if factor else f" {SET_PERCENT}")
    factor = factor or 1
    values = table.numbers(column, 0, 1 / factor, remedy, percent=True)
    values *= np.where(table.columns[column].each(lambda text: text.endswith("%"), bool), 1, factor)
    is_too_high = values > 1
    if is_too_high.any():
        row = int(is_too_high.argmax())
        raise table.error(row, column, "it is over 100%", remedy)
    return values
