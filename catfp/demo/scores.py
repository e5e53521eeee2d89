"""Compare the demo's rasters with the truth that it was made from."""

from pathlib import Path

import numpy as np
import rasterio
import shapely
import xarray as xr

from catfp.demo import country, storms
from catfp.support.arrays import Floats


def describe(folder: Path) -> str:
    """The errors and the coverage over land, for all storms together."""
    on_land = shapely.contains_xy(country.land(), *storms.GRID.centres())

    def field(kind: str) -> Floats:
        paths = (folder / kind / f"{storm.id}.nc" for storm in storms.STORMS)
        return np.array(
            [xr.load_dataset(path)["gust"].to_numpy().ravel()[on_land] for path in paths]
        )

    def layer(name: str) -> Floats:
        layers = []
        for storm in storms.STORMS:
            with rasterio.open(folder / "results/geotiff" / f"{storm.id}_{name}.tif") as source:
                layers.append(source.read(1)[::-1].ravel()[on_land])
        return np.array(layers)

    truth = field("truth")
    raw, fused = (
        np.sqrt(np.mean((each - truth) ** 2)) for each in (field("inputs"), layer("mean"))
    )
    covered = np.mean((layer("p05") <= truth) & (truth <= layer("p95")))
    return (
        f"Against the truth on land: RMSE {raw:.2f} m/s raw and {fused:.2f} for catfp. "
        f"Its 90% intervals hold {covered:.0%}."
    )
