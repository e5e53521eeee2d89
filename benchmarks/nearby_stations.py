"""Whether sites that lie close together have the same lasting effect, in 40 German years.

Stations that have moved give many such pairs: their effects before and after are compared. The few
pairs that reported at the same time then test the model, since one of each can be deleted.

python -m benchmarks.nearby_stations
"""

import logging
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import catfp
from benchmarks.common import data_folder
from catfp.data.distances import in_space
from catfp.model.settings import FEATURES
from catfp.results.fit import model_of

_KILOMETRES = [0, 0.5, 1, 3, 5, 16]
_FEWEST_STORMS = 15
_CLOSE_KM = 5
# In deviations, so that a few faults cannot set a site's effect.
_LARGEST_SCORE = 4


def pairs_within(sites: pd.DataFrame, km: float) -> pd.DataFrame:
    """Each pair once, with the columns of its second site ending in `_other`."""
    positions = in_space(sites["lon"].to_numpy(), sites["lat"].to_numpy())
    first, second = KDTree(positions).query_pairs(km, output_type="ndarray").T
    pairs: pd.DataFrame = sites.iloc[first].reset_index(drop=True)
    pairs = pairs.join(sites.iloc[second].reset_index(drop=True).add_suffix("_other"))
    return pairs.assign(km=np.linalg.norm(positions[first] - positions[second], axis=1))


def by_distance(pairs: pd.DataFrame) -> list[tuple[object, pd.DataFrame]]:
    bands = pd.cut(pairs["km"], _KILOMETRES, include_lowest=True)
    return list(pairs.groupby(bands, observed=True))


def moves(fit: catfp.Fit) -> None:
    """A site's effect is its mean leave-one-out error, in deviations."""
    positions = fit.stations()[["event_id", "station_id", "lon", "lat"]]
    errors = fit.leave_one_out().query("status != 'rejected'").merge(positions)
    scores = (errors["measured"] - errors["mean"]) / errors["sd"]
    errors["score"] = scores.clip(-_LARGEST_SCORE, _LARGEST_SCORE)
    by_site = errors.groupby(["station_id", "lon", "lat"], as_index=False)
    sites = by_site.agg(effect=("score", "mean"), storms=("event_id", set))
    pairs = pairs_within(sites[sites["storms"].map(len) >= _FEWEST_STORMS], _KILOMETRES[-1])
    both = zip(pairs["storms"], pairs["storms_other"], strict=True)
    for band, rows in by_distance(pairs[[first.isdisjoint(second) for first, second in both]]):
        correlation = rows["effect"].corr(rows["effect_other"])
        print(
            f"{band} km: {len(rows)} pairs of sites, whose effects correlate by {correlation:.2f}"
        )


def predicted(fit: catfp.Fit, readings: pd.DataFrame) -> pd.DataFrame:
    """The readings, with the hazard table's mean and interval at their positions."""
    sites = readings.drop_duplicates(["lon", "lat"])[["lon", "lat"]].reset_index(drop=True)
    sites["zone_id"] = sites.index.astype(str)
    points = catfp.Zones.from_points("deleted", list(sites["zone_id"]), sites["lon"], sites["lat"])
    table = catfp.simulate(fit).hazard(points)[["event_id", "zone_id", "mean", "p05", "p95"]]
    return readings.merge(sites).merge(table)


def deletions(events: list[catfp.Event], terrain: Path) -> None:
    """Delete the first station of each close pair, and then the second."""
    pairs = pd.concat(
        pairs_within(event.stations, _CLOSE_KM).assign(event_id=event.id) for event in events
    )
    tables = []
    for side in ("", "_other"):
        columns = {name + side: name for name in ("station_id", "lon", "lat", "gust")}
        readings = pairs[["event_id", "km", *columns]].rename(columns=columns)
        gone = readings["station_id"]
        left = [
            replace(each, stations=each.stations[~each.stations["station_id"].isin(gone)])
            for each in events
        ]
        fit = catfp.fit(left, terrain=terrain)
        tables.append(predicted(fit, readings).assign(shares=True))
        model = model_of(fit)
        # The model of this stored format is the same, but for the sharing.
        earlier = catfp.Fit(
            model.events, replace(model.settings, features=FEATURES[:3]), model.estimate
        )
        tables.append(predicted(earlier, readings).assign(shares=False))
    for band, of_band in by_distance(pd.concat(tables)):
        for shares, rows in of_band.groupby("shares"):
            rmse = np.sqrt(((rows["mean"] - rows["gust"]) ** 2).mean())
            inside = rows["gust"].between(rows["p05"], rows["p95"]).mean()
            print(
                f"{band} km, {'with' if shares else 'without'} sharing: {len(rows)} readings at "
                f"{rows['station_id'].nunique()} stations, RMSE {rmse:.2f}, in 90% {inside:.0%}"
            )


def main() -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", catfp.CatfpWarning)
    data = data_folder()
    terrain = data / "terrain/heights.tif"
    record = catfp.read_record(data / "germany/daily_gusts.parquet", storms_per_year=10)
    fit = catfp.fit(record, terrain=terrain, station_effects=False)
    moves(fit)
    deletions(list(fit.events.values()), terrain)


if __name__ == "__main__":
    main()
