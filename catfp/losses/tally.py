"""Sum one storm's gusts and losses by realisation, zone and location, as they are drawn."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from catfp.exposure.portfolio import Exposure, damage_of, gross_shares_of
from catfp.exposure.vulnerability import COVERAGES
from catfp.losses.allocation import DRAWN, GROSS_DRAWN, GROSS_INTEGRATED, INTEGRATED
from catfp.losses.breakdown import Placement
from catfp.losses.locations import LocationTarget
from catfp.losses.pieces import Piece
from catfp.numerics.compiled import compiled
from catfp.simulation.realisations import Simulation
from catfp.simulation.statistics import Statistics
from catfp.support.arrays import Floats, Integers

# Called with each piece, and the row of its first realisation among all that are drawn.
Observer = Callable[[Piece, int], None]
_POLYGON_VALUES = 1 << 23
_SHORTEST_RUN = 32
_LONGEST_RUN = 1 << 14
_FEW_LOCATIONS = 16_384


def location_target(
    simulation: Simulation, event_id: str, exposure: Exposure, *, with_gusts: bool = False
) -> LocationTarget:
    """Where the locations take one storm's gust from."""
    model = simulation.model
    stations = model.stations_used(event_id)
    event = model.event(event_id)
    return LocationTarget(event, exposure, model.grid, stations, simulation.sites, with_gusts)


def priced_at_once(simulation: Simulation, exposure: Exposure) -> int:
    """How many storms to price side by side. A few points cannot keep the threads busy."""
    has_polygons = any(not zones.are_points for zones in exposure.zone_sets)
    if has_polygons or len(exposure) > _FEW_LOCATIONS:
        return simulation.storms_at_once
    return simulation.workers


