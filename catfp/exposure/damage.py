"""Apply the locations' curves and terms to gusts, in compiled loops.

Locations that share a place and a curve are worked out once, as a *pair*. So a million policies in
some thousand postcodes cost no more than the postcodes do.
"""

from collections.abc import Sequence
from uuid import uuid4

import numpy as np
from scipy import sparse

from catfp.exposure.terms import GrossShares
from catfp.exposure.vulnerability import Curve
from catfp.numerics.compiled import compiled, inlined
from catfp.support.arrays import Floats, Integers
from catfp.support.memo import Memo

# A table says at which of a curve's points to start looking, for each step of the gust.
_STEPS_PER_UNIT = 32
# That reaches 128 m/s. Higher gusts start from the last step.
_STEPS = 128 * _STEPS_PER_UNIT
_STEP_GUSTS = np.arange(_STEPS) / _STEPS_PER_UNIT
# The terms of so many pairs stay in the processor's cache.
_PAIRS_AT_ONCE = 256

_Tables = tuple[Floats, Integers, Floats]


class Damage:
    """The damage to locations that take their gusts from these `places`.

    `values` and `numbers`, those of the `curves`, are indexed [location, coverage]. The number -1
    does no damage, and nor does a gust of NaN.

    The methods take gusts[row, place, stratum], and the `shares` of a place's sites that the strata
    stand for. Those are indexed [stratum], or [place, stratum].

    The parts of a large portfolio share one `memo`, which bounds the memory of their terms.
    """

    def __init__(
        self,
        values: Floats,
        numbers: Integers,
        places: Integers,
        curves: Sequence[Curve],
        terms: GrossShares | None = None,
        memo: Memo[Floats] | None = None,
    ) -> None:
        locations, coverages = np.nonzero((numbers >= 0) & (values != 0))
        amounts = values[locations, coverages]
        codes = places[locations] * len(curves) + numbers[locations, coverages]
        distinct, pairs = np.unique(codes, return_inverse=True)
        self.places, self.curves = np.divmod(distinct, len(curves))
        # Insured values, indexed [location, pair] and [coverage, pair].
        self.values = sparse.csr_array((amounts, (locations, pairs)), (len(values), len(distinct)))
        shape = values.shape[1], len(distinct)
        self.by_coverage: Floats = sparse.coo_array((amounts, (coverages, pairs)), shape).toarray()
        self.terms = terms
        self.node_count = 0 if terms is None else len(terms.gusts)
        self._tables = _tables(curves)
        self._memo = memo or Memo()
        self._key = uuid4().hex
        if terms is not None:
            self._node_starts = _starts(terms.gusts)
            self._at_nodes = np.array([curve(terms.gusts) for curve in curves])

    def ratios(self, gusts: Floats, shares: Floats) -> Floats:
        """The mean damage ratio over the sites, indexed [pair, row]."""
        ratios = np.empty((len(gusts), len(self.places)))
        _mean_ratios(*_by_stratum(gusts, shares), self.places, self.curves, self._tables, ratios)
        return ratios.T

    def gross(self, gusts: Floats, shares: Floats, weights: Floats, by_node: Floats) -> Floats:
        """Each row's gross loss.

        The damage ratios, times their rows' `weights`, are shared out over by_node[pair, node].
        Its nodes are the gusts of the terms, and `gross_by_location` takes it.
        """
        assert self.terms is not None
        paid = self._memo.get(self._key, self._paid, lambda each: each.nbytes)
        gross = np.zeros(len(gusts))
        _add_gross(
            *_by_stratum(gusts, shares), self.places, self.curves, self._tables,
            self.terms.gusts, self._node_starts, self._at_nodes, paid,
            weights, gross, by_node,
        )  # fmt: skip
        return gross

    def _paid(self) -> Floats:
        """The insured value times the share of a loss that is paid, indexed [pair, node]."""
        assert self.terms is not None
        return np.ascontiguousarray(self.values.T @ self.terms.shares)

    def gross_by_location(self, by_node: Floats) -> Floats:
        """Each location's part of the weighted sum of the gross losses."""
        assert self.terms is not None
        return np.asarray(np.einsum("ln,ln->l", self.values @ by_node, self.terms.shares))


