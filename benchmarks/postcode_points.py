"""What the terrain does to German postcodes whose points lie on hills.

The gusts are the 25-year ones of the nine XWS storms, and the portfolio is the population.

python -m benchmarks.postcode_points
"""

import logging
import warnings

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import catfp
from benchmarks.common import data_folder
from benchmarks.storms import read_storms

_NEIGHBOURS = 6


def over_neighbours(zones: catfp.Zones, gusts: "pd.Series[float]") -> "pd.Series[float]":
    """Each gust over the median of the nearest postcodes'."""
    lon, lat = zones.positions()
    positions = np.column_stack([lon * np.cos(np.radians(lat)), lat])
    nearest = KDTree(positions).query(positions, _NEIGHBOURS + 1)[1][:, 1:]
    return gusts - np.median(gusts.to_numpy()[nearest], axis=1)


def main() -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", catfp.CatfpWarning)
    data = data_folder()
    fit = catfp.fit(read_storms(data, "XWS"), terrain=data / "terrain/heights.tif")
    storms = catfp.simulate(fit, realisations=50, years=25)
    people = pd.read_csv(data / "germany/population.csv", dtype={"postcode": str})
    houses = people[["postcode"]].assign(value=people["population"])
    for points in ("sites", "areas"):
        zones = catfp.read_zones(data / "polygons/plz_geocoord.csv", points=points, country="DE")
        gusts = storms.return_periods(zones, return_periods=[25]).set_index("zone_id")["gust"]
        excess = over_neighbours(zones, gusts)
        exposure = catfp.read_exposure(houses, vulnerability="welker_2021", zones=zones)
        losses = storms.losses(exposure).annual_by_location
        assert losses is not None
        annual = losses["annual_loss"]
        stands_out = losses["postcode"].map(excess) > 5
        share = annual[stands_out].sum() / annual.sum()
        print(
            f"as {points}: {(excess > 8).sum()} stand 8 m/s above their neighbours, and "
            f"{(excess > 5).sum()} stand 5 above, with {share:.1%}"
            f" of the loss. Mean gust {gusts.mean():.2f}, Heidelberg {gusts['69117']:.1f}, annual "
            f"loss {annual.sum():,.0f}, on hilltops {losses['on_hilltop'].sum()}"
        )


if __name__ == "__main__":
    main()
