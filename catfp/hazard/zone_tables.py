"""The zones' gusts by return period, and their rates by gust, as tables."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from catfp.catalogue import completeness
from catfp.catalogue.catalogue import Catalogue
from catfp.data import record
from catfp.hazard.curves import INTERVALS
from catfp.hazard.interface import Hazard
from catfp.hazard.places import SitesOf
from catfp.hazard.return_periods import (
    Curves,
    curves_of,
    curves_of_run,
    incomplete_at,
    joined,
    runs_of,
)
from catfp.support.arrays import Integers
from catfp.zones.zones import Zones

# The curves that a zone also has for its typical site.
_SITE_CURVES = ("gust", *(f"gust_{level}" for level in INTERVALS), "gust_sampling_error", "rate")


class Run(NamedTuple):
    """Some of a set of zones, or some `of_sites` that stand for their buildings."""

    of_sites: bool
    numbers: Integers

    def curves(self, hazard: Hazard, zones: Zones, levels: Sequence[float]) -> Curves:
        """The curves of these places."""
        gusts = hazard.on(SitesOf(zones) if self.of_sites else zones)
        return curves_of_run(hazard, gusts.of_places(self.numbers), levels)


def runs_of_zones(hazard: Hazard, zones: Zones) -> list[Run]:
    """The runs whose curves the zones' tables are joined from."""
    sites = 0 if zones.are_points else len(hazard.sites(zones))
    runs = [Run(False, numbers) for numbers in runs_of(len(zones), hazard.catalogue)]
    return runs + [Run(True, numbers) for numbers in runs_of(sites, hazard.catalogue)]


def zone_tables(
    hazard: Hazard, zones: Zones, levels: Sequence[float], curves_of_part: Callable[[Run], Curves]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table of each zone's gust by return period, and that of its rate by gust.

    A polygon's typical site has the weighted mean of its sites' own curves.
    """
    runs = runs_of_zones(hazard, zones)
    found = joined([curves_of_part(run) for run in runs if not run.of_sites])
    if zones.are_points:
        of_sites = found
    elif parts := [curves_of_part(run) for run in runs if run.of_sites]:
        by_site = joined(parts)
        of_sites = {name: hazard.sites(zones).mean(by_site[name]) for name in _SITE_CURVES}
    else:
        of_sites = {name: np.full_like(found[name], np.nan) for name in _SITE_CURVES}
    return _tables(found, of_sites, zones, np.arange(len(zones)), hazard.catalogue, levels)


def periods_of_zones(hazard: Hazard, zones: Zones, numbers: Integers) -> pd.DataFrame:
    """The first of those tables, for some zones in ascending order."""
    found = of_sites = curves_of(hazard, hazard.on(zones).of_places(numbers), ())
    if not zones.are_points:
        sites = hazard.sites(zones)
        own = np.flatnonzero(np.isin(sites.zones, numbers))
        of_sites = {name: np.full_like(found[name], np.nan) for name in _SITE_CURVES}
        if len(own):
            by_site = curves_of(hazard, hazard.on(SitesOf(zones)).of_places(own), ())
            of_sites = {name: sites.of_zones(numbers).mean(by_site[name]) for name in _SITE_CURVES}
    return _tables(found, of_sites, zones, numbers, hazard.catalogue, ())[0]


def _tables(
    found: Curves,
    of_sites: Curves,
    zones: Zones,
    numbers: Integers,
    catalogue: Catalogue,
    levels: Sequence[float],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    ids = zones.ids[numbers]
    storms = catalogue.storms
    periods = catalogue.settings.return_periods
    unconditioned = int((~storms["conditioned"][storms["rate"] > 0]).sum())

    def table(key: str, keys: Sequence[float], name: str) -> pd.DataFrame:
        bounds = {level: found[f"{name}_{level}"].T.ravel() for level in INTERVALS}
        columns = {
            "zone_id": np.repeat(ids, len(keys)),
            key: np.tile(keys, len(ids)),
            name: found[name].T.ravel(),
            **{level: bounds[level] for level in INTERVALS[:2]},
            "storms_missing": np.repeat(found["storms_missing"], len(keys)),
            "storms_unconditioned": unconditioned,
        }
        return pd.DataFrame(columns | bounds)

    gusts = table("return_period", periods, "gust")
    gusts = gusts.astype(dict.fromkeys(("gust", *INTERVALS), np.float32))
    beyond = record.is_beyond_record(gusts["return_period"], storms, catalogue.settings.years)
    gusts.insert(3, "beyond_record", beyond)
    gusts["tail_share"] = found["tail_share"].T.ravel().round(3)
    gusts["fitted_tail"] = catalogue.rests_on_tail(beyond, gusts["tail_share"].to_numpy())
    incomplete = incomplete_at(found, catalogue, *np.take(zones.positions(), numbers, axis=1))
    gusts["incomplete"] = incomplete.T.ravel()
    gusts["sampling_error"] = found["gust_sampling_error"].T.ravel().astype(np.float32).round(3)
    catalogue.report_sampling_error(zones.name, of_sites, ids)
    completeness.report_lacking(zones.name, found["storms_missing"], storms)
    catalogue.report_periods()
    completeness.report_gusts(zones.name, periods, incomplete, catalogue.recorded)
    marks = catalogue.marks
    gusts = gusts.assign(**marks)
    gusts["zone_name"] = np.repeat(zones.table["zone_name"].to_numpy()[numbers], len(periods))
    gusts["site_gust"] = of_sites["gust"].T.ravel().astype(np.float32)
    for level in INTERVALS:
        gusts[f"site_{level}"] = of_sites[f"gust_{level}"].T.ravel().astype(np.float32)
    errors = of_sites["gust_sampling_error"].T.ravel()
    gusts["site_sampling_error"] = errors.astype(np.float32).round(3)
    rates = table("gust", levels, "rate").assign(**marks)
    return gusts, rates.assign(site_rate=of_sites["rate"].T.ravel())
