"""The zones' gusts by return period, and their rates by gust, as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from catfp.catalogue import completeness
from catfp.catalogue.catalogue import Catalogue
from catfp.catalogue.curves import INTERVALS
from catfp.catalogue.return_periods import Curves
from catfp.data import record
from catfp.simulation.realisations import stress_marks
from catfp.zones.zones import Zones

# The curves that a zone also has for its typical site, and what their names then start with.
SITE_CURVES = ("gust", *(f"gust_{level}" for level in INTERVALS), "gust_sampling_error", "rate")
SITE = "site_"


def zone_tables(
    found: Curves,
    zones: Zones,
    catalogue: Catalogue,
    levels: Sequence[float],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table of each zone's gust by return period, and that of its rate by gust."""
    storms = catalogue.storms
    periods = catalogue.settings.return_periods
    unconditioned = int((~storms["conditioned"][storms["rate"] > 0]).sum())

    def table(key: str, keys: Sequence[float], name: str) -> pd.DataFrame:
        bounds = {level: found[f"{name}_{level}"].T.ravel() for level in INTERVALS}
        columns = {
            "zone_id": np.repeat(zones.ids, len(keys)),
            key: np.tile(keys, len(zones)),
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
    incomplete = found["incomplete"] > 0
    gusts["incomplete"] = incomplete.T.ravel()
    gusts["sampling_error"] = found["gust_sampling_error"].T.ravel().astype(np.float32).round(3)
    of_sites = {name: found[SITE + name] for name in SITE_CURVES}
    catalogue.report_sampling_error(zones.name, of_sites, zones.ids)
    completeness.report_lacking(zones.name, found["storms_missing"], storms)
    catalogue.report_periods()
    completeness.report_gusts(zones.name, periods, incomplete, catalogue.simulation.model.events)
    marks = stress_marks(catalogue.simulation.gust_factor)
    gusts = gusts.assign(**marks)
    gusts["zone_name"] = np.repeat(zones.table["zone_name"].to_numpy(), len(periods))
    gusts["site_gust"] = of_sites["gust"].T.ravel().astype(np.float32)
    for level in INTERVALS:
        gusts[SITE + level] = of_sites[f"gust_{level}"].T.ravel().astype(np.float32)
    errors = of_sites["gust_sampling_error"].T.ravel()
    gusts["site_sampling_error"] = errors.astype(np.float32).round(3)
    rates = table("gust", levels, "rate").assign(**marks)
    return gusts, rates.assign(site_rate=of_sites["rate"].T.ravel())
