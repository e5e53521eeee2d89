"""The distribution of the storms' severity: the record's own, with a generalised Pareto tail."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catfp.support.arrays import Floats

# A short record cannot tell the shape. That of wind speeds is mostly a little below zero.
_PRIOR_SHAPE, _PRIOR_SHAPE_SD = -0.1, 0.15
_SHAPES = np.linspace(-0.695, 0.405, 45)
_SCALES = np.geomspace(0.1, 10, 60)
_POINTS = 600


def _survival(excess: Floats, shape: Floats, scale: Floats) -> Floats:
    return np.asarray(np.maximum(1 + shape * excess / scale, 1e-30) ** (-1 / shape))


@dataclass(frozen=True, eq=False)
class Tail:
    """Each recorded storm's `severity`, its `weights` (which sum to their number), and a `bound`.

    Above a threshold, the posterior of the two parameters is worked out on a grid, and severities
    follow the mixture over it. So the parameters' uncertainty is part of the tail.
    """

    severity: Floats
    weights: Floats
    bound: float

    @cached_property
    def slabs(self) -> tuple[Floats, Floats]:
        """The interval of probability that each storm takes up, in order of severity."""
        order = np.argsort(self.severity, kind="stable")
        shares, upper = self.weights / self.weights.sum(), np.empty(len(order))
        upper[order] = np.cumsum(shares[order])
        return upper - shares, upper

    @cached_property
    def share(self) -> float:
        """The part of the storms that is in the tail: twice the root of their number."""
        count = self.weights.sum()
        return min(2 * math.sqrt(count) / count, 0.7)

    def _recorded(self, probability: Floats) -> Floats:
        order = np.argsort(self.severity, kind="stable")
        return np.interp(probability, np.mean(self.slabs, axis=0)[order], self.severity[order])

    @cached_property
    def threshold(self) -> float:
        """The severity at which the tail starts."""
        return float(self._recorded(np.array(1 - self.share)))

    @cached_property
    def _posterior(self) -> tuple[Floats, Floats, Floats]:
        """The shape, scale and probability of each point of the grid."""
        above = self.severity >= self.threshold
        excess, weights = self.severity[above] - self.threshold, self.weights[above]
        usual = max(np.average(excess, weights=weights), 1e-4 * self.threshold)
        shape, scale = (each.reshape(-1, 1) for each in np.meshgrid(_SHAPES, usual * _SCALES))
        base = 1 + shape * excess / scale
        density = -np.log(scale) - (1 + 1 / shape) * np.log(np.maximum(base, 1e-30))
        density -= np.log1p(-_survival(np.array(self.bound - self.threshold), shape, scale))
        prior = -0.5 * ((shape[:, 0] - _PRIOR_SHAPE) / _PRIOR_SHAPE_SD) ** 2
        logarithm = np.where((base > 0).all(axis=1), density @ weights + prior, -np.inf)
        probability = np.exp(logarithm - logarithm.max())
        kept = probability > 1e-6
        return shape[kept], scale[kept], probability[kept] / probability[kept].sum()

    def _survivals(self, severity: Floats) -> Floats:
        """Within the tail, indexed [point of the grid, severity]. Nothing passes the bound."""
        shape, scale, _ = self._posterior
        at_bound = _survival(np.array(self.bound - self.threshold), shape, scale)
        return (_survival(severity - self.threshold, shape, scale) - at_bound) / (1 - at_bound)

    def quantile(self, probability: Floats) -> Floats:
        """The severity that so large a part of the storms stays below."""
        steps = np.linspace(0, 1, _POINTS) ** 2
        severities = self.threshold + (self.bound - self.threshold) * steps
        below = 1 - self.share * (self._posterior[2] @ self._survivals(severities))
        in_tail = np.interp(probability, below, severities)
        return np.where(probability > 1 - self.share, in_tail, self._recorded(probability))

    def parameters(self) -> dict[str, float]:
        """The posterior mean and deviation of the shape and the scale."""
        *values, probability = self._posterior
        found = {}
        for name, each in zip(("shape", "scale"), values, strict=True):
            found[name] = mean = float(probability @ each[:, 0])
            found[f"{name}_sd"] = math.sqrt(probability @ (each[:, 0] - mean) ** 2)
        return found

    def class_weights(self, uniforms: Floats) -> tuple[Floats, Floats]:
        """Severities that part the tail into classes, and weights indexed [class, uniform].

        Each uniform number picks parameters from the posterior. The weights turn the mixture into
        their distribution. Class 0 is below the tail.
        """
        edges = self.quantile(1 - self.share * 0.5 ** np.arange(0, 10, 0.5))
        chances = -np.diff(self._survivals(np.append(edges, self.bound)), axis=1)
        probability = self._posterior[2]
        order = np.argsort(self._survivals(edges[8:9])[:, 0], kind="stable")
        picked = order[np.searchsorted(np.cumsum(probability[order])[:-1], uniforms)]
        weights = chances[picked] / np.maximum(probability @ chances, 1e-12)
        return edges, np.vstack([np.ones(len(uniforms)), weights.T])
