"""What else can move a price, on the real storms and through the public API.

Loss is the mean cube of the gust above 25 m/s, at the German postcode points unless stated.

python -m benchmarks.prices [PART ...]
"""

import argparse
import itertools
import logging
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

import catfp
from benchmarks.common import data_folder
from benchmarks.deletion import damage, predicted, rmse, show, windy
from benchmarks.storms import read_storms

# Each storm's three days, and the month's file.
_FRENCH = {
    "kyrill": ("20070117", "20070119", "200701"),
    "xynthia": ("20100226", "20100228", "201002"),
}


def _terrain(data: Path) -> Path:
    return data / "terrain/heights.tif"


def _postcodes(data: Path) -> catfp.Zones:
    return catfp.read_zones(data / "polygons/plz_geocoord.csv")


def _loss(fit: catfp.Fit, event_id: str, where: catfp.Zones) -> float:
    gust = catfp.simulate(fit).draw(event_id, where)["gust"].to_numpy()
    return float(np.nanmean(damage(gust)))


def france(data: Path) -> None:
    """Three-hourly readings that no default was chosen on. They miss the peaks between them."""
    folder = data / "formats/meteofrance"
    places = pd.read_csv(folder / "postesSynop.csv", sep=";", index_col="ID")
    places = places.rename(columns={"Longitude": "lon", "Latitude": "lat"})[["lon", "lat"]]
    events, readings = read_storms(data, "XWS"), {}
    for storm, (first, last, month) in _FRENCH.items():
        rows = pd.read_csv(folder / f"synop.{month}.csv.gz", sep=";", na_values="mq")
        rows = rows[(rows["date"] // 1_000_000).between(int(first), int(last))]
        gusts = rows.groupby("numer_sta")["rafper"].agg(gust="max", readings="count")
        table = gusts[gusts["readings"] >= 20].join(places, how="inner")
        readings[storm] = table.assign(station_id=table.index.astype(str))
    models: dict[str, dict[str, Any]] = {
        "paper": {"preset": "paper"},
        "without terrain": {},
        "with terrain": {"terrain": _terrain(data)},
    }
    print(f"  {'':<34} count footprint  RMSE   bias  in 50%  in 90%  in 95%  damage")
    for name, keys in models.items():
        fit = catfp.fit(events, **keys)
        tables = [predicted(fit, storm, table) for storm, table in readings.items()]
        show(name, windy(pd.concat(tables)))


def few_stations(data: Path) -> None:
    """One storm with 30 stations at random, scored at its others."""
    tables: dict[str, list[pd.DataFrame]] = {"without terrain": [], "with terrain": []}
    for seed, event in enumerate([*read_storms(data, "XWS"), *read_storms(data, "raw")]):
        stations = event.stations[event.station_places().simulated > 15]
        few = stations.sample(30, random_state=seed)
        for parts, terrain in zip(tables.values(), (None, _terrain(data)), strict=True):
            fit = catfp.fit(replace(event, stations=few), terrain=terrain)
            parts.append(windy(predicted(fit, event.id, stations.drop(few.index))))
    for name, parts in tables.items():
        table = pd.concat(parts)
        print(f"  {name}: RMSE {rmse(table):.2f}, footprint {rmse(table, 'simulated'):.2f}")


def verdicts(data: Path) -> None:
    """Each storm alone: with its own stations, with mean winds, and with each other storm's."""

    def verdict(event: catfp.Event, stations: pd.DataFrame) -> str:
        fit = catfp.fit(replace(event, stations=stations))
        return str(fit.validate().verdicts["verdict"][0])

    events = read_storms(data, "XWS")
    everyone = [*events, *read_storms(data, "raw")]
    found = {
        "own stations": [verdict(each, each.stations) for each in everyone],
        "three quarters of the gusts": [
            verdict(each, each.stations.assign(gust=0.75 * each.stations["gust"]))
            for each in everyone
        ],
        "another storm's stations": [
            verdict(event, other.stations) for event, other in itertools.permutations(events, 2)
        ],
    }
    for name, grades in found.items():
        print(f"  {name}: {pd.Series(grades).value_counts().to_dict()}")


def summits(data: Path) -> None:
    """Without terrain: the loss with all stations, over that with those below 600 m alone."""
    events, postcodes = read_storms(data, "XWS"), _postcodes(data)
    choices: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
        "low": lambda table: table[table["elevation"] < 600],
        "with recorded heights": lambda table: table,
        "without them": lambda table: table.drop(columns="elevation"),
    }
    losses = {}
    for name, choose in choices.items():
        fit = catfp.fit([replace(event, stations=choose(event.stations)) for event in events])
        losses[name] = sum(_loss(fit, event.id, postcodes) for event in events)
    for name in list(choices)[1:]:
        print(f"  {name}: {losses[name] / losses['low']:.2f}")


def britain(data: Path) -> None:
    """Raw Lothar's loss over Great Britain, which has no station, against the footprint's."""
    countries = catfp.read_zones(data / "polygons/ne_110m_admin_0_countries.geojson", id="name")
    outline = countries.table.set_index("zone_id").geometry["United Kingdom"]
    lon, lat = (each.ravel() for each in np.mgrid[-5.5:2:0.2, 50:58:0.15])
    inside = shapely.contains_xy(outline, lon, lat)
    homes = pd.DataFrame({"LocNumber": np.arange(len(lon)), "lon": lon, "lat": lat})[inside]
    gusts = np.arange(25, 126.0)
    curve = pd.DataFrame({"gust": gusts, "damage_ratio": damage(gusts) / 1e6})
    fit = catfp.fit(read_storms(data, "raw"), terrain=_terrain(data))
    losses = catfp.simulate(fit).losses(homes.assign(BuildingTIV=1), vulnerability=curve).storms
    row = losses.set_index("event_id").loc["lothar"]
    print(f"  {row['mean'] / row['simulated']:.2f} times; {row['far_share']:.0%} far from stations")


def shared_bias(data: Path) -> None:
    """The annual loss of 180 storms without stations: the nine footprints twenty times."""
    events, postcodes = read_storms(data, "XWS"), _postcodes(data)
    lon, lat = postcodes.positions()
    some = catfp.Zones.from_points("some", list(postcodes.ids[::20]), lon[::20], lat[::20])
    copies = [catfp.Event(f"{e.id} {n}", e.footprint) for e in events for n in range(20)]
    storms = catfp.simulate(catfp.fit([*events, *copies], terrain=_terrain(data)))
    losses = np.array(
        [damage(storms.draw(e.id, some)["gust"].to_numpy()).mean(axis=1) for e in copies]
    )
    total = losses.sum(axis=0)
    independent = np.sqrt(losses.var(axis=1).sum()) / total.mean()
    print(f"  it varies by {total.std() / total.mean():.0%}; {independent:.0%} storm by storm")


def grids(data: Path) -> None:
    """Kyrill on its own cells and on finer ones, in the two-digit postcode areas."""
    (event,) = (each for each in read_storms(data, "XWS") if each.id == "kyrill")
    areas = catfp.read_zones(data / "polygons/plz-2stellig.geojson", id="plz")
    for step in (0.22, 0.05):
        grid = catfp.Grid(CRS(4326), np.arange(-11, 19, step), np.arange(35, 58, step))
        gust = event.footprint.at(*grid.centres()).reshape(grid.shape)
        fit = catfp.fit(
            replace(event, footprint=catfp.Footprint(grid, gust)), terrain=_terrain(data)
        )
        table = catfp.simulate(fit, realisations=1000).hazard(areas)
        means = table[["mean", "sd", "regional_sd", "max_mean"]].mean().round(2).to_dict()
        print(f"  {step} degrees: {means}")
    points = catfp.simulate(fit).hazard(_postcodes(data))
    scores = np.random.default_rng(0).standard_normal((200, 1))
    whole, averaged = (
        damage(points["mean"].to_numpy() + scores * points[name].to_numpy()).mean()
        for name in ("sd", "regional_sd")
    )
    print(f"  loss without the variation between sites: {averaged / whole:.2f} times that with it")


def main() -> None:
    parts = {
        each.__name__: each
        for each in (france, few_stations, verdicts, summits, britain, shared_bias, grids)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    chosen, data = parser.parse_args().parts or list(parts), data_folder()
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", catfp.CatfpWarning)
    for name in chosen:
        print(parts[name].__doc__, flush=True)
        parts[name](data)


if __name__ == "__main__":
    main()
