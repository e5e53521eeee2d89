"""The footprint around each place: its mean far and wide, and how much it varies close by."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy import ndimage

from catfp.data.distances import cell_sides_km
from catfp.data.footprint import Footprint
from catfp.data.grid import Grid
from catfp.support.arrays import Floats

# The deviations of the Gaussian weights, and the size of the blocks that cells are gathered into.
WIDE_KM, CLOSE_KM = 100.0, 25.0
_BLOCK_KM = 12.0


def blurred(layers: Floats, across: Floats, up: float, periodic: bool = False) -> Floats:
    """Gaussian sums over the last two axes. The deviations are in cells, `across` for each row."""
    result = ndimage.gaussian_filter1d(layers, up, axis=-2, mode="constant")
    # Rows whose cells are equally wide to within a hundredth go together.
    steps = np.rint(100 * np.log(np.clip(across, 0.01, layers.shape[-1])))
    starts = np.flatnonzero(np.diff(steps, prepend=np.inf))
    for start, end in zip(starts, [*starts[1:], len(steps)], strict=True):
        rows = result[..., start:end, :]
        mode = "wrap" if periodic else "constant"
        rows[...] = ndimage.gaussian_filter1d(rows, np.exp(steps[start] / 100), mode=mode)
    return np.asarray(result)


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """Two layers in m/s, on blocks of so many rows and columns of a footprint's grid."""

    grid: Grid
    block: tuple[int, int]
    wide_mean: Floats
    close_deviation: Floats

    def at(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Both layers, interpolated."""
        if self.wide_mean.size == 1:
            everywhere = np.ones(len(lon))
            return everywhere * self.wide_mean.item(), everywhere * self.close_deviation.item()
        columns, rows = np.nan_to_num(self.grid.in_cells(*self.grid.from_lonlat(lon, lat)))
        where = [rows / self.block[0] - 0.5, columns / self.block[1] - 0.5]
        return (
            ndimage.map_coordinates(self.wide_mean, where, order=1, mode="nearest"),
            ndimage.map_coordinates(self.close_deviation, where, order=1, mode="nearest"),
        )


_known: WeakKeyDictionary[Footprint, Neighbourhood] = WeakKeyDictionary()


def neighbourhood_of(footprint: Footprint) -> Neighbourhood:
    """Missing cells take no part, and nor do gusts of zero, which some files have for missing."""
    if footprint in _known:
        return _known[footprint]
    grid = footprint.grid
    if not footprint.is_simulation:
        levels = np.unique(footprint.gust[np.isfinite(footprint.gust)]).astype(float)
        if len(levels) == 1:  # A flat first guess is one block.
            return Neighbourhood(grid, grid.shape, levels.reshape(1, 1), np.zeros((1, 1)))
    width, heights = cell_sides_km(grid, np.arange(grid.shape[0]))
    width = np.nan_to_num(width, nan=float(np.nanmedian(width)))
    height = float(np.nanmedian(heights))
    block = max(int(_BLOCK_KM / height), 1), max(int(_BLOCK_KM / np.median(width)), 1)
    first_rows, first_columns = (np.arange(0, grid.shape[axis], block[axis]) for axis in (0, 1))

    gust = np.nan_to_num(footprint.gust).astype(float)
    moments = np.array(
        [
            np.add.reduceat(np.add.reduceat(values, first_rows), first_columns, axis=1)
            for values in ((gust > 0).astype(float), gust, gust**2)
        ]
    )

    def means(kilometres: float) -> Floats:
        across = kilometres / np.maximum(width[first_rows] * block[1], 1e-3)
        sums = blurred(moments, across, kilometres / (height * block[0]), grid.is_periodic)
        return np.asarray(sums[1:] / np.maximum(sums[0], 1e-30))

    mean, square = means(CLOSE_KM)
    found = Neighbourhood(grid, block, means(WIDE_KM)[0], np.sqrt(np.maximum(square - mean**2, 0)))
    _known[footprint] = found
    return found
