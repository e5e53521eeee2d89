"""The product kernel over two turned directions and the simulated gust."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catfp.model.correlation import SQUARED_EXPONENTIAL, correlation_table, smoothness_slope_table
from catfp.model.settings import Theta
from catfp.numerics.compiled import compiled
from catfp.numerics.lookup import log_slope_at, value_at
from catfp.support.arrays import Floats

Tables = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class Kernel:
    """The correlation of the discrepancy between two places, without the nugget."""

    theta: Theta

    @property
    def smoothness(self) -> tuple[float, float, float]:
        """Of the three factors."""
        return self.theta.smoothness_1, self.theta.smoothness_2, SQUARED_EXPONENTIAL

    @cached_property
    def tables(self) -> Tables:
        """The three factors, for `lookup.value_at`."""
        first, second, third = map(correlation_table, self.smoothness)
        return first, second, third

    def prepare(self, slopes: bool) -> None:
        """Fill the caches of tables, so that several threads do not each compute them."""
        for smoothness in self.smoothness:
            correlation_table(smoothness)
            if slopes and smoothness != SQUARED_EXPONENTIAL:
                smoothness_slope_table(smoothness)

    def scale(self, features: Floats) -> Floats:
        """Turn rows of rotated longitude, latitude and simulated gust into positions in ranges."""
        theta = self.theta
        lon, lat, simulated = features.T
        cos = math.cos(theta.omega)
        sin = math.sin(theta.omega)
        return np.column_stack(
            [
                (cos * lon - sin * lat) / theta.range_1,
                (sin * lon + cos * lat) / theta.range_2,
                simulated / theta.intensity_range,
            ]
        )

    def between(self, rows: Floats, columns: Floats) -> Floats:
        """The correlation matrix between two sets of scaled positions."""
        result = np.empty((len(rows), len(columns)))
        _correlate(
            np.ascontiguousarray(rows), np.ascontiguousarray(columns), self.tables, False, result
        )
        return result

    def among(self, positions: Floats) -> Floats:
        """The lower triangle of the correlation matrix of one set of scaled positions."""
        result = np.zeros((len(positions), len(positions)))
        _correlate(positions, positions, self.tables, True, result)
        return result

    def gradient(self, positions: Floats, weights: Floats) -> dict[str, float]:
        """Derivatives of the weighted sum of correlations below the diagonal.

        They are by omega itself, and by the logarithm of every other parameter.
        """
        theta = self.theta
        sums = _weighted_slopes(
            positions,
            np.ascontiguousarray(weights),
            self.tables,
            (
                smoothness_slope_table(theta.smoothness_1),
                smoothness_slope_table(theta.smoothness_2),
            ),
            theta.range_2 / theta.range_1,
        )
        names = ("omega", "range_1", "range_2", "intensity_range", "smoothness_1", "smoothness_2")
        return dict(zip(names, sums, strict=True))


@compiled
def _correlate(rows: Floats, columns: Floats, tables: Tables, lower: bool, result: Floats) -> None:
    first, second, third = tables
    for row in range(len(rows)):
        along, across, gust = rows[row, 0], rows[row, 1], rows[row, 2]
        for column in range(row + 1 if lower else len(columns)):
            result[row, column] = (
                value_at(first, abs(along - columns[column, 0]))
                * value_at(second, abs(across - columns[column, 1]))
                * value_at(third, abs(gust - columns[column, 2]))
            )


@compiled
def _weighted_slopes(
    positions: Floats,
    weights: Floats,
    tables: Tables,
    smoothness_slopes: tuple[Floats, Floats],
    aspect: float,
) -> tuple[float, float, float, float, float, float]:
    omega = range_1 = range_2 = intensity = smoothness_1 = smoothness_2 = 0.0
    for row in range(len(positions)):
        for column in range(row):
            along = positions[row, 0] - positions[column, 0]
            across = positions[row, 1] - positions[column, 1]
            gust = positions[row, 2] - positions[column, 2]
            first = value_at(tables[0], abs(along))
            second = value_at(tables[1], abs(across))
            weight = weights[row, column] * value_at(tables[2], abs(gust))
            by_along = weight * second * log_slope_at(tables[0], abs(along))
            by_across = weight * first * log_slope_at(tables[1], abs(across))
            range_1 -= by_along
            range_2 -= by_across
            intensity += 2 * gust * gust * weight * first * second
            smoothness_1 += weight * second * value_at(smoothness_slopes[0], abs(along))
            smoothness_2 += weight * first * value_at(smoothness_slopes[1], abs(across))
            if along != 0:
                omega -= by_along * across * aspect / along
            if across != 0:
                omega += by_across * along / (aspect * across)
    return omega, range_1, range_2, intensity, smoothness_1, smoothness_2