def _by_stratum(gusts: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Both, with the places along the last axis."""
    of_places = np.broadcast_to(shares, gusts.shape[1:])
    return np.ascontiguousarray(gusts.swapaxes(1, 2)), np.require(
        of_places.T, requirements=["C", "W"]
    )


def _starts(gusts: Floats) -> Integers:
    """The last of some ascending gusts that is not above each step, or else the first."""
    return np.maximum(np.searchsorted(gusts, _STEP_GUSTS, side="right") - 1, 0).astype(np.uint32)


def _tables(curves: Sequence[Curve]) -> _Tables:
    """Each curve's points with the slope after them, its `_starts`, and its ratios at the steps."""
    longest = max(len(curve.gust) for curve in curves)
    points = np.full((len(curves), longest + 1, 3), np.inf)
    for number, curve in enumerate(curves):
        widths = np.diff(curve.gust)
        slopes = np.diff(curve.damage_ratio) / np.where(widths > 0, widths, np.inf)
        columns = curve.gust, curve.damage_ratio, [*slopes, 0]
        points[number, : len(curve.gust)] = np.column_stack(columns)
    starts = np.array([_starts(curve.gust) for curve in curves])
    return points, starts, np.array([curve(_STEP_GUSTS) for curve in curves])


@inlined
def _step(speed: float) -> np.uint32:
    return np.uint32(min(max(speed * _STEPS_PER_UNIT, 0), _STEPS - 1))


@compiled
def _ratios_at(
    speeds: Floats, places: Integers, curves: Integers, tables: _Tables, ratios: Floats
) -> None:
    """Each pair's damage ratio, from each place's gust. A rounded one is only looked up."""
    points, starts, at_steps = tables
    for pair in range(len(places)):
        speed = speeds[np.uint64(places[pair])]
        if np.isnan(speed):
            ratios[pair] = 0
            continue
        curve = np.uint64(curves[pair])
        step = _step(speed)
        if step == speed * _STEPS_PER_UNIT:
            ratios[pair] = at_steps[curve, step]
            continue
        at = np.uint64(starts[curve, step])
        while points[curve, at + np.uint64(1), 0] <= speed:
            at += np.uint64(1)
        rise = points[curve, at, 2] * max(speed - points[curve, at, 0], 0.0)
        ratios[pair] = points[curve, at, 1] + rise


@compiled
def _mean_ratios(
    gusts: Floats,
    shares: Floats,
    places: Integers,
    curves: Integers,
    tables: _Tables,
    ratios: Floats,
) -> None:
    """`gusts` is indexed [row, stratum, place], and `shares` [stratum, place]."""
    own = np.empty(len(places))
    for row in range(len(gusts)):
        if len(shares) == 1:
            _ratios_at(gusts[row, 0], places, curves, tables, ratios[row])
            continue
        ratios[row] = 0
        for stratum in range(len(shares)):
            _ratios_at(gusts[row, stratum], places, curves, tables, own)
            for pair in range(len(places)):
                ratios[row, pair] += shares[stratum, np.uint64(places[pair])] * own[pair]


@compiled
def _add_gross(
    gusts: Floats,
    shares: Floats,
    places: Integers,
    curves: Integers,
    tables: _Tables,
    nodes: Floats,
    node_starts: Integers,
    at_nodes: Floats,
    paid: Floats,
    weights: Floats,
    gross: Floats,
    by_node: Floats,
) -> None:
    """paid[pair, node] is the insured value times the share of a loss that is paid at a node.

    The gross loss is interpolated between two nodes, and so stays within the limits. Where the
    curve is below its chord it is scaled down, and so stays within the ground-up loss.
    """
    last = len(nodes) - 2
    inverse_widths = 1 / np.diff(nodes)
    own = np.empty(_PAIRS_AT_ONCE)
    for first in range(0, len(places), _PAIRS_AT_ONCE):
        some = slice(first, first + _PAIRS_AT_ONCE)
        for row in range(len(gusts)):
            total = 0.0
            for stratum in range(len(shares)):
                _ratios_at(gusts[row, stratum], places[some], curves[some], tables, own)
                for pair in range(first, min(first + _PAIRS_AT_ONCE, len(places))):
                    if own[pair - first] == 0:
                        continue
                    place = np.uint64(places[pair])
                    curve = np.uint64(curves[pair])
                    speed = gusts[row, stratum, place]
                    below = min(int(node_starts[_step(speed)]), last)
                    while below < last and nodes[below + 1] < speed:
                        below += 1
                    upper = (speed - nodes[below]) * inverse_widths[below]
                    upper = min(max(upper, 0.0), 1.0)
                    to_lower = (1 - upper) * at_nodes[curve, below]
                    to_upper = upper * at_nodes[curve, below + 1]
                    ratio = own[pair - first]
                    scale = shares[stratum, place] * ratio / max(to_lower + to_upper, ratio)
                    to_lower *= scale
                    to_upper *= scale
                    total += to_lower * paid[pair, below] + to_upper * paid[pair, below + 1]
                    by_node[pair, below] += weights[row] * to_lower
                    by_node[pair, below + 1] += weights[row] * to_upper
            gross[row] += total
