"""Modelled against reported losses: eight German storms, each predicted from the other seven.

Only the public API is used. The gusts are from the German stations and the terrain. The portfolio
is synthetic: the population, scaled to an assumed insured value.

python -m benchmarks.german_losses [--xws]
"""

import argparse
import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import catfp
from benchmarks.common import data_folder
from benchmarks.storms import read_storms

INSURED_VALUE = 16e12
CURVES = ("german_market", "welker_2021", "schwierz_2010")


def reported(data: Path) -> pd.DataFrame:
    """Each storm's days, and its `loss` in euros of 2020."""
    table = pd.read_csv(data / "germany/insured_losses.csv").query("kind != 'upper bound'")
    table.index = pd.Index(table["storm"].str.lower())
    return table.assign(loss=1e6 * table["loss_2020_million_eur"])


def from_stations(data: Path) -> list[catfp.Event]:
    """The eight storms, without footprints."""
    archive = data / "germany/daily_gusts.parquet"
    days = reported(data)[["first_day", "last_day"]]
    return [
        catfp.read_event(name, stations=archive, start=first, end=last)
        for name, first, last in days.itertuples()
    ]


def portfolio(data: Path) -> pd.DataFrame:
    """By postcode, with each one's point."""
    people = pd.read_csv(data / "germany/population.csv", dtype={"postcode": str})
    values = INSURED_VALUE * people["population"] / people["population"].sum()
    return people[["postcode", "lon", "lat"]].assign(value=values.round())


def exposure_of(houses: pd.DataFrame, **keys: Any) -> catfp.Exposure:
    """Each postcode's point stands for its area."""
    zones = catfp.read_zones(houses[["postcode", "lon", "lat"]])
    return catfp.read_exposure(houses[["postcode", "value"]], zones=zones, **keys)


def left_out(
    storms: catfp.EventSet, houses: pd.DataFrame, curve: str, real: "pd.Series[float]"
) -> pd.DataFrame:
    """Each storm's row of losses/storms.csv, with the curve calibrated on the other storms."""
    losses = storms.losses(exposure_of(houses, vulnerability=curve))
    rows = []
    for name in real.index:
        others = real.drop(name)
        scale = losses.calibrate(others).damage_scale
        exposure = exposure_of(
            houses, vulnerability=curve, damage_scale=scale, observed_losses=others
        )
        rows.append(storms.losses(exposure).storms.set_index("event_id").loc[name])
    return pd.DataFrame(rows)


def describe(table: pd.DataFrame, real: "pd.Series[float]") -> str:
    """The error, and what the two kinds of interval hold."""
    error = np.sqrt((np.log(table["mean"] / real) ** 2).mean())
    held = real.between(table["outcome_p05"], table["outcome_p95"]).sum()
    by_gusts = real.between(table["p05"], table["p95"]).sum()
    widest = (table["outcome_p95"] / table["outcome_p05"]).max()
    return (
        f"log error {error:.2f}; outcome intervals hold {held} of {len(real)}, with bounds up to "
        f"{widest:.2f} apart; those of the gusts alone hold {by_gusts}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--xws", action="store_true", help="the five that have XWS footprints")
    logging.getLogger("catfp").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", catfp.CatfpWarning)
    data = data_folder()
    events = read_storms(data, "XWS") if parser.parse_args().xws else from_stations(data)
    fit = catfp.fit(events, terrain=data / "terrain/heights.tif")
    storms = catfp.simulate(fit, realisations=100)
    real = reported(data)["loss"]
    real = real[real.index.isin(list(storms.fit.events))]
    houses = portfolio(data)
    for curve in CURVES:
        table = storms.losses(exposure_of(houses, vulnerability=curve)).storms.set_index("event_id")
        table = table.loc[real.index]
        ratios = table["mean"] / real
        shares = table["mean"] / table["mean"].sum()
        print(f"{curve}, as built in: {describe(table, real)}")
        print(f"  over the reported: {ratios.round(2).to_dict()}")
        print(
            f"  together {table['mean'].sum() / real.sum():.3f}; deviation "
            f"{np.std(np.log(ratios), ddof=1):.2f}, of the gusts "
            f"{(table['sd'] / table['mean']).mean():.2f}; concentration {(shares**2).sum():.2f}"
        )
        print(f"  each left out: {describe(left_out(storms, houses, curve, real), real)}")


if __name__ == "__main__":
    main()
