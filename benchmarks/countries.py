"""Whether the gusts by return period come true in Germany, Spain and the Netherlands.

Only the public API is used, with its defaults. Each third of the long lowland records is deleted
from the archive in turn, before the storms are found. At their places, each return period's gust is
held against all that they measured, and each storm's quantiles against their peaks in it.

python -m benchmarks.countries [germany] [spain] [netherlands]
"""

import argparse
import logging
import warnings

import numpy as np
import pandas as pd

import catfp
from benchmarks.common import data_folder
from benchmarks.record import long_lowland, points_of, times_exceeded

_YEARS = {"germany": (1981, 2020), "spain": (1982, 2011), "netherlands": (1994, 2025)}
# In metres. Higher stations are on summits, but not on Spain's plateau.
_HIGHEST = {"germany": 600, "spain": 1200, "netherlands": 600}
_PERIODS = [2, 5, 10, 25]


def _archive(country: str) -> pd.DataFrame:
    """Without the Canaries, which lie off the terrain."""
    archive = pd.read_parquet(data_folder() / country / "daily_gusts.parquet")
    archive["date"] = pd.to_datetime(archive["date"]).dt.as_unit("us")
    is_wanted = archive["date"].dt.year.between(*_YEARS[country])
    return pd.DataFrame(archive[is_wanted & ~archive["station_id"].str.startswith("C")])


def _fitted(archive: pd.DataFrame) -> tuple[catfp.Record, catfp.Fit]:
    record = catfp.read_record(archive)
    return record, catfp.fit(record, terrain=data_folder() / "terrain/heights.tif")


def _peaks(days: pd.DataFrame, record: catfp.Record) -> pd.DataFrame:
    starts, ends = (
        pd.to_datetime(record.storms[name]).dt.as_unit("us") for name in ("start", "end")
    )
    rows = pd.IntervalIndex.from_arrays(starts, ends, "left").get_indexer(pd.Index(days["date"]))
    inside = days[rows >= 0].assign(event_id=record.storms["event_id"].to_numpy()[rows[rows >= 0]])
    peaks = inside.groupby(["event_id", "station_id"], observed=True)["gust"].max().reset_index()
    return peaks.rename(columns={"station_id": "zone_id"})


def _without(archive: pd.DataFrame, deleted: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The return periods with their counts, and the storms' statistics with the measured gusts."""
    is_deleted = archive["station_id"].isin(deleted.index)
    record, fit = _fitted(archive[~is_deleted])
    storms = catfp.simulate(fit, realisations=30, new_storms=6000)
    periods = storms.return_periods(points_of(deleted), _PERIODS)
    measured = dict(list(archive[is_deleted].groupby("station_id", observed=True)))
    pairs = zip(periods["zone_id"], periods["gust"], strict=True)
    periods["count"] = [times_exceeded(measured[key], gust) for key, gust in pairs]
    periods["years"] = periods["zone_id"].map(deleted["years"])
    hazard = pd.DataFrame(storms.hazard(points_of(deleted), quantiles=[0.025, 0.975, 0.99, 0.999]))
    readings = hazard.merge(_peaks(archive[is_deleted], record))
    return periods.dropna(subset="gust"), readings.dropna(subset="mean")


def score(country: str) -> None:
    archive = _archive(country)
    stations = long_lowland(archive, _HIGHEST[country], least_years=20)
    thirds = [_without(archive, stations[third::3]) for third in range(3)]
    periods = pd.concat([third[0] for third in thirds])
    readings = pd.concat([third[1] for third in thirds])
    sums = periods.groupby("return_period")[["years", "count"]].sum()
    print(f"{country}, {len(stations)} stations, {_PERIODS} years")
    print(f"  really exceeded once in {(sums['years'] / sums['count']).round(1).tolist()}")
    print(f"  flagged incomplete: {periods['incomplete'].mean():.0%}")
    above = {name: (readings["gust"] > readings[name]).mean() for name in ("p97_5", "p99", "p99_9")}
    below = (readings["gust"] < readings["p02_5"]).mean()
    error = np.sqrt(((readings["mean"] - readings["gust"]) ** 2).mean())
    print(
        f"  {len(readings):,} readings: RMSE {error:.2f}; below p02_5 {below:.1%}; above", end=" "
    )
    print(", ".join(f"{name} {share:.2%}" for name, share in above.items()))
    record, fit = _fitted(archive)
    tested = fit.validate().return_periods.groupby("scheme")["really_once_in"].agg(list)
    print(f"  the back-test, with {len(record) / record.years:.1f} storms a year:", end=" ")
    print({scheme: np.round(each, 1).tolist() for scheme, each in tested.items()}, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("countries", nargs="*", default=list(_YEARS))
    logging.getLogger("catfp").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", catfp.CatfpWarning)
    for country in parser.parse_args().countries:
        score(country)


if __name__ == "__main__":
    main()
