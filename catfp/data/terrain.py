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
_HIGHEST_HILL = 400.0
_DEEPEST_HOLLOW = 240.0
# Rows are worked on in strips, which overlap by more than the Gaussian reaches.
_STRIP = 480
_OVERLAP = 12
# Whole numbers halve the layers' memory. In the order of `Ground`, they count these units.
_UNITS = np.array([1e-4, 1.0, 0.1, 0.1, 1e-4, 0.1])
_KNOWN = 0
_HILL = 2
_KM_PER_PIXEL = KM_PER_DEGREE / PIXELS_PER_DEGREE
# An area's buildings lie around its point with this deviation, up to twice as far. They shun hills:
# with every so many metres of relief, they get e times fewer.
_AREA_KM = 1.5
_SHUNNED_METRES = 20.0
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
        """The ground at each point, its mean over each cell, and each area's settled ground."""
        if len(places) not in _WORTH_KEEPING:
            return self._looked_up(places)
        key = digest.of_values(places.lon, places.lat, places.extent, places.is_area, places.ground)
        return self._kept.get(key, lambda: self._looked_up(places), _size_in_bytes)

    @cached_property
    def _kept(self) -> Memo[Ground]:
        """Every storm of a record asks for the same places."""
        return Memo[Ground](_KEPT_BYTES)

    def likelihood_of_buildings(self, lon: Floats, lat: Floats) -> Floats:
        """At each position's pixel: share of land * exp(-hill / shunned metres).

        It is 1 where nothing is known.
        """
        # A position on a pixel's corner takes the pixel to its north-east, whatever the rounding.
        columns, rows = np.floor(np.array(self._in_pixels(lon, lat)) + 1e-3).astype(np.int64)
        height, width = self.heights.shape
        within = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        pixels = rows[within], columns[within]
        hill = self._layers[..., _HILL][pixels] * _UNITS[_HILL]
        likelihood = np.ones(len(lon))
        likelihood[within] = (1 - self.sea[pixels] / 100) * np.exp(-hill / _SHUNNED_METRES)
        return likelihood

    def _in_pixels(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Columns and rows, with fractions."""
        middle = (self.west + self.heights.shape[1] / 2) / PIXELS_PER_DEGREE
        columns = wrap(lon, middle) * PIXELS_PER_DEGREE - self.west
        return columns, lat * PIXELS_PER_DEGREE - self.south

    def _looked_up(self, places: Places) -> Ground:
        columns, rows = self._in_pixels(places.lon, places.lat)
        # The mean over a box of one pixel is the bilinear interpolation.
        sizes = np.ones((len(places), 2))
        if places.extent is not None:
            sizes = np.maximum(places.extent * PIXELS_PER_DEGREE, sizes)
        means = _box_means(self._layers, columns, rows, sizes)
        if places.is_area is not None:
            areas = np.flatnonzero(places.is_area & (means[:, _KNOWN] > 0))
            km_across = _KM_PER_PIXEL * np.cos(np.radians(places.lat[areas]))
            settled = _settled_means(self._layers, self.sea, columns[areas], rows[areas], km_across)
            # A point far out at sea has no land to stand for.
            has_land = settled[:, _KNOWN] > 0
            means[areas[has_land]] = settled[has_land]
        ground = means * _UNITS
        if places.ground is not None:
            ground = np.where(np.isnan(places.ground), ground, places.ground)
        return Ground(*ground.T)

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
        height = self.heights[rows] * known
        sea = self.sea[rows] * known / 100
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
        left = max(columns[place] - across / 2, 0.0)
        right = min(columns[place] + across / 2, width)
        low = max(rows[place] - up / 2, 0.0)
        high = min(rows[place] + up / 2, height)
        if not (left < right and low < high):
            continue
        for row in range(int(low), math.ceil(high)):
            share = (min(high, row + 1) - max(low, row)) / (across * up)
            for column in range(int(left), math.ceil(right)):
                weight = share * (min(right, column + 1) - max(left, column))
                for layer in range(count):
                    means[place, layer] += weight * layers[row, column, layer]
    return means


@compiled
def _settled_means(
    layers: NDArray[Any], sea: NDArray[Any], columns: Floats, rows: Floats, km_across: Floats
) -> Floats:
    """Each layer's mean over the pixels around a point, by how likely buildings are to stand there.

    weight = share of land * exp(-distance^2 / (2 * deviation^2) - hill / shunned metres)
    """
    height, width, count = layers.shape
    means = np.zeros((len(rows), count))
    reach_up = math.ceil(2 * _AREA_KM / _KM_PER_PIXEL)
    for place in range(len(rows)):
        reach_across = math.ceil(2 * _AREA_KM / max(km_across[place], 0.1))
        own_row = int(rows[place])
        own_column = int(columns[place])
        total = 0.0
        for row in range(max(own_row - reach_up, 0), min(own_row + reach_up + 1, height)):
            north_km = (row + 0.5 - rows[place]) * _KM_PER_PIXEL
            last = min(own_column + reach_across + 1, width)
            for column in range(max(own_column - reach_across, 0), last):
                east_km = (column + 0.5 - columns[place]) * km_across[place]
                deviations_squared = (east_km**2 + north_km**2) / _AREA_KM**2
                if deviations_squared > 4 or layers[row, column, _KNOWN] == 0:
                    continue
                hill = layers[row, column, _HILL] * _UNITS[_HILL]
                land = 1 - sea[row, column] / 100
                weight = land * math.exp(-deviations_squared / 2 - hill / _SHUNNED_METRES)
                total += weight
                for layer in range(count):
                    means[place, layer] += weight * layers[row, column, layer]
        if total > 0:
            means[place] /= total
    return means
