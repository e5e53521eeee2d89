"""Oasis vulnerability tables: the probability of each damage bin, in each intensity bin."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from catfp.exposure.claims import ClaimTable
from catfp.exposure.vulnerability import JUMP_WIDTH, Curve
from catfp.readers.curves import columns
from catfp.readers.curves.choice import Candidate, Source
from catfp.readers.tables import numerals
from catfp.readers.tables.table import Table, plain_name, table_at
from catfp.readers.tables.unused import report_unused
from catfp.support import notices
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.text import counted

_ID = ("vulnerabilityid",)
_INTENSITY = ("intensitybinid", "intensitybinindex")
_DAMAGE = ("damagebinid", "damagebinindex")
_PROBABILITY = ("probability", "prob")
_BIN = ("binindex", "binid", *_INTENSITY, *_DAMAGE)
_FROM = ("binfrom",)
_TO = ("binto",)
_MEAN = ("interpolation",)
NAMES = (*_ID, *_INTENSITY, *_DAMAGE, *_PROBABILITY)
BIN_NAMES = (*_BIN, *_FROM, *_TO, *_MEAN)
_FILES = {"damage_bins": "damage_bin_dict", "intensity_bins": "intensity_bin_dict"}
_DAMAGE_TYPE = ("damagetype",)
# Oasis's damage types are 0 (default), 1 (relative), 2 (an amount) and 3 (a duration).
_RELATIVE = ("", "0", "1")
_TOLERANCE = 1e-3
_POINTS_IN_BIN = 16


def is_vulnerability(header: Sequence[str]) -> bool:
    """Whether these are the columns of such a table."""
    names = set(map(plain_name, header))
    return bool(names & set(_INTENSITY) and names & set(_DAMAGE))


def is_bins(header: Sequence[str]) -> bool:
    """Whether these are the columns of a dictionary of damage or intensity bins."""
    return {*_FROM, *_TO} <= set(map(plain_name, header))


def read_oasis(table: Table, options: Options) -> Source:
    """For each vulnerability_id, the mean damage ratio as a step for each intensity bin."""
    used = [table.need(names) for names in (_ID, _INTENSITY, _DAMAGE, _PROBABILITY)]
    report_unused(table, used, remedy="")
    damage_bins, intensity_bins = (_bins(key, table, options) for key in _FILES)
    starts, ends, has_unit = _intensities(intensity_bins, options)
    table, damage_bins, unusable = _relative_only(table, damage_bins)
    mean_damage = _mean_damage(damage_bins, options)
    damage_rows = _bin_rows(table, used[2], damage_bins)
    damage = mean_damage[damage_rows]
    intensity = _bin_rows(table, used[1], intensity_bins)
    probability = columns.filled(table, used[3], 0, 1 + _TOLERANCE, "Give a probability.")

    ids = table.columns[used[0]].changed(numerals.code)
    names = ids.distinct()
    curve = ids.encoded[1]
    sums, means = np.zeros((2, len(names), len(starts)))
    np.add.at(sums, (curve, intensity), probability)
    np.add.at(means, (curve, intensity), probability * damage)
    totals = sums[curve, intensity]
    misses_one = (np.abs(totals - 1) > _TOLERANCE) & (totals > 0)
    if misses_one.any():
        row = int(misses_one.argmax())
        cause = f"the probabilities of its curve and intensity bin add up to {totals[row]:.6g}"
        raise table.error(row, used[3], cause, "Make them add up to 1.")
    if lacking := (sums == 0).sum():
        pairs = counted(int(lacking), "pair")
        notices.note(
            "{subject}: there are no probabilities for {pairs} of a curve and an intensity bin, "
            "so the damage there is zero.",
            code="curve_bins_empty",
            subject=table.place,
            pairs=pairs,
        )
    order = np.argsort(starts)
    candidates = []
    points = _points_in_bins(damage_bins, mean_damage, options)
    for number, (name, ratios) in enumerate(zip(names, means.clip(max=1), strict=True)):
        own = curve == number
        chances = np.zeros((len(starts), len(points)))
        np.add.at(chances, (intensity[own], damage_rows[own]), probability[own])
        steps = _steps(starts[order], ends[order], ratios[order])
        steps = replace(steps, claim_table=_claim_table(starts[order], points, chances[order]))
        candidates.append(Candidate(name, steps, f"the curve {name!r}"))
    return Source(
        table.place, "Oasis vulnerability table", candidates, not has_unit, unusable=unusable
    )


def _relative_only(table: Table, bins: Table) -> tuple[Table, Table, dict[str, InputError]]:
    """The curves and the bins whose damage is a share of the value, and why each other is not."""
    kind = bins.find(_DAMAGE_TYPE)
    if kind is None or (is_relative := np.isin(bins.codes(kind), _RELATIVE)).all():
        return table, bins, {}
    bin_rows = _bin_rows(table, table.need(_DAMAGE), bins)
    remedy = "Give a probability."
    probability = columns.filled(table, table.need(_PROBABILITY), 0, 1 + _TOLERANCE, remedy)
    names = table.codes(table.need(_ID))
    unusable: dict[str, InputError] = {}
    for row in np.flatnonzero(~is_relative[bin_rows] & (probability > 0)):
        if names[row] not in unusable:
            cause = (
                f"the curve {names[row]!r} uses this bin, which is no share of the insured value"
            )
            remedy = "Choose a curve with relative bins, whose damage_type is 1."
            unusable[names[row]] = bins.error(bin_rows[row], kind, cause, remedy)
    kept = is_relative[bin_rows] & ~np.isin(names, list(unusable))
    if not kept.any() and unusable:
        raise next(iter(unusable.values()))
    if not kept.any():
        cause = "none of its rows has a bin that is a share of the insured value"
        raise InputError(table.place, cause, "Give relative bins, whose damage_type is 1.")
    return table.where(kept), bins.where(is_relative), unusable


def _bins(key: str, table: Table, options: Options) -> Table:
    """The dictionary that a key names, or else the one beside the table."""
    if key not in options and not isinstance(options.values["vulnerability"], pd.DataFrame):
        path = options.path("vulnerability").absolute()
        names = path.name.replace("vulnerability", _FILES[key]), f"{_FILES[key]}.csv"
        near = [each for each in map(path.with_name, names) if each != path and each.is_file()]
        if near:
            notices.note(
                "{subject}: its {bins} are those of {name}.",
                code="curve_bins",
                subject=table.place,
                bins=key.replace("_", " "),
                name=near[0].name,
            )
            options = options.changed(**{key: near[0]})
    if key not in options:
        meaning = "gust" if key == "intensity_bins" else "damage"
        raise InputError(
            table.place,
            f"this Oasis table has only the numbers of its {key.replace('_', ' ')}, and not the "
            f"{meaning} that each stands for",
            f"Set {key!r} to the model's {_FILES[key]}.csv, or put that file beside it.",
        )
    return table_at(options, key, BIN_NAMES)


def _bin_rows(table: Table, column: int, bins: Table) -> Integers:
    """For each row, the row of the dictionary that its bin is in."""
    known = pd.Index(bins.codes(bins.need(_BIN)))
    is_repeat = known.duplicated()
    if is_repeat.any():
        row = int(is_repeat.argmax())
        raise bins.error(row, bins.need(_BIN), "this bin is listed twice", "Keep one.")
    rows = known.get_indexer(pd.Index(table.codes(column)))
    is_unknown = rows < 0
    if is_unknown.any():
        row = int(is_unknown.argmax())
        cause = f"{bins.place} has no bin {table.columns[column][row]!r}"
        raise table.error(row, column, cause, "Give the bins of the same model.")
    return rows


def _mean_damage(bins: Table, options: Options) -> Floats:
    """Each bin's `interpolation`, which is its mean, or else its middle."""
    kind = bins.find(_DAMAGE_TYPE)
    mean = bins.find(_MEAN)
    used = [bins.need(_FROM), bins.need(_TO)] if mean is None else [mean]
    parts = []
    for column in used:
        factor = columns.damage_factor(bins, column, options, wide=False)
        parts.append(columns.ratios(bins, column, factor))
        columns.require_filled(bins, column, parts[-1])
    report_unused(bins, [bins.need(_BIN), kind, bins.find(_FROM), bins.find(_TO), *used], remedy="")
    return np.asarray(np.mean(parts, axis=0))


