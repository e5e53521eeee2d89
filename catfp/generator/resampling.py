"""Resamples of new storms, which also carry the uncertainty of their tail."""

import numpy as np
import pandas as pd
from scipy.special import gammaincinv, ndtri

from catfp.catalogue.catalogue import Catalogue
from catfp.catalogue.resampling import (
    Resampling,
    classes_of,
    even_uniforms,
    half_samples,
    keeping_storm_rates,
    storm_weights,
    units_of,
)
from catfp.data import record
from catfp.generator.recipe import NewStorms
from catfp.generator.tail import BANDWIDTH
from catfp.support.arrays import Floats, Integers

# In a resample, each parent is stronger or weaker by a normal shift, as in a smoothed bootstrap.
# This is its deviation, in deviations of the strength.
_SHIFT_DEVIATION = 1.3
# A single place may also have been lucky in where the recorded storms struck. Far beyond the
# record, the logarithm of its gust has a normal error with this mean and deviation.
# All three constants give 90% intervals their coverage in synthetic climates.
_MEAN_LOCAL_ERROR = 0.05
_LOCAL_ERROR_DEVIATION = 0.1
# A bootstrap knows no storm beyond its record's, so its upper bound of a loss is too low. The prior
# gives such a storm this weight, where a recorded winter has 1. Those climates chose it too.
_UNSEEN_STORM = 0.75
# New storms of one parent share a weight if their scores of strength are within this.
_SCORE_STEP = 0.25


def of_new_storms(catalogue: Catalogue, new: NewStorms) -> Resampling:
    """The smoothed bootstrap of the new storms, with the uncertainty of their tail."""
    storms = catalogue.storms
    settings = catalogue.settings
    weights = storm_weights(storms, settings, catalogue.seed)
    # The weights within a family hold in any view, also where its rate is 0.
    rates = catalogue.recorded.table()["rate"].sum() * new.table["share"].to_numpy()
    parents = storms.index.get_indexer(pd.Index(new.table["event_id"])).astype(np.int64)
    uniforms = even_uniforms(catalogue.seed, [f"strength of {name}" for name in units_of(storms)])
    shifts = _SHIFT_DEVIATION * ndtri(uniforms)
    factors = new.tail.deviation_factors(even_uniforms(catalogue.seed, ["the tail"])[0])
    scores = new.table["score"].to_numpy()
    classes, class_weights = strength_weights(scores, rates, parents, shifts, factors)
    sources = new.table["parent_realisation"].to_numpy()
    groups, half_weights = half_samples(rates, parents, sources, catalogue.realisations)
    local_scores = ndtri(even_uniforms(catalogue.seed, ["the place"])[0])
    return Resampling(
        rates=catalogue.table["rate"].to_numpy(),
        storms=parents,
        classes=classes,
        storm_weights=weights,
        class_weights=class_weights,
        groups=groups,
        half_weights=half_weights,
        record_years=record.record_length(storms, settings.years),
        local_errors=_MEAN_LOCAL_ERROR + _LOCAL_ERROR_DEVIATION * local_scores,
        unseen_weights=gammaincinv(_UNSEEN_STORM, even_uniforms(catalogue.seed, ["unseen"])[0]),
    )


def strength_weights(
    scores: Floats, rates: Floats, storms: Integers, shifts: Floats, factors: Floats
) -> tuple[Integers, Floats]:
    """Each event's class, and its importance weights, indexed [class, resample].

    The weights are likelihood ratios, as in importance sampling. In resample b, the deviation is
    factors[b], and the mean is shifts[storm, b]. The mean also falls as the deviation grows, which
    keeps the damage, as the adjustment of the new storms would.
    """
    classes, class_storms = classes_of(storms, np.floor(scores / _SCORE_STEP).astype(np.int64))
    class_rates = np.bincount(classes, rates).astype(float)
    class_scores = (np.bincount(classes, rates * scores) / class_rates)[:, None]
    means = shifts[class_storms] - BANDWIDTH * (factors**2 - 1) / 2
    log_ratios = (class_scores**2 - ((class_scores - means) / factors) ** 2) / 2
    return classes, keeping_storm_rates(np.exp(log_ratios), class_rates, class_storms)
