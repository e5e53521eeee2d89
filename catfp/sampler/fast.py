"""Conditional realisations by Matheron's rule, in blocks whose cost is linear in the targets."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.special import chdtri, ndtr

from catfp.arrays import Floats, Integers, Keys
from catfp.model.posterior import Posterior
from catfp.parallel import ordered_map, serial_algebra
from catfp.places import Places
from catfp.sampler import streams
from catfp.sampler.prior import PriorField, tiles

BLOCK_PLACES = 16_384
BLOCK_REALISATIONS = 256


@dataclass(frozen=True, eq=False)
class Block:
    """Gusts for a run of the requested realisations (rows) at some of the places (columns).

    They are in m/s, and not yet clipped.
    """

    rows: slice
    places: Integers
    gust: Floats


@dataclass(frozen=True, eq=False)
class _Batch:
    """What a run of realisations needs at any place: all that depends on the stations."""

    rows: slice
    keys: Keys
    scales: Floats
    weights: Floats
    coefficients: Floats


def _least_variance(posterior: Posterior) -> float:
    """The posterior's variance over the prior's where it is small: close beside the stations.

    On a station itself the lattice does no harm, since both then share their nodes.
    """
    positions = posterior.positions
    spacing = KDTree(positions[:, :2]).query(positions[:, :2], k=[2])[0]
    beside = positions + np.array([0.1, 0.1, 0]) * np.minimum(np.median(spacing), 1)
    explained = posterior.kernel.between(beside, positions) @ posterior.whitener.T
    left = 1 - np.square(explained).sum(axis=1).max() + posterior.micro_scale
    return float(np.clip(left, 1e-6, 1))


class FastSampler:
    """Realisation k at a place depends on the posterior, the seed, the event's id and k alone."""

    def __init__(self, posterior: Posterior, seed: int, event_id: str) -> None:
        self.posterior = posterior
        self._key = streams.named_key("event", int(seed), event_id)
        with serial_algebra():
            self.prior = PriorField(posterior.kernel.smoothness, _least_variance(posterior))

    def blocks(
        self,
        places: Places,
        realisations: Integers,
        workers: int = 1,
        block_places: int = BLOCK_PLACES,
        block_realisations: int = BLOCK_REALISATIONS,
    ) -> Iterator[Block]:
        """Every pair of a realisation and a place once, in an order that `workers` leaves alone."""
        positions = self.posterior.positions_of(places)
        nodes = self.prior.nodes(positions)
        groups = list(tiles(nodes, block_places))
        if not groups:
            return
        if len(groups) < workers:
            block_realisations = min(block_realisations, -(-len(realisations) // workers) or 1)

        def batch(start: int) -> _Batch:
            return self._batch(realisations, slice(start, start + block_realisations))

        def block(task: tuple[_Batch, Integers]) -> Block:
            run, members = task
            gust = self._condition(run, places[members], positions[members], nodes[members])
            return Block(run.rows, members, gust)

        starts = range(0, len(realisations), block_realisations)
        for first in range(0, len(starts), workers):
            runs = list(ordered_map(batch, starts[first : first + workers], workers))
            yield from ordered_map(block, ((r, group) for r in runs for group in groups), workers)

    def draw(self, places: Places, realisations: Integers, workers: int = 1) -> Floats:
        """All blocks in one array, indexed [realisation, place]."""
        gust = np.empty((len(realisations), len(places)), dtype=np.float32)
        for block in self.blocks(places, realisations, workers):
            gust[block.rows, block.places] = block.gust
        return gust

    def _batch(self, realisations: Integers, rows: slice) -> _Batch:
        posterior = self.posterior
        keys = streams.numbered_keys(self._key, realisations[rows])
        freedom = posterior.degrees_of_freedom
        chi_square = chdtri(freedom, ndtr(streams.normals(keys, "scale", 1)))
        scales = np.sqrt(posterior.variance * freedom / chi_square)

        # The trend's error comes from its posterior, not its wide prior, so nothing cancels.
        terms = len(posterior.coefficients)
        trend = streams.normals(keys, "trend", terms) @ posterior.coefficient_root.T
        at_stations = (
            self.prior.draw(self.prior.nodes(posterior.positions), keys)
            + streams.normals(keys, "noise", len(posterior.noise)) * np.sqrt(posterior.noise)
            + trend @ posterior.design.T
        )
        kriged = at_stations @ posterior.whitener.T @ posterior.whitener
        return _Batch(
            rows,
            keys,
            scales,
            weights=posterior.weights - scales * kriged,
            coefficients=posterior.coefficients + scales * trend,
        )

    def _condition(self, run: _Batch, places: Places, positions: Floats, nodes: Integers) -> Floats:
        posterior = self.posterior
        gust = self.prior.draw(nodes, run.keys)
        if posterior.micro_scale > 0:
            place_keys = streams.numbered_keys(streams.named_key("micro"), places.keys())
            micro_sd = posterior.micro_scale**0.5
            streams.add_normals(streams.normal_table(), run.keys, place_keys, micro_sd, gust)
        gust *= run.scales.astype(np.float32)
        design = posterior.design_of(places)
        for start in range(0, len(places), posterior.block_size):
            part = slice(start, start + posterior.block_size)
            cross = posterior.kernel.between(positions[part], posterior.positions)
            gust[:, part] += run.weights @ cross.T + run.coefficients @ design[part].T
        return posterior.settings.transform.backward(gust)
