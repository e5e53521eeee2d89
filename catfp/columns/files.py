"""Which columns each table of an output folder has."""

from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase

import pandas as pd

from catfp.columns import checks, gusts, losses, review, storms
from catfp.columns.column import STRESS, Columns, Levels

_SCHEMES = ("unseen_site", "leave_one_out", "blocked", "storm_withheld")


def tables(levels: Levels, new_storms: bool) -> dict[tuple[str, ...], Columns]:
    """By the files that hold them. NAME stands for a set of zones."""
    return {
        ("zones/NAME/hazard.csv",): gusts.hazard(levels) | review.LOCAL_PERIOD,
        ("zones/NAME/realisations.parquet",): gusts.realisations(levels),
        ("zones/NAME/return_periods.csv",): gusts.return_periods(new_storms),
        ("zones/NAME/exceedance_rates.csv",): gusts.exceedance_rates(new_storms),
        ("losses/storms.csv",): losses.storms(levels),
        ("losses/event_losses.csv",): losses.EVENT_LOSSES,
        ("losses/return_periods.csv", "losses/exceedance.csv"): losses.return_periods(new_storms),
        ("losses/by_zone/NAME.csv",): losses.by_zone(levels),
        ("losses/annual_by_zone/NAME.csv",): losses.ANNUAL_BY_ZONE,
        ("losses/annual_by_account.csv",): losses.ANNUAL_BY_ACCOUNT,
        ("losses/annual_by_location.csv",): losses.ANNUAL_BY_LOCATION,
        ("losses/by_coverage.csv",): losses.BY_COVERAGE,
        ("losses/return_periods_by_zone.csv",): losses.PERIODS_BY_ZONE,
        ("losses/layers.csv",): losses.LAYERS,
        ("losses/year_losses.csv",): losses.YEAR_LOSSES,
        ("losses/curves.csv",): losses.CURVES,
        ("losses/calibration.csv", "losses/calibration_zones.csv"): losses.CALIBRATION,
        ("losses/calibration_curves.csv",): losses.COMPARED_CURVES,
        ("losses/selection.csv",): losses.SELECTION,
        ("losses/added.csv",): review.ADDED,
        ("review/sensitivity.csv",): review.SENSITIVITY,
        ("review/regions.csv",): review.REGIONS,
        ("review/correlation.csv",): review.CORRELATION,
        ("review/assumptions.csv",): review.ASSUMPTIONS,
        ("event/similar.csv",): review.SIMILAR,
        ("event/recorded.csv", "event/exceedance.csv"): review.BESIDE,
        ("event/zones.csv",): review.ZONES_HIT,
        ("event/accounts.csv",): review.ACCOUNTS_HIT,
        ("event/layers.csv",): review.LAYERS_HIT,
        ("exposure/reconciliation.csv",): losses.RECONCILIATION,
        ("exposure/unmatched.csv",): losses.UNMATCHED,
        ("exposure/NAME_weighted.csv",): gusts.weighted(levels),
        ("catalogue/events.csv",): storms.EVENTS,
        ("catalogue/years.csv",): storms.YEARS,
        ("catalogue/selection.csv",): storms.SELECTION,
        ("record/storms.csv",): storms.RECORD,
        ("record/months.csv",): storms.MONTHS,
        ("record/periods.csv", "losses/by_period.csv"): storms.PERIODS,
        ("validation/verdicts.csv",): checks.VERDICTS,
        ("validation/scores.csv",): checks.SCORES,
        ("validation/by_distance.csv",): checks.BY_DISTANCE,
        tuple(f"validation/{name}.csv" for name in _SCHEMES): checks.PREDICTIONS,
        ("validation/return_periods.csv",): checks.BACK_TEST,
        ("validation/stations.csv",): checks.STATIONS,
        ("validation/checks.csv",): checks.CHECKS,
        ("validation/semivariograms.csv",): checks.SEMIVARIOGRAMS,
        ("validation/withheld.csv",): checks.WITHHELD,
    }


def columns_of(file: str, levels: Levels, new_storms: bool = True) -> Columns:
    """Those that a file may have. There are none for an export's."""
    for names, columns in tables(levels, new_storms).items():
        if any(fnmatchcase(file, name.replace("NAME", "*")) for name in names):
            return columns | STRESS
    return {}


def key(headers: Mapping[str, Iterable[str]], levels: Levels, currency: str) -> pd.DataFrame:
    """A row for each column of some files, given their headers."""
    rows = []
    for file, names in headers.items():
        columns = columns_of(file, levels)
        for name in filter(columns.__contains__, names):
            rows.append((file, name, columns[name].shown_unit(currency), columns[name].meaning))
    return pd.DataFrame(rows, columns=["file", "column", "unit", "meaning"])
