"""Faults that only a station's whole series shows: filled outages, and other units."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from catfp.data.distances import in_space
from catfp.finding import levels, outages
from catfp.readers.stations.archive_rows import Series, Source
from catfp.readers.stations.packing import Packed, taken
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import listing
from catfp.support.text import counted

# A larger share of an archive's days gets a warning.
_MANY_FILLED = 0.01
# Between the factors of miles and of kilometres an hour.
_KILOMETRES_FROM = 2.8


def without_outages(series: dict[str, Series], sources: Sequence[Source]) -> dict[str, Series]:
    """Without the days that were filled with zeros or with the last value."""
    is_sparse = np.array([source.sparse or source.reports for source in sources])
    zeros: Counter[str] = Counter()
    stuck: Counter[str] = Counter()
    total = 0
    kept = {}
    for key, own in series.items():
        gust = own.measured.column("gust")
        found = outages.filled(gust, outages.STUCK_DAYS)
        is_false = found.zeros & ~is_sparse[own.measured.column("source")]
        zeros[key] = int(is_false.sum())
        stuck[key] = int(found.stuck.sum())
        total += len(gust)
        is_real = ~is_false & ~found.stuck
        if is_real.all():
            kept[key] = own
        elif is_real.any():
            kept[key] = Series(Packed(taken(own.measured.rows(), is_real)), own.at_work)
    for days, cause in ((+zeros, "is zero"), (+stuck, "is stuck at the same value")):
        if days:
            say = notices.warn if days.total() > _MANY_FILLED * total else notices.note
            worst = listing([key for key, _ in days.most_common()], most=3)
            say(
                "The peak gust {cause} on {days:#day} of {stations:#station} ({worst}). Those "
                "days count as missing, not calm.",
                code="days_filled",
                cause=cause,
                days=days.total(),
                stations=len(days),
                worst=worst,
            )
    return kept


def report_units(
    series: dict[str, Series], gust: Floats, lon: Floats, lat: Floats, first_day: np.datetime64
) -> None:
    """Name the stations of gust[day, station] that read too high, and their likely unit."""
    ids = np.array(list(series))
    heights = np.array([own.measured.column("elevation")[-1] for own in series.values()])
    suspects = levels.in_other_unit(gust, in_space(lon, lat), heights)
    if len(suspects.stations):
        factor = float(np.median(suspects.factors))
        names = listing(ids[suspects.stations].tolist(), most=10)
        notices.warn(
            "Gusts are about {factor:.1f} times those of the stations around at "
            "{stations:#station} ({names}). They may be in {likely_unit}, which makes losses far "
            "too high. Convert them to m/s.",
            code="stations_in_other_unit",
            factor=factor,
            stations=len(suspects.stations),
            names=names,
            likely_unit=_likely_unit(factor),
        )
    years = (first_day + np.arange(len(gust))).astype("datetime64[Y]").astype(np.int64) + 1970
    steps = levels.steps_in(gust, years, in_space(lon, lat))

    def described(some: list[levels.Step]) -> str:
        factor = np.median([step.factor for step in some])
        cases = [f"{ids[step.station]} from {step.years[0]} to {step.years[-1]}" for step in some]
        return (
            f"The level of {counted(len(some), 'station')} has a step: some years read about "
            f"{factor:.1f} times as much as the others ({listing(cases, most=3)})."
        )

    if high := [step for step in steps if step.stands_out]:
        unit = _likely_unit(float(np.median([step.factor for step in high])))
        notices.warn(
            "{described} Those may be in {unit}. Convert them to m/s.",
            code="station_unit_changes",
            described=described(high),
            unit=unit,
        )
    if low := [step for step in steps if not step.stands_out]:
        notices.note(
            "{described} The lower years may be faulty, or from another site.",
            code="station_level_changes",
            described=described(low),
        )


def _likely_unit(factor: float) -> str:
    return "km/h" if factor >= _KILOMETRES_FROM else "knots or mph"
