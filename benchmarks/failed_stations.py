"""What the German price owes to the stations that fail during a storm.

catfp drops most of their peaks. As a lower bound, a peak matters only where it is above what the
other stations suggest. So the second price keeps every peak above its five nearest stations' mean,
and the third keeps them all.

python -m benchmarks.failed_stations
"""

import logging
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import catfp
from benchmarks.common import data_folder
from benchmarks.record_scale import write_project
from catfp.data.distances import in_space


def _with_lower_bounds(usual: catfp.Event, whole: catfp.Event) -> catfp.Event:
    known = usual.stations
    failed = whole.stations[~whole.stations["station_id"].isin(known["station_id"])]
    tree = KDTree(in_space(*known[["lon", "lat"]].to_numpy().T))
    nearest = tree.query(in_space(*failed[["lon", "lat"]].to_numpy().T), k=5)[1]
    is_above = failed["gust"] > known["gust"].to_numpy()[nearest].mean(axis=1)
    return replace(usual, stations=pd.concat([known, failed[is_above]], ignore_index=True))


def main() -> None:
    logging.getLogger("catfp").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", catfp.CatfpWarning)
    archive = data_folder() / "germany/daily_gusts.parquet"
    span = {"start": "1981-01-01", "end": "2020-12-31"}
    usual = list(catfp.read_record(archive, storms_per_year=5, **span))
    whole = {
        each.id: each for each in catfp.read_record(archive, storms_per_year=6, gaps="keep", **span)
    }
    cases = {
        "dropped": usual,
        "lower bounds": [_with_lower_bounds(each, whole.get(each.id, each)) for each in usual],
        "all kept": [whole.get(each.id, each) for each in usual],
    }
    with tempfile.TemporaryDirectory() as name:
        folder = write_project(Path(name), 200).parent
        zones = catfp.read_zones(folder / "postcodes.csv", id="postcode")
        book = catfp.read_exposure(
            folder / "portfolio.csv", zones=zones, vulnerability=folder / "cube.csv"
        )
    means = {}
    for case, events in cases.items():
        fit = catfp.fit(events, terrain=data_folder() / "terrain/heights.tif")
        means[case] = catfp.simulate(fit, realisations=20).losses(book).storms["mean"].to_numpy()
        ratios = means[case] / means["dropped"]
        print(
            f"{case}: {sum(len(each.stations) for each in events):,} peaks; the annual loss is "
            f"{means[case].sum() / means['dropped'].sum():.3f} times as high, and that of the ten "
            f"costliest storms up to {ratios[np.argsort(-means['dropped'])[:10]].max():.3f} times",
            flush=True,
        )


if __name__ == "__main__":
    main()
