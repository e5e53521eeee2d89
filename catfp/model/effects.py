"""Each station's random effect: what its errors in other storms say about this one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from catfp.data.grid import wrap
from catfp.numerics.compiled import compiled
from catfp.support.arrays import Floats, Integers
from catfp.support.parallel import ordered_map

# A station that has moved further, in degrees, is another site.
_SAME_SITE = 0.05
# The prior intraclass correlation, which counts for so many pairs of errors.
_USUAL_SHARE = 0.4
_USUAL_WEIGHT = 30.0
# Some of a station's error is always residual.
_MOST_SHARE = 0.9
# Both the effects (summits) and the residuals (faults) have heavy tails. Each follows
# Student's t with these degrees of freedom, and a squared scale that is this part of its variance.
_EFFECT_DEGREES_OF_FREEDOM = 3.0
_EFFECT_SPREAD = 0.6
_RESIDUAL_DEGREES_OF_FREEDOM = 5.0
_RESIDUAL_SPREAD = 0.8
# In deviations. Larger errors are clipped, so that a few faults cannot set the lasting share.
_LARGEST_SCORE = 3
# The effects at which the posterior is worked out, on the model's scale.
_CANDIDATES = np.linspace(-50, 50, 401)
# Below this intraclass correlation, stations get no effects.
_LEAST_SHARE = 0.05
# The error that interpolation between lasting shares may add to one report's log likelihood.
_TOLERANCE = 1e-12
# A product of so many terms overflows only if they average 1e19.
_TERMS_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Effects:
    """Each station's expected effect, and the change in its noise, in nuggets, from knowing it."""

    offset: Floats
    extra_noise: Floats