def draw_on_locations(
    simulation: Simulation,
    target: LocationTarget,
    observers: Sequence[Observer],
    chosen: Integers | None = None,
) -> None:
    """Show every gust to the observers once. Memory does not grow with the realisations."""
    done = 0
    held = max(target.held_per_realisation, 1)
    size = min(max(_POLYGON_VALUES // held, _SHORTEST_RUN), _LONGEST_RUN)
    for numbers, blocks in simulation.runs(target.event_id, target, chosen, size):
        for piece in target.pieces(blocks, len(numbers)):
            for observe in observers:
                observe(piece, done + piece.rows.start)
        done += len(numbers)


@compiled
def _add_by_group(
    amounts: Floats, groups: Integers, weights: Floats, first: int, sums: Floats
) -> None:
    """Add amounts[location, row], times each location's weight, to sums[group, first + row].

    A location of group -1 is skipped.
    """
    for location in range(len(amounts)):
        group = groups[location]
        if group < 0:
            continue
        weight = weights[location]
        for row in range(amounts.shape[1]):
            sums[group, first + row] += weight * amounts[location, row]


class LossTally:
    """Losses by realisation, in total and in each zone, and each location's weighted sum.

    `by_location` has the rows that `allocation` names. It is NaN for a location whose value cannot
    be priced.
    """

    def __init__(
        self, target: LocationTarget, placements: Sequence[Placement], weights: Floats
    ) -> None:
        self._target = target
        self._weights = weights
        self._damage = damage_of(target.exposure)
        self._near_and_far = np.zeros((2, len(weights)))
        self._zones = {each: np.zeros((len(each.zones) + 1, len(weights))) for each in placements}
        exposure = target.exposure
        with_curve = (exposure.insured_values * (exposure.curves >= 0)).sum(axis=1)
        self._priced = with_curve * target.has_gust
        unknown = (self._priced == 0) & exposure.insured_values.any(axis=1)
        self._gross_shares = gross_shares_of(exposure)
        kinds = 1 + (INTEGRATED if self._gross_shares is None else GROSS_INTEGRATED)
        self.by_location = np.tile(np.where(unknown, np.nan, 0.0), (kinds, 1))
        self._gross = np.zeros(len(weights))
        self._by_coverage = np.zeros((len(COVERAGES), len(weights)))

    def __call__(self, piece: Piece, first: int) -> None:
        locations = piece.locations
        ones = np.ones(len(piece.locations))
        rows = slice(first, first + piece.by_source.shape[1])
        losses = piece.losses(self._damage, self._by_coverage[:, rows])
        far = self._target.far[locations].astype(np.int64)
        _add_by_group(losses, far, ones, first, self._near_and_far)
        for placement, sums in self._zones.items():
            for numbers in placement.memberships:
                _add_by_group(losses, numbers[locations], ones, first, sums)
        weights = self._weights[rows]
        drawn = [np.einsum("lr,r->l", losses, weights)]
        if self._gross_shares is not None:
            gross = piece.gross(losses, self._damage, self._gross_shares)
            self._gross[rows] += gross.sum(axis=0)
            drawn.append(np.einsum("lr,r->l", gross, weights))
        integrated = piece.integrated(weights, self._damage, self._gross_shares) or drawn
        self.by_location[DRAWN, locations] += drawn[0]
        self.by_location[INTEGRATED, locations] += integrated[0]
        if self._gross_shares is not None:
            self.by_location[GROSS_DRAWN, locations] += drawn[1]
            self.by_location[GROSS_INTEGRATED, locations] += integrated[1]

    def in_zones(self, placement: Placement) -> Floats:
        """The losses, indexed [zone, row]. The last zone is for locations that lie in none."""
        return self._zones[placement]

    def drawn(self) -> pd.DataFrame:
        """The portfolio's loss in each realisation, beside that from the uncorrected footprint."""
        target = self._target
        columns = {
            "event_id": target.event_id,
            "realisation": np.arange(len(self._weights)),
            "loss": self._near_and_far.sum(axis=0),
            "far_loss": self._near_and_far[1],
            "simulated_loss": target.simulated_loss(),
        }
        if self._gross_shares is not None:
            columns["gross_loss"] = np.minimum(self._gross, self._near_and_far.sum(axis=0))
        for coverage, losses in zip(COVERAGES, self._by_coverage, strict=True):
            columns[f"{coverage}_loss"] = losses
        return pd.DataFrame(columns)

    def by_zone(self, statistics: Statistics) -> dict[str, pd.DataFrame]:
        """The statistics of each zone's loss: missing if none of its value could be priced."""
        tables = {}
        for placement, sums in self._zones.items():
            columns = replace(statistics, gusts_over={}).of_draws(sums.T)
            table = placement.table(columns, self._priced)
            table["priced_value"] = placement.sums(self._priced)[: len(table)]
            table.insert(0, "event_id", self._target.event_id)
            tables[placement.zones.name] = table
        return tables


class GustTally:
    """Each zone's gust, weighted by the insured values that lie in it and on the footprint."""

    def __init__(self, target: LocationTarget, placement: Placement, realisations: int) -> None:
        self.zones = placement.zones
        self._target = target
        self._placement = placement
        self._values = placement.sums(placement.values * target.has_gust)[:-1]
        self._sums = np.zeros((len(self.zones) + 1, realisations))

    def __call__(self, piece: Piece, first: int) -> None:
        values = self._placement.values[piece.locations]
        for numbers in self._placement.memberships:
            _add_by_group(piece.gust, numbers[piece.locations], values, first, self._sums)

    def _mean(self, sums: Floats) -> Floats:
        means = sums[..., :-1] / np.where(self._values > 0, self._values, np.nan)
        return means.astype(np.float32)

    def draws(self) -> Floats:
        """Indexed [realisation, zone]; NaN for a zone without value."""
        return self._mean(self._sums.T)

    def table(self, statistics: Statistics) -> pd.DataFrame:
        """The statistics of the `draws`, with one row for each zone."""
        target = self._target
        simulated = self._placement.values * np.where(target.has_gust, target.simulated, 0)
        columns = {
            "event_id": self._target.event_id,
            "zone_id": self.zones.ids,
            "insured_value": self._values,
            "simulated": self._mean(self._placement.sums(simulated)),
            **statistics.of_draws(self.draws()),
        }
        return pd.DataFrame(columns)
