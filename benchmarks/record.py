"""What short German records state to be missing, against a long one, through the public API.

python -m benchmarks.record
"""

import logging
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import catfp
from benchmarks.common import data_folder

_LONG_YEARS = 25
_LOW_METRES = 600
_SAME_STORM = pd.Timedelta(days=2)
_INSURED_VALUE = 16e12


def fitted(data: Path, archive: pd.DataFrame | Path, storms_per_year: float = 5) -> catfp.Fit:
    record = catfp.read_record(archive, storms_per_year=storms_per_year)
    return catfp.fit(record, terrain=data / "terrain/heights.tif")


def times_exceeded(days: pd.DataFrame, gust: float) -> int:
    dates = pd.to_datetime(days["date"][days["gust"] > gust]).sort_values()
    return int((~(dates.diff() <= _SAME_STORM)).sum())


def long_lowland(
    archive: pd.DataFrame, highest: float = _LOW_METRES, least_years: float = _LONG_YEARS
) -> pd.DataFrame:
    """The stations with long records on low ground, with their positions and `years`."""
    stations = archive.groupby("station_id")[["lon", "lat", "elevation"]].median()
    stations["years"] = archive.groupby("station_id").size() / 365.25
    is_long = stations["years"] >= least_years
    return stations[is_long & (stations["elevation"] < highest)]


def points_of(stations: pd.DataFrame) -> catfp.Zones:
    ids = list(stations.index)
    return catfp.Zones.from_points("stations", ids, stations["lon"], stations["lat"])


def cubic_portfolio(data: Path, every: int) -> catfp.Exposure:
    """Some of the postcodes, with an assumed insured value in proportion to their population."""
    people = pd.read_csv(data / "germany/population.csv")[::every]
    value = _INSURED_VALUE * people["population"] / people["population"].sum()
    gusts = np.arange(20.0, 71)
    cube = pd.DataFrame({"gust": gusts, "damage_ratio": 0.0007 * (gusts / 20 - 1) ** 3})
    return catfp.read_exposure(people[["lon", "lat"]].assign(value=value), vulnerability=cube)


def threshold(data: Path) -> None:
    """The share of the loss that short records state to be missing, against a long record."""
    portfolio = cubic_portfolio(data, every=10)
    for storms_per_year in (0.5, 1, 2, 5, 20):
        fit = fitted(data, data / "germany/daily_gusts.parquet", storms_per_year)
        losses = catfp.simulate(fit, realisations=20).losses(portfolio)
        assert losses.average_annual_loss and losses.share_below_threshold
        millions = losses.average_annual_loss / 1e6
        whole = millions / (1 - losses.share_below_threshold)
        print(
            f"{storms_per_year:g} storms a year: annual loss {millions:,.0f} "
            f"million; {losses.share_below_threshold:.0%} stated as missing, which makes "
            f"{whole:,.0f}",
            flush=True,
        )


def main() -> None:
    logging.getLogger("catfp").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", catfp.CatfpWarning)
    threshold(data_folder())


if __name__ == "__main__":
    main()
