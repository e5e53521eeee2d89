"""The error of what users receive: delete stations, and read the hazard table at their positions.

Only the public API is used, and of a deleted station only its position. The stations with a
simulated gust of 15 m/s or less are scored apart. Theta is fitted again each time.

python -m benchmarks.deletion [--sets XWS raw] [--without-terrain] [--preset paper]
"""

import argparse
import logging
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import catfp
from benchmarks.common import data_folder
from benchmarks.storms import SETS, read_storms

FOLDS, LOW_METRES = 5, 600
HEIGHTS = [-np.inf, 200, LOW_METRES, 1000, np.inf]
_QUANTILES = [0.025, 0.05, 0.25, 0.75, 0.95, 0.975]
_REALISATIONS = 400

Fitter = Callable[[Sequence[catfp.Event]], catfp.Fit]


def damage(gust: Any) -> Any:
    """In proportion to the cube of the gust above 25 m/s."""
    return np.maximum(gust - 25, 0) ** 3


def predicted(fit: catfp.Fit, event_id: str, stations: pd.DataFrame) -> pd.DataFrame:
    """The stations on the footprint, with the hazard table and the expected damage there."""
    stations = stations.reset_index(drop=True)
    points = catfp.Zones.from_points(
        "deleted", stations["station_id"].tolist(), stations["lon"], stations["lat"]
    )
    storms = catfp.simulate(fit, realisations=_REALISATIONS)
    table = storms.hazard(points, quantiles=_QUANTILES).drop(columns="geometry")
    table = stations.join(table[table["event_id"] == event_id].reset_index(drop=True))
    table["damage"] = damage(storms.draw(event_id, points)["gust"].to_numpy()).mean(axis=0)
    return table[table["simulated"] > 0]


def deleted(events: Sequence[catfp.Event], fitter: Fitter, folds: "pd.Series[int]") -> pd.DataFrame:
    """Delete each fold of stations from every storm. `folds` is indexed by station_id."""
    tables = []
    for fold in folds.unique():
        gone = [event.stations["station_id"].map(folds) == fold for event in events]
        pairs = list(zip(events, gone, strict=True))
        fit = fitter([replace(event, stations=event.stations[~rows]) for event, rows in pairs])
        tables += [predicted(fit, e.id, e.stations[rows]) for e, rows in pairs if rows.any()]
    return pd.concat(tables, ignore_index=True)


def scattered_folds(events: Sequence[catfp.Event]) -> "pd.Series[int]":
    """At random."""
    ids = sorted({key for event in events for key in event.stations["station_id"]})
    return pd.Series(np.random.default_rng(0).permutation(len(ids)) % FOLDS, ids)


def block_folds(events: Sequence[catfp.Event]) -> "pd.Series[int]":
    """Squares of about 250 km, of which no two neighbours are in one fold."""
    stations = pd.concat(event.stations for event in events).groupby("station_id").first()
    return ((stations["lon"] // 3.5 + 2 * (stations["lat"] // 2.25)) % FOLDS).astype(int)


def withheld_storms(
    events: Sequence[catfp.Event], fitter: Fitter, homes: catfp.Zones
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each storm without any station: at its stations, and its loss with and without them."""

    def loss(fit: catfp.Fit, event_id: str) -> float:
        gust = catfp.simulate(fit, realisations=_REALISATIONS).draw(event_id, homes)["gust"]
        return float(np.nanmean(damage(gust.to_numpy())))

    whole, tables, losses = fitter(events), [], {}
    for event in events:
        bare = catfp.Event(event.id, event.footprint)
        fit = fitter([bare if each is event else each for each in events])
        tables.append(predicted(fit, event.id, event.stations))
        losses[event.id] = {"with": loss(whole, event.id), "without": loss(fit, event.id)}
    return pd.concat(tables, ignore_index=True), pd.DataFrame(losses).T


def windy(table: pd.DataFrame) -> pd.DataFrame:
    """The stations that the headline scores are of."""
    return table[table["simulated"] > 15]


def rmse(table: pd.DataFrame, column: str = "mean") -> float:
    """Against the measured gusts."""
    return float(np.sqrt(((table[column] - table["gust"]) ** 2).mean()))


def show(title: str, table: pd.DataFrame) -> None:
    """One line of scores."""
    gust = table["gust"]
    half, most = (
        gust.between(table["p25"], table["p75"]),
        gust.between(table["p02_5"], table["p97_5"]),
    )
    print(
        f"  {title:<34}{len(table):>6}{rmse(table, 'simulated'):>10.2f}{rmse(table):>6.2f}"
        f"{(table['mean'] - gust).mean():>+7.2f}{half.mean():>8.1%}"
        f"{gust.between(table['p05'], table['p95']).mean():>8.1%}{most.mean():>8.1%}"
        f"{table['damage'].sum() / damage(gust).sum():>8.2f}",
        flush=True,
    )


def report(events: Sequence[catfp.Event], fitter: Fitter, homes: catfp.Zones) -> None:
    """All three ways of withholding."""
    print(f"  {'':<34} count footprint  RMSE   bias  in 50%  in 90%  in 95%  damage")
    everywhere = deleted(events, fitter, scattered_folds(events))
    table = windy(everywhere)
    show("deleted stations", table)
    show("deleted under a calm footprint", everywhere.drop(index=table.index))
    show(f"  below {LOW_METRES} m", table[table["elevation"] < LOW_METRES])
    for band, rows in table.groupby(pd.cut(table["elevation"], HEIGHTS), observed=True):
        show(f"  at {band} m", rows)
    scores = fitter(events).validate().scores.query("event_id == '' and subset == 'all'")
    stated = scores[scores["method"] == "model"].set_index("scheme")["rmse"]
    print(f"  stated: {stated['unseen_site']:.2f}; at known sites {stated['leave_one_out']:.2f}")
    show("deleted blocks", windy(deleted(events, fitter, block_folds(events))))

    table, losses = withheld_storms(events, fitter, homes)
    table = windy(table)
    low = table[table["elevation"] < LOW_METRES]
    show("withheld storms", table)
    show("  low, footprint under 20 m/s", low[low["simulated"] < 20])
    show("  low, footprint over 30 m/s", low[low["simulated"] > 30])
    weak = losses.nsmallest((len(losses) + 1) // 2, "with")
    for name, part in (("all storms", losses), (f"the {len(weak)} weak ones", weak)):
        print(
            f"  loss over that with stations, {name}: "
            f"{part['without'].sum() / part['with'].sum():.2f}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", default=list(SETS), choices=list(SETS))
    parser.add_argument("--without-terrain", action="store_true")
    parser.add_argument("--preset", default="recommended")
    arguments, data = parser.parse_args(), data_folder()
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", catfp.CatfpWarning)
    is_flat = arguments.without_terrain or arguments.preset == "paper"
    terrain = None if is_flat else data / "terrain/heights.tif"
    homes = catfp.read_zones(data / "polygons/plz_geocoord.csv")
    for name in arguments.sets:
        print(
            f"{name} storms, {arguments.preset} model, {'without' if is_flat else 'with'} terrain"
        )
        report(
            read_storms(data, name),
            lambda events: catfp.fit(events, preset=arguments.preset, terrain=terrain),
            homes,
        )


if __name__ == "__main__":
    main()
