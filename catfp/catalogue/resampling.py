"""Other records that the same climate might have given, as other weights on the same events."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import hadamard
from scipy.special import gammaincinv

from catfp.catalogue.settings import CatalogueSettings
from catfp.data import record
from catfp.numerics import streams
from catfp.support.arrays import Floats, Integers

RESAMPLES = 200
# Realisations are in at most so many groups for the half-samples. Hadamard's need a power of 2.
_MOST_GROUPS = 16
# A winter ends with this month.
_JUNE = 6
# The gamma distribution needs a shape above 0, even if every winter had a storm.
_FEWEST_CALM_WINTERS = 1e-3


@dataclass(frozen=True, eq=False)
class Resampling:
    """Bootstrap weights on the catalogue's events, in the order of its whole table.

    Each has a rate, the number of its recorded storm, and a class. In resample b, its rate is
    multiplied by storm_weights[storm, b] and by class_weights[class, b]. New storms are in classes
    by parent and strength, which carry the uncertainty of the tail.

    For the sampling error, each event is in a group by storm and realisation. In half-sample h,
    its rate is multiplied by half_weights[group, h].
    """

    rates: Floats
    storms: Integers
    classes: Integers
    storm_weights: Floats
    class_weights: Floats
    groups: Integers
    half_weights: Floats
    record_years: float = 1.0
    local_errors: Floats | None = None
    # In each resample, the weight of one more storm, which is rarer than once in the record.
    unseen_weights: Floats | None = None

    @property
    def has_tail(self) -> bool:
        """Whether the events are new storms."""
        return self.local_errors is not None

    def gust_factors(self, rates: Floats) -> Floats:
        """The local error's factors on gusts of these rates, indexed [rate, resample].

        The local error shrinks with the root of the number of recorded storms above the gust.
        """
        if self.local_errors is None:
            return np.ones((len(rates), 1))
        storms_above = self.record_years * rates
        return np.asarray(np.exp(self.local_errors / np.sqrt(1 + storms_above[:, None])))

    def rates_in(self, resample: int) -> Floats:
        """Each event's rate in one resample."""
        of_storms = self.storm_weights[self.storms, resample]
        return np.asarray(self.rates * of_storms * self.class_weights[self.classes, resample])

    def halves(self) -> "Resampling":
        """The half-samples in the place of the resamples."""
        ones = np.ones((len(self.storm_weights), self.half_weights.shape[1]), dtype=np.float32)
        return replace(
            self, classes=self.groups, storm_weights=ones, class_weights=self.half_weights
        )


def of_record(storm_rates: Floats, realisations: int, weights: Floats) -> Resampling:
    """The bootstrap of a replayed record, whose events are each storm's realisations in turn."""
    storms, sources = np.divmod(np.arange(len(storm_rates) * realisations), realisations)
    rates = storm_rates[storms] / realisations
    ones = np.ones((1, weights.shape[1]), dtype=np.float32)
    groups, half_weights = half_samples(rates, storms, sources, realisations)
    classes = np.zeros_like(storms)
    return Resampling(rates, storms, classes, weights, ones, groups, half_weights)


def half_samples(
    rates: Floats, storms: Integers, sources: Integers, realisations: int
) -> tuple[Integers, Floats]:
    """Each event's group, and weights [group, half] that keep half of the realisations.

    This is balanced repeated replication (McCarthy 1969): the halves are the rows of a Hadamard
    matrix and their opposites. A value's deviation over them is its sampling error.
    """
    count = min(2 ** int(np.log2(realisations)), _MOST_GROUPS)
    runs = sources * count // realisations
    groups, group_storms = classes_of(storms, runs)
    group_runs = np.zeros(len(group_storms), dtype=np.int64)
    group_runs[groups] = runs
    signs = hadamard(count)[:, 1:]
    halves = np.hstack([signs, -signs]) > 0 if count > 1 else np.ones((1, 1), dtype=bool)
    kept = halves[group_runs]
    group_rates = np.bincount(groups, rates).astype(float)
    return groups, keeping_storm_rates(kept.astype(float), group_rates, group_storms)


def sampling_error(values: Floats) -> Floats:
    """The Monte Carlo standard error, from half-sample values along the last axis."""
    if values.shape[-1] == 1:
        return np.full(values.shape[:-1], np.nan)
    return np.asarray(values.std(axis=-1))


def classes_of(storms: Integers, labels: Integers) -> tuple[Integers, Integers]:
    """Number the pairs of a storm and a label that occur, and give each number's storm."""
    width = int(np.ptp(labels)) + 1
    pairs, numbers = np.unique(storms * width + labels - labels.min(), return_inverse=True)
    return numbers.astype(np.int64), pairs // width


def keeping_storm_rates(weights: Floats, rates: Floats, storms: Integers) -> Floats:
    """Scale the classes' weights so that each storm keeps its rate. One without any gets 1."""
    weighted = np.zeros((storms.max() + 1, weights.shape[1]))
    np.add.at(weighted, storms, rates[:, None] * weights)
    has_weight = weighted[storms] > 0
    scales = np.bincount(storms, rates)[storms, None] / np.where(has_weight, weighted[storms], 1)
    return np.ascontiguousarray(np.where(has_weight, weights * scales, 1), dtype=np.float32)


def units_of(storms: pd.DataFrame) -> "pd.Series[str]":
    """The resampling unit of each storm. The members of an ensemble are one unit."""
    ids = pd.Series(storms.index, storms.index, dtype=str)
    return ids.where(storms["members"] == 1, ids.str.replace(r"_m[^_]*$", "", regex=True))


def even_uniforms(seed: int, names: list[str]) -> Floats:
    """A Latin hypercube sample, with one row of stratified uniforms for each name."""
    keys = np.array([streams.named_key("resampling", seed, name) for name in names])
    return (streams.normals(keys, "order", RESAMPLES).argsort(axis=1) + 0.5) / RESAMPLES


def storm_weights(storms: pd.DataFrame, settings: CatalogueSettings, seed: int) -> Floats:
    """A Bayesian bootstrap, indexed [storm, resample]. Each weight has the mean 1.

    The storms of one winter share a weight, if the dates fit into the record. So do an ensemble's
    members. The weights are independent, so the number of storms is uncertain too.
    """
    units = units_of(storms)
    occurring = storms["rate"] > 0
    dates = pd.to_datetime(storms["date"][occurring], errors="coerce", format="ISO8601")
    winters = dates.dt.year + (dates.dt.month > _JUNE)
    length = record.record_length(storms, settings.years)
    winters_spanned = winters.max() - winters.min() + 1
    by_winter = dates.notna().all() and length / 2 <= winters_spanned <= length + 1
    if by_winter:
        units[occurring] = winters.astype(str)
    which, names = pd.factorize(units)
    # Exponential variables, which become Dirichlet weights when divided by their sum.
    weights = -np.log(even_uniforms(seed, list(names)))
    if by_winter:
        # The record has just so many winters, those without a storm included.
        used = np.unique(which[occurring])
        calm = max(length - winters.nunique(), _FEWEST_CALM_WINTERS)
        of_calm = gammaincinv(calm, even_uniforms(seed, ["calm"])[0])
        total = weights[used].sum(axis=0) + of_calm
        weights *= (len(used) + calm) / total
    return np.ascontiguousarray(weights[which], dtype=np.float32)
