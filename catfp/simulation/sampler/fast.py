"""Conditional realisations by Matheron's rule, in blocks whose cost is linear in the targets.

    realisation = prior draw + kriging of (measurements - that draw at the stations)

Each realisation has a scale of its own, from the inverse chi-square posterior of the variance.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.special import chdtri, ndtr

from catfp.data.places import Places
from catfp.hazard.site_tail import SiteTail
from catfp.hazard.site_term import SiteGusts
from catfp.model.posterior import Posterior
from catfp.numerics import streams
from catfp.numerics.compiled import compiled
from catfp.simulation.sampler.kriging import Kriging
from catfp.simulation.sampler.prior import PriorField, strip_order, tiles
from catfp.support.arrays import Floats, Integers, Keys
from catfp.support.parallel import ordered_map, serial_algebra

BLOCK_PLACES = 16_384
BLOCK_REALISATIONS = 256
# Each block plans its lattices and correlations anew, which costs as much as so many realisations.
_WORTH_HALVING = 150
# The trend is added for so many places at a time.
_TREND_PLACES = 2048

Layout = tuple[Places, Floats, Integers, list[Integers]]


@dataclass(frozen=True, eq=False)
class Block:
    """Gusts for a run of the requested realisations (rows) at some of the places (columns).

    They are in m/s, and not yet clipped. Two more things are there if they were asked for.
    `regional` is the same without the variation from site to site. `site_gusts` is the distribution
    that each gust's site term was drawn from.
    """

    rows: slice
    places: Integers
    gust: Floats
    regional: Floats | None = None
    site_gusts: SiteGusts | None = None

    def put(self, result: Floats, columns: Integers, values: Floats | None = None) -> None:
        """Copy the gusts, or other `values` of their shape, into result[realisation, column].

        `columns` has the column of every place, or -1 for one that is not wanted.
        """
        wanted = columns[self.places]
        order = np.argsort(wanted)[np.count_nonzero(wanted < 0) :]
        source = self.gust if values is None else values
        _copy_columns(source, order, wanted[order], result[self.rows])


@compiled
def _copy_columns(source: Floats, taken: Integers, given: Integers, target: Floats) -> None:
    for row in range(len(source)):
        for index in range(len(taken)):
            target[row, given[index]] = source[row, taken[index]]


@dataclass(frozen=True, eq=False)
class _Batch:
    """What a run of realisations needs at any place: all that depends on the stations.

    `noise_scores` are each station's noise given the measurements, over its prior's root variance.
    """

    rows: slice
    keys: Keys
    common_keys: Keys
    scales: Floats
    weights: Floats
    coefficients: Floats
    noise_scores: Floats


def _least_variance(posterior: Posterior) -> float:
    """The posterior's variance over the prior's where it is small: beside the crowded stations.

    On a station itself the lattice does no harm, since both then share their nodes.
    """
    if not len(positions := posterior.positions):
        return 1.0
    spacing = KDTree(positions[:, :2]).query(positions[:, :2], k=[2, min(4, len(positions))])[0]
    crowded = positions[np.argsort(spacing[:, 1] * posterior.noise, kind="stable")[:100]]
    beside = crowded + np.array([0.1, 0.1, 0]) * np.minimum(np.median(spacing[:, 0]), 1)
    explained = posterior.kernel.between(beside, positions) @ posterior.whitener.T
    left = 1 - np.square(explained).sum(axis=1).max() + posterior.micro_scale
    return float(np.clip(left, 1e-6, 1))


class FastSampler:
    """Realisation k at a place depends on the posterior, the seed, the event's id and k alone.

    Some of its random numbers do not depend on the id, so that realisation k of every storm has
    them in common: the `persistence` share of the variation between sites, and for storms without
    stations the weather model's bias.
    """

    def __init__(
        self,
        posterior: Posterior,
        seed: int,
        event_id: str,
        persistence: float = 0.0,
        tail: SiteTail | None = None,
    ) -> None:
        self.posterior = posterior
        self._persistence = persistence
        self._tail = tail or SiteTail()
        self._common_key = streams.named_key("all events", int(seed))
        self._latest: tuple[Places, int, Layout] | None = None
        self._key = streams.named_key("event", int(seed), event_id)
        with serial_algebra():
            self.prior = PriorField(posterior.kernel.smoothness, _least_variance(posterior))
            self.kriging = Kriging(posterior)

    def blocks(
        self,
        places: Places,
        realisations: Integers,
        workers: int = 1,
        block_places: int = BLOCK_PLACES,
        block_realisations: int = BLOCK_REALISATIONS,
        *,
        regional: bool = False,
        site_gusts: bool = False,
    ) -> Iterator[Block]:
        """Every pair of a realisation and a place once, in an order that `workers` leaves alone."""
        places, positions, nodes, groups = self._laid_out(places, block_places, workers)
        if not groups:
            return
        if len(groups) == 1 and len(realisations) > _WORTH_HALVING:
            # Work for a second thread, whether or not there is one.
            block_realisations = min(block_realisations, -(-len(realisations) // 2))

        def batch(start: int) -> _Batch:
            return self._batch(realisations, slice(start, start + block_realisations))

        def block(task: tuple[_Batch, Integers]) -> Block:
            run, group = task
            members = group[strip_order(nodes[group])]
            gusts = self._condition(
                run, places[members], positions[members], nodes[members], regional, site_gusts
            )
            return Block(run.rows, members, *gusts)

        starts = range(0, len(realisations), block_realisations)
        for first in range(0, len(starts), workers):
            runs = list(ordered_map(batch, starts[first : first + workers], workers))
            yield from ordered_map(block, ((r, group) for r in runs for group in groups), workers)

    def _laid_out(self, places: Places, size: int, workers: int) -> Layout:
        """The described places, their positions, nodes and tiles, which serve every batch."""
        if self._latest is None or self._latest[0] is not places or self._latest[1] != size:
            positions = np.empty((len(places), 3))
            nodes = np.empty((len(places), 3), dtype=np.int64)

            def locate(start: int) -> None:
                part = slice(start, start + BLOCK_PLACES)
                positions[part] = self.posterior.positions_of(places[part])
                nodes[part] = self.prior.nodes(positions[part])

            list(ordered_map(locate, range(0, len(places), BLOCK_PLACES), workers))
            described = self.posterior.observations.describe(places)
            self._latest = places, size, (described, positions, nodes, list(tiles(nodes, size)))
        return self._latest[2]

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
        common_keys = streams.numbered_keys(self._common_key, realisations[rows])

        def scores(stream: str, count: int, common: Floats | None) -> Floats:
            own = streams.normals(keys, stream, count)
            if common is None:
                return own
            shares, axes = np.linalg.eigh(common)
            shares = np.clip(shares, 0, 1)
            shared = streams.normals(common_keys, stream, count)
            mixed = own @ axes * np.sqrt(1 - shares) + shared @ axes * np.sqrt(shares)
            return np.asarray(mixed @ axes.T)

        chi_square = chdtri(freedom, ndtr(scores("scale", 1, posterior.common_variance)))
        scales = np.sqrt(posterior.variance * freedom / chi_square)

        # The trend's error comes from its posterior, not its wide prior, so nothing cancels.
        terms = len(posterior.coefficients)
        trend = scores("trend", terms, posterior.common_trend) @ posterior.coefficient_root.T
        noise_scores = streams.normals(keys, "noise", len(posterior.noise))
        noise_deviations = np.sqrt(posterior.noise)
        at_stations = (
            self.prior.draw(self.prior.nodes(posterior.positions), keys)
            + noise_scores * noise_deviations
            + trend @ posterior.design.T
        )
        kriged = at_stations @ posterior.whitener.T @ posterior.whitener
        weights = posterior.weights - scales * kriged
        return _Batch(
            rows,
            keys,
            common_keys,
            scales,
            weights=weights,
            coefficients=posterior.coefficients + scales * trend,
            noise_scores=scales * noise_scores + noise_deviations * weights,
        )

    def _condition(
        self,
        run: _Batch,
        places: Places,
        positions: Floats,
        nodes: Integers,
        regional: bool,
        site_gusts: bool,
    ) -> tuple[Floats, Floats | None, SiteGusts | None]:
        posterior = self.posterior
        scales = run.scales.astype(np.float32)
        gust = self.prior.draw(nodes, run.keys)
        without_sites = gust * scales if regional or site_gusts else gust
        own_variances, nearby = posterior.site_variation(places)
        self._add_sites(run, places, own_variances, gust)
        gust *= scales
        site_term = gust - without_sites if site_gusts else None
        shared = nearby.offset + nearby.loading * run.noise_scores[:, nearby.stations]
        gust[:, nearby.places] += shared
        of_sites = gust - without_sites if regional else None
        self.kriging.add(run.weights, positions, gust)
        design = posterior.design_of(places)
        for start in range(0, len(places), _TREND_PLACES):
            part = slice(start, start + _TREND_PLACES)
            gust[:, part] += run.coefficients @ design[part].T
        backward = posterior.settings.transform.backward
        regional_gust = None if of_sites is None else backward(gust - of_sites)
        if site_term is None:
            return backward(gust), regional_gust, None
        deviation = scales * np.sqrt(own_variances, dtype=np.float32)
        return backward(gust), regional_gust, self._site_gusts(gust - site_term, deviation)

    def _site_gusts(self, location: Floats, scale: Floats) -> SiteGusts:
        """From the model's scale to m/s."""
        transform = self.posterior.settings.transform
        median = transform.backward(location)
        highest = np.full(len(median), transform.cap)
        return SiteGusts(
            median, scale / transform.slopes(median), highest, transform, self._tail.law
        )

    def _add_sites(self, run: _Batch, places: Places, variances: Floats, gust: Floats) -> None:
        if not variances.any():
            return
        place_keys = streams.numbered_keys(streams.named_key("micro"), places.keys())
        if self._tail.stretch:
            scores = np.zeros_like(gust)
            self._add_normals(run, place_keys, np.ones(len(places)), scores)
            gust += self._tail.scores(scores) * np.sqrt(variances, dtype=np.float32)
        else:
            self._add_normals(run, place_keys, variances, gust)

    def _add_normals(self, run: _Batch, places: Keys, variances: Floats, result: Floats) -> None:
        for keys, share in (
            (run.keys, 1 - self._persistence),
            (run.common_keys, self._persistence),
        ):
            if share > 0:
                deviations = np.sqrt(share * variances)
                streams.add_normals(streams.normal_table(), keys, places, deviations, result)