def _points_in_bins(bins: Table, means: Floats, options: Options) -> Floats:
    """Equally likely damage ratios in each bin, about its mean. Indexed [bin, point]."""
    ends = [bins.find(_FROM), bins.find(_TO)]
    if ends[0] is None or ends[1] is None:
        return means[:, None]
    low, high = (
        columns.ratios(bins, end, columns.damage_factor(bins, end, options, wide=False))
        for end in (ends[0], ends[1])
    )
    half_width = np.nan_to_num(np.minimum(means - low, high - means)).clip(min=0)
    offsets = (2 * np.arange(_POINTS_IN_BIN) + 1) / _POINTS_IN_BIN - 1
    return np.asarray(means[:, None] + half_width[:, None] * offsets)


def _claim_table(starts: Floats, points: Floats, chances: Floats) -> ClaimTable:
    """From chances indexed [intensity bin, damage bin]."""
    ratios, which = np.unique(points, return_inverse=True)
    of_points = np.repeat(chances, points.shape[1], axis=1) / points.shape[1]
    of_ratios = np.zeros((len(ratios), len(starts)))
    np.add.at(of_ratios, which.ravel(), of_points.T)
    kept = (ratios > 0) & of_ratios.any(axis=1)
    return ClaimTable(starts, ratios[kept], of_ratios[kept].T)


def _intensities(bins: Table, options: Options) -> tuple[Floats, Floats, bool]:
    """Where each bin starts and ends in m/s, and whether anything states the unit."""
    first, last = bins.need(_FROM), bins.need(_TO)
    factor, has_unit = columns.speed_factor(bins, [first, last], options)
    starts = columns.gusts(bins, first, factor)
    ends = columns.filled(bins, last, 0, 1e30, "Give the gust at which the bin ends.") * factor
    order = np.argsort(starts)
    overlaps = (starts[order][1:] < ends[order][:-1] - 1e-6) | (np.diff(starts[order]) == 0)
    if overlaps.any():
        row = int(order[overlaps.argmax() + 1])
        raise bins.error(row, first, "the bin overlaps another", "Give the bins of gusts alone.")
    used = [bins.need(_BIN), bins.find(columns.UNIT), first, last]
    report_unused(bins, used, suspect=r".*unit.*", remedy="Set 'vulnerability_unit'.")
    return starts, ends, has_unit


def _steps(starts: Floats, ends: Floats, ratios: Floats) -> Curve:
    """Level from each bin's start to the next one's. Bins without any width are joined by lines."""
    if (starts == ends).all():
        return Curve(starts, ratios)
    gust = np.append(np.column_stack([starts[:-1], starts[1:] - JUMP_WIDTH]), starts[-1])
    return Curve(gust, np.repeat(ratios, 2)[:-1])
