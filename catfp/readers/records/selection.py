"""Which of the storms that were found make the record, under what names and at what rate."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from catfp.data.found_record import FoundRecord
from catfp.data.window import Window
from catfp.finding import coverage
from catfp.finding.declustering import storms_in
from catfp.finding.regions import needed_storms
from catfp.finding.severity import RelativeGusts
from catfp.readers.records.settings import RecordSettings
from catfp.support import notices
from catfp.support.arrays import Floats, Mask
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.text import require_distinct

_DAY = pd.Timedelta(days=1)
_LEAST_OF_USUAL_MONTH = 0.5
# Of the whole map's ranking, unless a number is set.
_LEADING_PER_YEAR = 5.0


def select_storms(
    gusts: RelativeGusts, span: Window, source: str, settings: RecordSettings, options: Options
) -> FoundRecord:
    """The most severe storms of the season. Their stations are not yet counted."""
    covered = coverage.covered_months(gusts)
    season = coverage.recorded_months(covered, settings.months)
    if not season:
        remedy = "Check 'start', 'end' and 'months' against the archive's dates."
        raise InputError(options.place, f"no day from {span} has enough data", remedy)
    _require_calm_days(covered / _in_span(covered, span), options)
    _report_absent_months(sorted(set(settings.months) - set(season)), options)
    found = storms_in(gusts)
    found = found[found["date"].dt.month.isin(season)]
    most_years = coverage.years_by_calendar_month(covered).max()
    per_year = settings.storms_per_year or _LEADING_PER_YEAR
    leading = found.head(round(per_year * most_years))
    years = coverage.years_of_months(covered, season, leading["date"].dt.month.tolist())
    count = max(round(per_year * years.sum()), 1)
    is_taken = np.arange(len(found)) < count
    if settings.storms_per_year is None:
        is_taken = _with_regional_storms(gusts, found, is_taken, float(years.sum()))
    elif len(found) < count:
        notices.note(
            "{subject}: 'storms_per_year' asks for {storms:#storm}, and the archive has only "
            "{count:,}.",
            code="fewer_storms_than_asked",
            subject=options.place,
            storms=count,
            count=len(found),
        )
    storms = _named(found[is_taken], settings, options)
    storms = _without_dropped(storms, settings.drop, options)
    if storms.empty:
        raise InputError(options.place, "no storm is left", "Give a longer archive, or drop fewer.")
    columns = {
        "event_id": storms["event_id"],
        "date": storms["date"].dt.strftime("%Y-%m-%d"),
        "start": storms["start"].dt.strftime("%Y-%m-%dT%H:%M"),
        "end": storms["end"].dt.strftime("%Y-%m-%dT%H:%M"),
        "severity": _rounded(storms["severity"].tolist()),
        "rate": 1 / round(float(years.sum()), 6),
    }
    return FoundRecord(
        source=source,
        start=f"{span.start:%Y-%m-%d}",
        end=f"{span.end - _DAY:%Y-%m-%d}",
        storms=pd.DataFrame(columns).reset_index(drop=True),
        months=_month_table(covered, years, span, settings.months),
        weaker=np.array(_rounded(found["severity"][~is_taken].tolist())),
    )


def _with_regional_storms(
    gusts: RelativeGusts, found: pd.DataFrame, is_taken: Mask, years: float
) -> Mask:
    if found.empty:
        return is_taken
    firsts = (found["start"] - gusts.start) // gusts.step
    stops = (found["end"] - gusts.start) // gusts.step
    return needed_storms(
        np.array(list(map(gusts.severity_by_region, firsts, stops))), is_taken, years
    )


def _require_calm_days(covered: "pd.Series[float]", options: Options) -> None:
    """An archive of stormy days alone would pass for a short and very violent climate."""
    usual = float(covered[covered > 0].median())
    if usual < _LEAST_OF_USUAL_MONTH:
        raise InputError(
            options.place,
            f"the archive has data for only {usual:.0%} of a usual month, and a record needs the "
            "calm days too",
            "Give every day's gusts. Storms that were picked by hand go in [[event]] tables.",
        )


def _rounded(severities: Sequence[float]) -> list[float]:
    return [float(f"{each:.5g}") for each in severities]


def _in_span(covered: "pd.Series[float]", span: Window) -> Floats:
    """The part of each month that lies between the start and the end."""
    months = pd.PeriodIndex(covered.index)
    days = pd.date_range(span.start, span.end - _DAY).to_period("M").value_counts()
    return np.asarray(days.reindex(months).to_numpy() / months.days_in_month.to_numpy())


def _month_table(
    covered: "pd.Series[float]", years: "pd.Series[float]", span: Window, wanted: Sequence[int]
) -> pd.DataFrame:
    months = pd.PeriodIndex(covered.index)
    columns = {
        "month": months.strftime("%Y-%m"),
        "covered": covered.to_numpy().round(4),
        "in_span": _in_span(covered, span).round(4),
        "years": years.to_numpy(),
    }
    return pd.DataFrame(columns)[months.month.isin(wanted)].reset_index(drop=True)


def _report_absent_months(absent: Sequence[int], options: Options) -> None:
    if absent:
        names = ", ".join(f"{datetime(2001, month, 1):%B}" for month in absent)
        notices.warn(
            "{subject}: the archive has next to no data for {names}. The rates leave out the "
            "storms of that time of year. If that is meant, set 'months'.",
            code="season_missing",
            subject=options.place,
            names=names,
        )


def _storm_on(day: datetime, storms: pd.DataFrame) -> int | None:
    """The storm that peaks on a day, or else the most severe whose window reaches into it."""
    peaking = storms.index[storms["date"] == day]
    reaching = storms.index[(storms["start"] < day + _DAY) & (storms["end"] > day)]
    return next((int(row) for row in [*peaking, *reaching]), None)


def _warn_of_no_storm(key: str, entries: Sequence[str], options: Options) -> None:
    if entries:
        notices.warn(
            "{subject}, key {key!r}: the record has no storm for {names:list}. Check the dates "
            "with `catfp storms`.",
            code="storm_not_in_record",
            subject=options.place,
            key=key,
            names=entries,
        )


def _named(storms: pd.DataFrame, settings: RecordSettings, options: Options) -> pd.DataFrame:
    by_row: dict[int, str] = {}
    unknown = []
    for name, day in settings.storm_names.items():
        row = _storm_on(day, storms)
        if row is None:
            unknown.append(f"{name} on {day:%Y-%m-%d}")
        elif by_row.setdefault(row, name) != name:
            cause = f"{by_row[row]!r} and {name!r} are in one storm's window"
            raise options.error("storm_names", cause, "Give that storm one name.")
    _warn_of_no_storm("storm_names", unknown, options)
    ids = [
        by_row.get(row, f"{day:%Y-%m-%d}")
        for row, day in zip(storms.index, storms["date"], strict=True)
    ]
    require_distinct(ids, "the storm")
    return storms.assign(event_id=ids)


def _without_dropped(
    storms: pd.DataFrame, days: Sequence[datetime], options: Options
) -> pd.DataFrame:
    rows = {day: _storm_on(day, storms) for day in days}
    _warn_of_no_storm("drop", [f"{day:%Y-%m-%d}" for day in days if rows[day] is None], options)
    is_dropped = storms.index.isin(list(rows.values()))
    if is_dropped.any():
        notices.note(
            "The record leaves out {names:list}, as asked.",
            code="storms_dropped",
            names=storms["event_id"][is_dropped],
        )
    return storms[~is_dropped]
