"""The ground's height at about a kilometre, and the relief, sea and ruggedness that follow."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from catfp.data.distances import KM_PER_DEGREE
from catfp.data.grid import wrap
from catfp.data.neighbourhood import blurred
from catfp.data.places import Places
from catfp.numerics.compiled import compiled
from catfp.support import digest
from catfp.support.arrays import Floats
from catfp.support.memo import Memo

# The effect of relief belongs to this scale of 30 arc seconds, so every raster is brought to it.
PIXELS_PER_DEGREE = 120
UNKNOWN = -32768
# Relief is a pixel's height over a Gaussian mean with this deviation.
_AROUND_KM = 2.0
# The wind gains no more on a higher summit, and no station stood in a deeper valley. In metres.
_HIGHEST_HILL, _DEEPEST_HOLLOW = 400.0, 240.0
# Rows are worked on in strips, which overlap by more than the Gaussian reaches.
_STRIP, _OVERLAP = 480, 12
# Whole numbers halve the layers' memory. In the order of `Ground`, they count these units.
_UNITS = np.array([1e-4, 1.0, 0.1, 0.1, 1e-4, 0.1])
# For so many places, the ground is kept.
_WORTH_KEEPING = range(1000, 100_000)
_KEPT_BYTES = 16 << 20


class Ground(NamedTuple):
    """Means over some places, in metres and shares. Where nothing is `known`, all are zero."""

    known: Floats
    height: Floats
    hill: Floats
    hollow: Floats
    sea: Floats
    ruggedness: Floats


def _size_in_bytes(ground: Ground) -> int:
    return sum(each.nbytes for each in ground)


@dataclass(frozen=True, eq=False)
class Terrain:
    """Whole metres, or `UNKNOWN`, and the per cent of each pixel that is sea.

    Both are indexed [north, east]. `west` and `south` count pixels from longitude and latitude 0.
    """

    west: int
    south: int
    heights: NDArray[np.int16]
    sea: NDArray[np.uint8]

    @cached_property
    def checksum(self) -> str:
        """Equal for equal terrain."""
        return digest.of_values(self.west, self.south, self.heights, self.sea)

    def under(self, places: Places) -> Ground:
        """The ground at each point, interpolated, and its mean over each cell."""
        if len(places) not in _WORTH_KEEPING:
            return self._looked_up(places)
        key = digest.of_values(places.lon, places.lat, places.extent)
        return self._kept.get(key, lambda: self._looked_up(places), _size_in_bytes)

    @cached_property
    def _kept(self) -> Memo[Ground]:
        """Every storm of a record asks for the same places."""
        return Memo[Ground](_KEPT_BYTES)

    def _looked_up(self, places: Places) -> Ground:
        middle = (self.west + self.heights.shape[1] / 2) / PIXELS_PER_DEGREE
        columns = wrap(places.lon, middle) * PIXELS_PER_DEGREE - self.west
        rows = places.lat * PIXELS_PER_DEGREE - self.south
        # The mean over a box of one pixel is the bilinear interpolation.
        sizes = np.ones((len(places), 2))
        if places.extent is not None:
            sizes = np.maximum(places.extent * PIXELS_PER_DEGREE, sizes)
        return Ground(*(_box_means(self._layers, columns, rows, sizes) * _UNITS).T)

    @cached_property
    def _layers(self) -> NDArray[np.int16]:
        """The fields of `Ground`, indexed [north, east, field]."""
        layers = np.empty((*self.heights.shape, len(_UNITS)), dtype=np.int16)
        for start in range(0, len(layers), _STRIP):
            first = max(start - _OVERLAP, 0)
            fields = self._fields(slice(first, start + _STRIP + _OVERLAP))
            for number, (field, unit) in enumerate(zip(fields, _UNITS.tolist(), strict=True)):
                inner = field[start - first :][:_STRIP]
                layers[start : start + _STRIP, :, number] = np.rint(inner / unit)
        return layers

    def _fields(self, rows: slice) -> list[Floats]:
        known = (self.heights[rows] != UNKNOWN).astype(np.float32)
        height, sea = self.heights[rows] * known, self.sea[rows] * known / 100
        lat = (self.south + rows.start + 0.5 + np.arange(len(known))) / PIXELS_PER_DEGREE
        up = _AROUND_KM / KM_PER_DEGREE * PIXELS_PER_DEGREE
        sums = blurred(np.array([known, height, height**2, sea]), up / np.cos(np.radians(lat)), up)
        mean, square, sea_around = sums[1:] * (known / np.maximum(sums[0], 1e-6))
        hill = np.clip(height - mean, 0, _HIGHEST_HILL)
        hollow = np.clip(mean - height, 0, _DEEPEST_HOLLOW)
        ruggedness = np.sqrt(np.clip(square - mean**2, 0, 1e6))
        return [known, height, hill, hollow, sea_around, ruggedness]


@compiled
def _box_means(layers: NDArray[Any], columns: Floats, rows: Floats, sizes: Floats) -> Floats:
    """Each layer's mean over boxes whose centres and sizes are in pixels. Outside counts as 0."""
    height, width, count = layers.shape
    means = np.zeros((len(rows), count))
    for place in range(len(rows)):
        across, up = sizes[place, 0], sizes[place, 1]
        left, right = max(columns[place] - across / 2, 0.0), min(columns[place] + across / 2, width)
        low, high = max(rows[place] - up / 2, 0.0), min(rows[place] + up / 2, height)
        if not (left < right and low < high):
            continue
        for row in range(int(low), math.ceil(high)):
            share = (min(high, row + 1) - max(low, row)) / (across * up)
            for column in range(int(left), math.ceil(right)):
                weight = share * (min(right, column + 1) - max(left, column))
                for layer in range(count):
                    means[place, layer] += weight * layers[row, column, layer]
    return means
