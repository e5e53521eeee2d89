"""How much storms cluster in some years, from their dates.

The index of dispersion is the variance of a year's count of storms over its mean, and is 1 for
storms that come independently. With years that have data for only a part `e` of their storms, it is
Pearson's statistic over its degrees of freedom:

    sum of (count - rate * e) ** 2 / (rate * e), over (years - 1)

A year runs from the start of the calmest time of year, so that no winter is cut in two.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from catfp.catalogue.settings import LEAST_DISPERSION, CatalogueSettings
from catfp.catalogue.views import check_view
from catfp.data import record
from catfp.data.events import Events
from catfp.data.found_record import FoundRecord
from catfp.support import notices
from catfp.support.arrays import Floats, Integers
from catfp.support.options import Options

# With fewer, the estimate's error is as large as the usual excess over 1.
_FEWEST_YEARS = 10
_FEWEST_STORMS = 20
# A year with less of its data than this is left out.
_LEAST_COVERAGE = 0.5
# The dates of a list of storms must span this part of the record.
_LEAST_SPANNED = 0.75


def index_of_dispersion(counts: Floats, coverage: Floats) -> float | None:
    """The variance of the annual counts over their mean, or None if they are too few."""
    kept = coverage >= _LEAST_COVERAGE
    if kept.sum() < _FEWEST_YEARS or counts[kept].sum() < _FEWEST_STORMS:
        return None
    expected = counts[kept].sum() / coverage[kept].sum() * coverage[kept]
    return float(((counts[kept] - expected) ** 2 / expected).sum() / (kept.sum() - 1))


def _month_numbers(dates: "pd.Series[str]") -> Integers:
    """Months since the year 0, from dates or months as text."""
    return (12 * dates.str[:4].astype(int) + dates.str[5:7].astype(int) - 1).to_numpy()


def _first_month(storm_months: Integers) -> int:
    """The calm season lies opposite the storms' mean direction on the circle of the year."""
    direction = np.angle(np.exp(2j * np.pi * (storm_months + 0.5) / 12).mean())
    return int(round(direction * 12 / (2 * np.pi) + 6) % 12)


def record_dispersion(found: FoundRecord) -> float | None:
    """Of the record's storms, with its missing months allowed for."""
    storm_months = _month_numbers(found.storms["date"])
    first_month = _first_month(storm_months)
    years = (_month_numbers(found.months["month"]) - first_month) // 12
    coverage = np.bincount(years - years.min(), found.months["years"])
    storm_years = (storm_months - first_month) // 12 - years.min()
    counts = np.bincount(storm_years, minlength=len(coverage))
    return index_of_dispersion(counts.astype(float), coverage.astype(float))


def _list_dispersion(storms: pd.DataFrame, years: float | None) -> float | None:
    """Of dated storms that each occur once in the record, if their dates span most of it."""
    storms = storms[storms["rate"] > 0]
    if storms.empty or storms["date"].isna().any() or (storms["members"] > 1).any():
        return None
    length = record.record_length(storms, years)
    if not np.allclose(storms["rate"] * length, 1, rtol=0.01):
        return None
    storm_months = _month_numbers(storms["date"].astype(str))
    storm_years = (storm_months - _first_month(storm_months)) // 12
    if not _LEAST_SPANNED * length <= np.ptp(storm_years) + 1 <= length + 1:
        return None
    counts = np.bincount(storm_years - storm_years.min(), minlength=round(length))
    return index_of_dispersion(counts.astype(float), np.ones(len(counts)))


def with_clustering(settings: CatalogueSettings, events: Events) -> CatalogueSettings:
    """For clustered years without a 'dispersion': the one that the dates give, if they can."""
    if events.record is not None:
        estimate = record_dispersion(events.record)
    else:
        estimate = _list_dispersion(events.table(), settings.years)
    if estimate is None:
        notices.note(
            "The storms' dates are too few to estimate their clustering, so a dispersion of "
            "{dispersion:g} is assumed. Set 'dispersion' if you know it.",
            code="dispersion_assumed",
            dispersion=settings.dispersion,
        )
        return settings
    dispersion = max(round(estimate, 2), LEAST_DISPERSION)
    notices.note(
        "By the storms' dates, the variance of a year's count is {estimate:.2f} times its mean. "
        "Clustered years use a dispersion of {dispersion:g}.",
        code="dispersion_estimated",
        estimate=estimate,
        dispersion=dispersion,
    )
    return replace(settings, dispersion=dispersion)


def with_keys(
    defaults: CatalogueSettings, keys: Options, events: Events
) -> tuple[CatalogueSettings, Events]:
    """The settings with some keys changed, and the storms with the rates that those give them.

    Clustered years get their dispersion from the dates, unless either states one.
    """
    settings = defaults.changed(keys)
    events = record.rated(events, settings.years)
    if settings.view:
        check_view(events, settings.view)
    is_stated = "dispersion" in keys or defaults.occurrence == "clustered"
    if settings.occurrence == "clustered" and not is_stated:
        settings = with_clustering(settings, events)
    return settings, events
