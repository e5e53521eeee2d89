"""Gusts and losses in countries that have no station in the fit, on the nine XWS storms.

Only the public API is used. `countries` withholds one country's stations at a time. `europe` sets
each storm's loss in 13 countries beside the reported one, with Germany's insured value per head.

python -m benchmarks.far_from_stations [countries] [europe]
"""

import argparse
import logging
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import catfp
from benchmarks.common import data_folder
from benchmarks.deletion import LOW_METRES, predicted, rmse, windy
from benchmarks.storms import read_storms

_COUNTRIES = ("DE", "ES", "IE", "NL")
_EDGES_KM = [0, 50, 100, 200, 400, np.inf]
_FEWEST_STATIONS = 8
_VALUE_PER_HEAD = 2e5


def _without(event: catfp.Event, country: str) -> catfp.Event:
    is_left = ~event.stations["station_id"].str.startswith(country)
    if (is_left & (event.station_places().simulated > 15)).sum() < _FEWEST_STATIONS:
        return catfp.Event(event.id, event.footprint)
    return replace(event, stations=event.stations[is_left])


def _scores(table: pd.DataFrame) -> str:
    held = table["gust"].between(table["p05"], table["p95"]).mean()
    damage = table["damage"].sum() / (np.maximum(table["gust"] - 25, 0) ** 3).sum()
    return (
        f"{len(table):>5} readings, RMSE {rmse(table):.2f}, stated "
        f"{np.sqrt((table['sd'] ** 2).mean()):.2f}, footprint {rmse(table, 'simulated'):.2f}; "
        f"90% intervals hold {held:.0%}; damage over the measured {damage:.2f}"
    )


def countries(data: Path) -> None:
    events = read_storms(data, "XWS")
    for name, terrain in (("with terrain", data / "terrain/heights.tif"), ("without", None)):
        tables = []
        for country in _COUNTRIES:
            fit = catfp.fit([_without(each, country) for each in events], terrain=terrain)
            for event in events:
                own = event.stations[event.stations["station_id"].str.startswith(country)]
                if len(own):
                    tables.append(windy(predicted(fit, event.id, own)).assign(country=country))
        low = pd.concat(tables).query(f"elevation < {LOW_METRES}")
        print(f"{name}, at stations below {LOW_METRES} m:")
        for key, rows in (
            *low.groupby("country"),
            *low.groupby(pd.cut(low["station_km"], _EDGES_KM)),
        ):
            print(f"  {key!s:<16}{_scores(rows)}")
        errors = (low["mean"] - low["gust"]).groupby([low["event_id"], low["country"]]).mean()
        print(f"  a country's mean error in one storm is {np.sqrt((errors**2).mean()):.1f} m/s")


def europe(data: Path) -> None:
    people = pd.read_csv(data / "europe/population.csv", keep_default_na=False)
    houses = people[["lon", "lat"]].assign(value=_VALUE_PER_HEAD * people["population"])
    real = pd.read_csv(data / "europe/insured_losses.csv")
    table = pd.DataFrame({"reported": real["loss_2012_million_usd"].to_numpy()})
    table.index = pd.Index(real["storm"].str.lower())
    fit = catfp.fit(read_storms(data, "XWS"), terrain=data / "terrain/heights.tif")
    storms = catfp.simulate(fit, realisations=100)
    for curve in ("welker_2021", "german_market"):
        losses = storms.losses(houses, vulnerability=curve).storms.set_index("event_id")
        table[curve] = losses["mean"] / 1e6
    for name in ("p05", "p95", "outcome_p05", "outcome_p95"):
        table[name] = losses[name] / 1e6
    table["far, %"] = 100 * losses["far_share"]
    print("Millions: reported in dollars of 2012, and modelled in euros of 2020")
    print(table.round().to_string())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["countries", "europe"])
    parts = parser.parse_args().parts
    logging.getLogger("catfp").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", catfp.CatfpWarning)
    if "countries" in parts:
        countries(data_folder())
    if "europe" in parts:
        europe(data_folder())


if __name__ == "__main__":
    main()
