"""All that defines a set of new storms, beside the fit and the seed that they come from."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from catfp.data.grid import Grid
from catfp.generator.lattice import mirrored, step_of
from catfp.generator.tail import Tail
from catfp.numerics.compiled import compiled
from catfp.support.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class NewStorms:
    """The new storm's regional gust at a place p is

        strength ** sensitivity(p) * adjustment(p) * climate(p) * anomaly(p - displacement)

    `climate`, `adjustment` and `sensitivity` are maps on the lattice. The last is the local
    deviation of the strength over that of `tail`. `anomalies` and `footprints` hold a map for each
    of the `parents`: its corrected gust over the climate, and its uncorrected gust. No gust that is
    drawn exceeds `highest_gust`.

    `table` has a row for each new storm, grouped by parent: event_id, parent_realisation,
    displacement_east_km, displacement_north_km, strength, intensity, worse_than_record (on the
    whole map), the standard normal `score` of its strength, and its `share` of the total rate.
    `origin` is a checksum of the settings and rates that it was made for. Storms without a
    local tail took their strengths from the whole map, and have no bound on their gusts.
    """

    lattice: Grid
    climate: Floats
    adjustment: Floats
    sensitivity: Floats
    parents: tuple[str, ...]
    anomalies: Floats
    footprints: Floats
    table: pd.DataFrame
    tail: Tail
    highest_gust: float
    origin: str
    has_local_tail: bool = True

    @cached_property
    def children(self) -> dict[str, pd.DataFrame]:
        """The rows of each parent that has any."""
        return {str(key): rows for key, rows in self.table.groupby("event_id", sort=False)}

    def on_nodes(self, rows: pd.DataFrame, nodes: Integers) -> Floats:
        """The regional gusts of some of one parent's rows, at pairs of a row and a column."""
        steps = steps_of(rows, self.lattice)
        anomaly = self.anomalies[self.parents.index(rows["event_id"].iloc[0])]
        gust = MovableAnomaly(anomaly, np.abs(steps).max()).at(nodes[:, ::-1].astype(float), steps)
        at = tuple(nodes.T)
        gust *= local_strengths(rows["strength"].to_numpy(), self.sensitivity[at])
        gust *= self.climate[at] * self.adjustment[at]
        return gust


def local_strengths(strengths: Floats, sensitivity: Floats) -> Floats:
    """The factor on each new storm's gust, indexed [storm, place]."""
    exponents = np.outer(np.log(strengths).astype(np.float32), sensitivity.astype(np.float32))
    return np.asarray(np.exp(exponents, out=exponents))


def steps_of(rows: pd.DataFrame, lattice: Grid) -> Floats:
    """The displacements of some new storms, as rows of nodes to the east and to the north."""
    kilometres = rows[["displacement_east_km", "displacement_north_km"]].to_numpy()
    return np.ascontiguousarray(kilometres / step_of(lattice))


class MovableAnomaly:
    """One parent's anomaly, which can be read at up to `reach` nodes from its footprint."""

    def __init__(self, anomaly: Floats, reach: float) -> None:
        self._margin = math.ceil(reach) + 2
        self._padded = mirrored(anomaly.astype(np.float32), self._margin)

    def at(self, positions: Floats, steps: Floats) -> Floats:
        """Indexed [displacement, place]."""
        result = np.empty((len(steps), len(positions)), dtype=np.float32)
        _displaced(self._padded, positions + self._margin, steps, result)
        return result


@compiled
def _displaced(field: Floats, positions: Floats, steps: Floats, result: Floats) -> None:
    """Interpolate the field bilinearly at each position minus each step."""
    # Just short of the last node, so that every position has a node after it.
    last_row, last_column = field.shape[0] - 1.001, field.shape[1] - 1.001
    for storm in range(len(steps)):
        for place in range(len(positions)):
            east = min(max(positions[place, 0] - steps[storm, 0], 0.0), last_column)
            north = min(max(positions[place, 1] - steps[storm, 1], 0.0), last_row)
            column, row = int(east), int(north)
            across, up = east - column, north - row
            below = field[row, column] * (1 - across) + field[row, column + 1] * across
            above = field[row + 1, column] * (1 - across) + field[row + 1, column + 1] * across
            result[storm, place] = below * (1 - up) + above * up