def with_sites(errors: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """All events' errors in one table, with a `site` number for each station and position."""
    table = pd.concat(errors, keys=range(len(errors)), names=["event", "row"]).reset_index()
    table["site"] = -1
    pending = np.ones(len(table), dtype=bool)
    while pending.any():
        rest = table[pending]
        first = rest.groupby("station_id")[["lon", "lat"]].transform("first")
        east = wrap((rest["lon"] - first["lon"]).to_numpy()) * np.cos(np.radians(rest["lat"]))
        near = rest[np.hypot(east, rest["lat"] - first["lat"]) <= _SAME_SITE]
        first_free = table["site"].max() + 1
        table.loc[near.index, "site"] = first_free + pd.factorize(near["station_id"])[0]
        pending[near.index] = False
    return table


def _log_student(deviation: Floats, variance: Floats, freedom: float) -> Floats:
    return np.asarray(-(freedom + 1) / 2 * np.log1p(deviation**2 / (variance[:, None] * freedom)))


class _Reports(NamedTuple):
    """One storm's errors, with their variances. No site occurs twice."""

    sites: Integers
    errors: Floats
    variances: Floats
    nuggets: Floats

    @property
    def scores(self) -> Floats:
        """The standardised errors, winsorised."""
        return np.clip(self.errors / np.sqrt(self.variances), -_LARGEST_SCORE, _LARGEST_SCORE)

    def of_rows(self, rows: slice) -> "_Reports":
        return _Reports(
            self.sites[rows], self.errors[rows], self.variances[rows], self.nuggets[rows]
        )

    def log_likelihood(self, share: float) -> Floats:
        """Indexed [site, candidate effect], for this intraclass correlation."""
        residual_variance = (1 - share) * _RESIDUAL_SPREAD * self.variances
        return _log_student(
            self.errors[:, None] - _CANDIDATES, residual_variance, _RESIDUAL_DEGREES_OF_FREEDOM
        )


class _Sums(NamedTuple):
    """Each site's sufficient statistics over some storms."""

    counts: Floats
    scores: Floats
    squares: Floats
    variances: Floats
    nuggets: Floats

    @classmethod
    def of(cls, reports: _Reports, sites: int) -> "_Sums":
        scores = reports.scores
        terms = np.ones(len(scores)), scores, scores**2, reports.variances, reports.nuggets
        return cls(*(np.bincount(reports.sites, each, sites).astype(float) for each in terms))

    def without(self, reports: _Reports) -> "_Sums":
        return _Sums(*np.subtract(self, _Sums.of(reports, len(self.counts))))

    @property
    def lasting_share(self) -> float:
        """The intraclass correlation: that of one site's errors in different storms."""
        products = (self.scores**2 - self.squares).sum() / 2
        pairs = (self.squares * (self.counts - 1)).sum() / 2
        share = (products + _USUAL_WEIGHT * _USUAL_SHARE) / (pairs + _USUAL_WEIGHT)
        return float(np.clip(share, 0, _MOST_SHARE))


@compiled
def _sum_logs(starts: Integers, errors: Floats, scales: Floats, candidates: Floats) -> Floats:
    """Each site's sum of log(1 + (error - candidate)^2 / scale) over its run of reports.

    Logarithms are dear, so one is taken of the product of several terms.
    """
    sums = np.zeros((len(starts) - 1, len(candidates)))
    for site in range(len(sums)):
        for first in range(starts[site], starts[site + 1], _TERMS_AT_ONCE):
            product = np.ones(len(candidates))
            for report in range(first, min(first + _TERMS_AT_ONCE, starts[site + 1])):
                error = errors[report]
                inverse_scale = 1 / scales[report]
                for column in range(len(candidates)):
                    product[column] *= 1 + (error - candidates[column]) ** 2 * inverse_scale
            for column in range(len(candidates)):
                sums[site, column] += math.log(product[column])
    return sums


class _Likelihood:
    """Each site's log likelihood from all storms, for a range of intraclass correlations.

    Each storm takes the share that the others show, so no one sum serves all storms. The sums are
    made for a few shares, and interpolated at Chebyshev's nodes in u = log(1 - share). They are
    analytic for |Im u| < pi, so over a range of half-width h each further node divides the error
    by at least 2 pi / h.
    """

    def __init__(self, storms: Sequence[_Reports], shares: Sequence[float], sites: int) -> None:
        logarithms = np.log1p(-np.array(shares))
        half_width = max(float(np.ptp(logarithms)) / 2, _TOLERANCE)
        count = math.ceil(math.log(_TOLERANCE) / math.log(half_width / (2 * math.pi)))
        points = np.polynomial.chebyshev.chebpts1(count)
        self._nodes = logarithms.min() + half_width * (1 + points)
        reports = _Reports(*map(np.concatenate, zip(*storms, strict=True)))
        by_site = np.argsort(reports.sites, kind="stable")
        starts = np.searchsorted(reports.sites[by_site], np.arange(sites + 1))
        self._sums = np.zeros((sites, count, len(_CANDIDATES)))
        for number, node in enumerate(self._nodes):
            residual_variance = math.exp(node) * _RESIDUAL_SPREAD * reports.variances[by_site]
            sums = _sum_logs(
                starts,
                reports.errors[by_site],
                residual_variance * _RESIDUAL_DEGREES_OF_FREEDOM,
                _CANDIDATES,
            )
            self._sums[:, number] = -(_RESIDUAL_DEGREES_OF_FREEDOM + 1) / 2 * sums

    def at(self, sites: Integers, share: float) -> Floats:
        """Indexed [site, candidate effect], by Lagrange's formula."""
        weights = np.empty(len(self._nodes))
        for number, node in enumerate(self._nodes):
            others = np.delete(self._nodes, number)
            weights[number] = np.prod((math.log1p(-share) - others) / (node - others))
        return np.asarray(weights @ self._sums[sites])


def _effects(sites: Integers, own: _Reports, sums: _Sums, likelihood: _Likelihood) -> Effects:
    """The posterior of each site's effect, on a grid of candidates, without the `own` storm.

    The nugget holds the effect's prior variance. Once the effect's mean is taken off, only its
    posterior variance is left, so the noise changes by (posterior - prior) / nugget.
    """
    others = sums.without(own)
    share = others.lasting_share
    effects = np.zeros((2, len(sites)))
    rows = np.flatnonzero(others.counts[sites] > 0)
    if share < _LEAST_SHARE or not len(rows):
        return Effects(*effects)
    known = sites[rows]
    density = likelihood.at(known, share)
    _, in_known, in_own = np.intersect1d(known, own.sites, return_indices=True)
    density[in_known] -= own.log_likelihood(share)[in_own]
    prior_variance = share * others.variances[known] / others.counts[known]
    density += _log_student(
        _CANDIDATES, _EFFECT_SPREAD * prior_variance, _EFFECT_DEGREES_OF_FREEDOM
    )
    # Weights that are too small to count would be subnormal, which is slow.
    weights = np.exp(np.maximum(density - density.max(axis=1, keepdims=True), -100))
    weights /= weights.sum(axis=1, keepdims=True)
    mean = weights @ _CANDIDATES
    posterior_variance = weights @ _CANDIDATES**2 - mean**2
    nugget = others.nuggets[known] / others.counts[known]
    effects[:, rows] = mean, (posterior_variance - prior_variance) / nugget
    return Effects(*effects)


def learn_effects(
    errors: Sequence[pd.DataFrame], workers: int = 1
) -> tuple[list[Effects], float | None]:
    """Each event's station effects from the other storms, and any intraclass correlation.

    Each table has station_id, lon, lat, error, its variance, the variance of the event's nugget,
    usable and storm. Events with the same `storm` have the same measurements. Everything is summed
    over all storms once, and a storm's own part is then taken off.
    """
    table = with_sites(errors)
    site_count = int(table["site"].max()) + 1
    by_storm = table[table["usable"]].groupby(["storm", "site"])
    history = by_storm[["error", "variance", "nugget"]].mean().reset_index()
    everything = _Reports(*(history[n].to_numpy() for n in ("site", "error", "variance", "nugget")))
    storms = {}
    for storm in table["storm"].unique():
        rows = slice(*history["storm"].searchsorted([storm, storm + 1]))
        storms[storm] = everything.of_rows(rows)
    sums = _Sums.of(everything, site_count)
    shares = [sums.without(reports).lasting_share for reports in storms.values()]
    likelihood = _Likelihood(list(storms.values()), shares, site_count)

    def of_event(event: pd.DataFrame) -> Effects:
        own = storms[event["storm"].iloc[0]]
        return _effects(event["site"].to_numpy(), own, sums, likelihood)

    events = (event for _, event in table.groupby("event"))
    effects = list(ordered_map(of_event, events, workers))
    return effects, sums.lasting_share if (sums.counts > 1).any() else None
