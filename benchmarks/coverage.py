"""How often 90% intervals hold the true field, on synthetic storms drawn from the model.

The truth comes from a dense Cholesky factor, not from the fast sampler, and theta is fitted.

python -m benchmarks.coverage
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import catfp
from catfp.data.grid import LONLAT
from catfp.data.rotation import EUROPEAN_POLE, rotate
from catfp.model.kernel import Kernel
from catfp.model.settings import Theta
from catfp.support import notices
from catfp.support.arrays import Floats

THETA = Theta(0.3, 0.8, 2.5, 1.2, 0.8, 1.5, 14.0)
DEVIATION = 4.0
SIDE, BLOCK = 30, 5
GRID = catfp.Grid(LONLAT, 4 + np.arange(SIDE) * 0.4, 47 + np.arange(SIDE) * 0.25)


def synthetic_storm(number: int, stations: int) -> tuple[catfp.Event, Floats]:
    """An event, and its true gust on the grid."""
    generator = np.random.default_rng([7, number])
    cell_lon, cell_lat = GRID.centres()
    phase = generator.uniform(0, 6, 2)
    simulated = 27 + 8 * np.sin(cell_lon / 2 + phase[0]) * np.cos(cell_lat / 1.5 + phase[1])
    footprint = catfp.Footprint(GRID, simulated.reshape(GRID.shape))
    sites = [generator.uniform(axis[0], axis[-1], stations) for axis in (GRID.east, GRID.north)]
    lon, lat = np.hstack([(cell_lon, cell_lat), sites])
    simulated = footprint.at(lon, lat)
    kernel = Kernel(THETA)
    positions = kernel.scale(np.column_stack([*rotate(lon, lat, EUROPEAN_POLE), simulated]))
    micro_scale = THETA.nugget - (3 / DEVIATION) ** 2
    root = np.linalg.cholesky(kernel.between(positions, positions) + micro_scale * np.eye(len(lon)))
    trend = generator.normal(1, 0.1) * simulated + generator.normal(0, 0.003) * simulated**2
    truth = trend + DEVIATION * root @ generator.standard_normal(len(lon))
    gust = np.maximum(truth[GRID.size :] + generator.normal(0, 3, stations), 0)
    table = pd.DataFrame({"station_id": range(stations), "lon": sites[0], "lat": sites[1]})
    event = catfp.Event(f"storm {number}", footprint, table.assign(gust=gust))
    return event, truth[: GRID.size].reshape(GRID.shape)


def coverage(storms: int, stations: int, realisations: int) -> tuple[Floats, Floats]:
    """Each storm's share of cells, and of zone means, inside their 90% intervals."""
    events, truths = zip(*(synthetic_storm(n, stations) for n in range(storms)), strict=True)
    east, north = (edges[::BLOCK] for edges in GRID.edges)
    boxes = shapely.box(east[:-1], north[:-1, None], east[1:], north[1:, None]).ravel()
    layer = gpd.GeoDataFrame({"zone_id": range(len(boxes))}, geometry=boxes, crs=4326)
    weights = np.cos(np.radians(GRID.north))[:, None] * np.ones(SIDE)
    blocks = (SIDE // BLOCK, BLOCK) * 2

    with notices.collecting():
        fit = catfp.fit(events, preset="paper")
        table = catfp.simulate(fit, realisations=realisations).hazard(catfp.Zones("boxes", layer))
        maps = [fit.maps(event.id) for event in events]
    cells = [((m["p05"] < t) & (t < m["p95"])).mean() for m, t in zip(maps, truths, strict=True)]
    sums = [(truth * weights).reshape(blocks).sum(axis=(1, 3)) for truth in truths]
    means = np.ravel(sums / weights.reshape(blocks).sum(axis=(1, 3)))
    inside = ((table["p05"] < means) & (means < table["p95"])).to_numpy()
    return np.array(cells), inside.reshape(storms, -1).mean(axis=1)


def main() -> None:
    for stations in (150, 50):
        found = coverage(100, stations, 500)
        for name, shares in zip(("cells", "zone means"), found, strict=True):
            error = shares.std(ddof=1) / np.sqrt(len(shares))
            print(f"{stations} stations, {name}: {shares.mean():.1%} (standard error {error:.1%})")


if __name__ == "__main__":
    main()
