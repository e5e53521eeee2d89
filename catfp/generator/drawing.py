"""Draw new storms: a realisation of the parent, with its regional pattern exchanged."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from catfp.data.places import Places
from catfp.generator.lattice import at_positions, filled, node_positions
from catfp.generator.recipe import MovableAnomaly, NewStorms, local_strengths, steps_of
from catfp.simulation.realisations import Sampler, Simulation
from catfp.simulation.sampler.fast import BLOCK_REALISATIONS, Block
from catfp.support.arrays import Floats, Integers
from catfp.support.parallel import ordered_map

# A place that is windier than its region, as a coast is, feels a change more, within these limits.
_LEAST_WINDINESS = 0.7
_MOST_WINDINESS = 1.4


@dataclass(frozen=True, eq=False)
class NewStormSimulation(Simulation):
    """A storm's new storms are numbered on from its last realisation."""

    new: NewStorms

    @property
    def bound(self) -> float:
        return self.new.highest_gust

    def sampler(self, event_id: str) -> Sampler:
        recorded = super().sampler(event_id)
        if event_id not in self.new.children:
            return recorded
        return _Displacing(recorded, self.realisations, self.new, event_id)


@dataclass(frozen=True, eq=False)
class _Sites:
    """For each place: where it is on the lattice, and the terms of the change of its gust."""

    places: Places
    positions: Floats
    scale: Floats
    before: Floats
    sensitivity: Floats


class _Displacing:
    """Only the regional pattern changes. What is finer, and the realisation's error, stay."""

    def __init__(self, recorded: Sampler, realisations: int, new: NewStorms, event_id: str) -> None:
        self._recorded = recorded
        self._first_new = realisations
        self._new = new
        rows = new.children[event_id]
        parent = new.parents.index(event_id)
        self._sources = np.append(np.arange(realisations), rows["parent_realisation"])
        self._steps = steps_of(rows, new.lattice)
        self._strengths = rows["strength"].to_numpy(np.float32)
        self._anomaly = MovableAnomaly(new.anomalies[parent], np.abs(self._steps).max())
        self._footprint = filled(new.footprints[parent].astype(np.float32))
        self._latest: _Sites | None = None

    def _sites(self, places: Places) -> _Sites:
        if self._latest is None or self._latest.places is not places:
            positions = node_positions(self._new.lattice, places.lon, places.lat)
            windiness = places.simulated / np.maximum(at_positions(self._footprint, positions), 1)
            climate = at_positions(self._new.climate, positions)
            climate = climate * np.clip(windiness, _LEAST_WINDINESS, _MOST_WINDINESS)
            scale = climate * at_positions(self._new.adjustment, positions)
            before = climate * self._anomaly.at(positions, np.zeros((1, 2)))[0]
            sensitivity = at_positions(self._new.sensitivity, positions)
            terms = (each.astype(np.float32) for each in (scale, before, sensitivity))
            self._latest = _Sites(places, positions, *terms)
        return self._latest

    def blocks(
        self,
        places: Places,
        realisations: Integers,
        workers: int,
        *,
        regional: bool,
        site_gusts: bool,
    ) -> Iterator[Block]:
        of_parent = partial(self._recorded.blocks, places, workers=workers, site_gusts=site_gusts)
        if not (len(places) and (realisations >= self._first_new).any()):
            return of_parent(self._sources[realisations], regional=regional)
        sites = self._sites(places)
        # Each realisation is drawn once, however many of the storms rest on it.
        sources, drawn_row = np.unique(self._sources[realisations], return_inverse=True)

        def tasks() -> Iterator[tuple[Block, slice]]:
            for block in of_parent(sources, regional=regional):
                served = (block.rows.start <= drawn_row) & (drawn_row < block.rows.stop)
                edges = np.flatnonzero(np.diff(served, prepend=False, append=False))
                for first, last in edges.reshape(-1, 2).tolist():
                    for start in range(first, last, BLOCK_REALISATIONS):
                        yield block, slice(start, min(start + BLOCK_REALISATIONS, last))

        def displaced(task: tuple[Block, slice]) -> Block:
            block, rows = task
            members = block.places
            parent_rows = drawn_row[rows] - block.rows.start
            gust = block.gust[parent_rows]
            is_new = realisations[rows] >= self._first_new
            children = realisations[rows][is_new] - self._first_new
            change = self._anomaly.at(sites.positions[members], self._steps[children])
            change *= local_strengths(self._strengths[children], sites.sensitivity[members])
            change *= sites.scale[members]
            change -= sites.before[members]
            distribution = None
            if block.site_gusts is not None:
                distribution = block.site_gusts.of_rows(parent_rows)
                distribution.median[is_new] += change
                bounds = np.minimum(distribution.highest[is_new], self._new.highest_gust)
                distribution.highest[is_new] = bounds
            of_region = None
            if block.regional is not None:
                of_region = block.regional[parent_rows]
                of_region[is_new] += change
            change += gust[is_new]
            gust[is_new] = np.minimum(change, self._new.highest_gust, out=change)
            return Block(rows, members, gust, of_region, distribution)

        return ordered_map(displaced, tasks(), workers)


def with_new_storms(simulation: Simulation, new: NewStorms) -> NewStormSimulation:
    """The same simulation, which also draws these."""
    model = simulation.model
    count = simulation.realisations
    seed = simulation.seed
    return NewStormSimulation(
        model, count, seed, simulation.workers, new, gust_factor=simulation.gust_factor
    )
