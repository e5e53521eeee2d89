"""Small synthetic runs through the public API, and a digest of every number that they give.

After a change that is meant to alter results, run `python -m results.synthetic_runs` in tests/, and
say in the changelog which results change.
"""

import json
import tempfile
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from functools import cache
from pathlib import Path

import archive_cases
import cases
import numpy as np
import pandas as pd
import record_cases as record
import terrain_cases

import catfp
from catfp.support import notices

DIGESTS = Path(__file__).with_name("digests.json")
LAYERS = [
    {"name": "low", "retention": 2e4, "limit": 5e4, "share": 0.9, "reinstatements": 0},
    {"name": "high", "retention": 7e4, "limit": 3e5},
]
YEARS = {"simulated_years": 4000, "return_periods": [2, 10, 50, 200]}


def of_numbers(values):
    """Their total size, a sum that depends on their order, and how many are missing."""
    values = np.asarray(values, dtype=float).ravel()
    known = np.where(np.isfinite(values), values, 0)
    weights = np.linspace(0.5, 1, len(values))
    return [np.abs(known).sum(), known @ weights, (~np.isfinite(values)).sum()]


def digest(value, name=""):
    if is_dataclass(value):
        value = {each.name: getattr(value, each.name) for each in fields(value)}
    if isinstance(value, pd.DataFrame):
        if "log_error" in value:  # Rounding decides the order of curves that fit equally well.
            value = value.sort_values("curve")
        value = dict(value.select_dtypes(["number", "bool"]).astype(float).items())
    if isinstance(value, Mapping):
        found = {}
        for key, part in value.items():
            if not str(key).startswith("_"):
                found |= digest(part, f"{name}/{key}")
        return found
    if isinstance(value, pd.Series | np.ndarray | float | int):
        return {name: [float(f"{each:.6g}") for each in of_numbers(value)]}
    return {}


def hilly_storms():
    """Stations with lasting effects, errors of their own, a summit and a fault."""
    random = np.random.default_rng(3)
    lasting = random.normal(0, 1.5, 40)
    storms = []
    for number in range(3):
        storm = terrain_cases.storm(f"s{number}", seed=number, count=40)
        table = storm.stations.assign(measurement_sd=np.resize([0.2, np.nan, 1.5], 40))
        table["gust"] += lasting + 2 * np.sin(3 * table["lon"] + number)
        table.loc[number, "gust"] += 25
        table.loc[5, "elevation"] += 300
        storms.append(replace(storm, stations=table))
    return [*storms, catfp.Event("bare", storms[0].footprint, rate=0.1)]


def of_fit(fit):
    storms = catfp.simulate(fit, realisations=8)
    zones = terrain_cases.points(12)
    return {
        "theta": fit.theta,
        "log_posterior": fit.log_posterior,
        "stations": fit.stations(),
        "left_out": fit.leave_one_out(),
        "hazard": storms.hazard(zones),
        "draws": {key: storms.draw(key, zones)["gust"].to_numpy() for key in ("s0", "bare")},
    }


def terrain():
    held = {key: cases.THETA[key] for key in ("omega", "smoothness_1", "smoothness_2")}
    with tempfile.TemporaryDirectory() as folder:
        heights = terrain_cases.write_raster(Path(folder) / "heights.tif")
        fit = catfp.fit(hilly_storms(), terrain=heights, theta=held, workers=1)
    return of_fit(fit) | {"checks": fit.validate(workers=1).tables()}


def covariate():
    with tempfile.TemporaryDirectory() as folder:
        heights = terrain_cases.write_raster(Path(folder) / "heights.tif", step=0.02)
        keys = {"covariates": {"elevation": heights}, "transform": "log"}
        return of_fit(catfp.fit(hilly_storms(), theta=cases.THETA, workers=1, **keys))


def paper():
    return of_fit(catfp.fit(hilly_storms(), preset="paper", theta=cases.THETA, workers=1))


def houses(vulnerability=record.CURVE, **columns):
    lon, lat = record.GRID.centres(record.CELLS[::2])
    values = np.linspace(1e5, 2e6, len(lon)).round()
    table = {"lon": lon, "lat": lat, "BuildingTIV": values, "ContentsTIV": values[::-1] / 4}
    return catfp.read_exposure(pd.DataFrame(table | columns), vulnerability=vulnerability)


@cache
def unequal_fit():
    rates = [0.05, 0.1, 0.02, 0.3, 0.05, 0.2]
    return record.fitted([record.storm(number, rate=rate) for number, rate in enumerate(rates)])


def new_storms():
    storms = catfp.simulate(unequal_fit(), realisations=6, new_storms=240, workers=1, **YEARS)
    return {"events": storms.events(), "gusts": storms.return_periods(record.points())}


def gross_and_net():
    storms = catfp.simulate(record.fit(), realisations=6, new_storms=120, workers=1, **YEARS)
    exposure = houses(LocDed6All=500, LocLimit1Building=5e4, NumberOfBuildings=2)
    keys = {"occurrence": "clustered", "loss_zones": "halves", "layers": LAYERS}
    return storms.losses(exposure, zones=record.halves(), **keys)


def replay():
    """Without a selection of events, in which rounding decides between equally good ones."""
    storms = catfp.simulate(unequal_fit(), realisations=12, workers=1, **YEARS)
    return {
        "gusts": storms.return_periods(record.halves()),
        "losses": storms.losses(houses(), zones=record.halves(), occurrence="clustered"),
    }


def archive():
    table = archive_cases.archive()
    table["gust"] += np.random.default_rng(0).uniform(0, 2, len(table)).round(1)
    found = catfp.read_record(table, storms_per_year=1.75)
    storms = catfp.simulate(catfp.fit(found, theta=cases.THETA, workers=1), realisations=4, **YEARS)
    towns = pd.DataFrame({"lon": [8.2, 10.1], "lat": [50.7, 52.0], "value": [1e6, 2e6]})
    keys = {"vulnerability": "german_market", "occurrence": "clustered"}
    return {
        "gusts": storms.return_periods(towns.drop(columns="value").assign(id=["a", "b"])),
        "losses": storms.losses(towns, **keys),
    }


def calibration():
    storms = catfp.simulate(record.fit(), realisations=6, workers=1, **YEARS)
    losses = storms.losses(houses("german_market"), zones=record.halves())
    by_zone = losses.by_zone["halves"].set_index(["event_id", "zone_id"])["mean"]
    observed = by_zone**1.2 * np.random.default_rng(0).lognormal(0, 0.3, len(by_zone))
    totals = observed.groupby("event_id").sum()
    return {
        "losses": losses,
        "by_zone": losses.calibrate(observed),
        "by_storm": losses.calibrate(totals),
        "two_storms": losses.calibrate(totals[:2]),
    }


RUNS = (terrain, covariate, paper, new_storms, gross_and_net, replay, archive, calibration)


def digest_of(run):
    with notices.collecting():
        return digest(run())


if __name__ == "__main__":
    blocks = []
    for run in RUNS:
        rows = (f"  {json.dumps(name)}: {numbers}" for name, numbers in digest_of(run).items())
        blocks.append(f' "{run.__name__}": {{\n' + ",\n".join(rows) + "\n }")
    DIGESTS.write_text("{\n" + ",\n".join(blocks) + "\n}\n")
