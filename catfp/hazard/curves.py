"""Each place's gust by return period and rate by gust, with their two intervals.

The gust for a return period T is the highest that the events reach at a summed rate of 1 / T.

The events whose summed rate is near that set the value. In realisation k, their storms lie above or
below their mean gust, and the mean of that, weighted by rate, is the *shift* of k. p05 and p95 span
those shifts. The record's interval adds one shift to each resample's own value.
"""

from collections.abc import Sequence

import numpy as np

from catfp.catalogue.completeness import NEAR_GUST
from catfp.catalogue.resampling import Resampling, sampling_error
from catfp.data.record import ALMOST
from catfp.numerics.compiled import compiled
from catfp.support.arrays import Floats, Integers, Mask
from catfp.support.parallel import ordered_map

INTERVALS = ("p05", "p95", "record_p05", "record_p95")
# The events that set a value are those whose rate of exceedance is within this part of its own.
_NEAR = 0.2
_VALUES_AT_ONCE = 1 << 19
# Keeps a share of no rate at 0.
_TINY = 1e-300


def hazard_curves(
    gusts: Floats,
    recorded: Floats,
    sample: Resampling,
    periods: Sequence[float],
    levels: Sequence[float],
    workers: int = 1,
) -> dict[str, Floats]:
    """Arrays indexed [period or level, place], from the catalogue's gusts[event, place].

    `recorded` holds the storms' realisations, indexed [storm, realisation, place]. The periods
    ascend.
    """
    target_rates = ALMOST / np.array(periods, dtype=float)
    gust_levels = np.array(levels, dtype=float)
    occurs = np.bincount(sample.storms, sample.rates, len(recorded)) > 0

    def of_part(start: int) -> dict[str, Floats]:
        part = slice(start, start + width)
        ranking = _Ranking(gusts[:, part].T, recorded[:, :, part], occurs, sample)
        return ranking.curves(target_rates, gust_levels)

    resampled = len(target_rates) * sample.storm_weights.shape[1]
    width = max(_VALUES_AT_ONCE // max(len(gusts), recorded[:, :, 0].size, resampled), 1)
    parts = list(ordered_map(of_part, range(0, gusts.shape[1], width), workers))
    found = {name: np.concatenate([part[name] for part in parts]).T for name in parts[0]}
    return found | {"storms_missing": np.isnan(recorded[occurs, 0]).sum(axis=0)}


def _bounds(values: Floats) -> Floats:
    """The values of the ranks 5% and 95% along the last axis, which comes first in the result."""
    ranks = np.rint(np.array([0.05, 0.95]) * (values.shape[-1] - 1)).astype(int)
    return np.moveaxis(np.sort(values)[..., ranks], -1, 0)


class _Ranking:
    """Each place's events in order of gust, the strongest first. Arrays are indexed by place."""

    def __init__(self, gusts: Floats, recorded: Floats, occurs: Mask, sample: Resampling) -> None:
        falling = np.negative(gusts, dtype=np.float32, order="C")
        falling[np.isnan(falling) | (sample.rates == 0)] = np.inf
        self._sample = sample
        self._order = np.argsort(falling)
        self._negated = np.take_along_axis(falling, self._order, axis=1).astype(float)
        self._known = np.isfinite(falling).sum(axis=1)
        self._reached = np.cumsum(sample.rates[self._order], axis=1)
        by_place = np.moveaxis(recorded, 2, 0)
        means = by_place.mean(axis=2, keepdims=True, dtype=float)
        self._errors = np.nan_to_num(by_place - means)
        self._worst_recorded = np.nan_to_num(means[:, occurs]).max(axis=1)

    def _count_below(self, rising: Floats, values: Floats) -> Integers:
        """Among the known events. `values` are the same for all places, or a row for each."""
        counts = np.zeros((len(rising), values.shape[-1]), dtype=np.int64)
        _search(rising, self._known, values + np.zeros(counts.shape), counts)
        return counts

    def _rate_of_first(self, counts: Integers) -> Floats:
        rates = np.take_along_axis(self._reached, np.maximum(counts - 1, 0), axis=1)
        return np.where(counts > 0, rates, 0.0)

    def _sums(self, first: Integers, last: Integers, groups: Integers, size: int) -> Floats:
        """The share of each group in the rate of the events from `first` up to `last`."""
        sums = np.zeros((*first.shape, size))
        _sum_rates(self._order, first, last, groups, self._sample.rates, sums)
        return np.asarray(sums / np.maximum(sums.sum(axis=-1, keepdims=True), _TINY))

    def _realisation_shifts(self, ranks: Integers) -> tuple[Floats, Floats, Floats]:
        """What each realisation adds to the values of these ranks, and the 5% and 95% of that."""
        rates = self._rate_of_first(ranks + 1)
        first = self._count_below(self._reached, (1 - _NEAR) * rates)
        last = np.maximum(self._count_below(self._reached, (1 + _NEAR) * rates), ranks + 1)
        shifts = self._sums(first, last, self._sample.storms, self._errors.shape[1]) @ self._errors
        down, up = _bounds(shifts)
        return shifts, np.minimum(down, 0), np.maximum(up, 0)

    def curves(self, targets: Floats, levels: Floats) -> dict[str, Floats]:
        """The gusts at these rates, and the rates above these gusts."""
        counts = self._count_below(self._negated, -levels)
        gusts, rates = self._resampled(self._sample, targets, counts)
        gusts = gusts * self._sample.gust_factors(targets)
        return self._by_period(targets, gusts) | self._by_level(levels, counts, rates)

    def _resampled(
        self, sample: Resampling, targets: Floats, counts: Integers
    ) -> tuple[Floats, Floats]:
        """The gusts at these rates, and the rates of so many first events, in each resample."""
        resamples = sample.storm_weights.shape[1]
        gusts = np.full((len(counts), len(targets), resamples), -np.inf)
        rates = np.zeros((*counts.shape, resamples))
        _resample(
            self._negated, self._order, self._known, sample.rates, sample.storms, sample.classes,
            sample.storm_weights, sample.class_weights, np.append(targets[::-1], np.inf), counts,
            gusts, rates,
        )  # fmt: skip
        return gusts[:, ::-1], rates

    def _sampling_error(self, targets: Floats) -> Floats:
        """The deviation of the gusts at these rates over the half-samples."""
        no_counts = np.zeros((len(self._order), 0), dtype=np.int64)
        gusts, _ = self._resampled(self._sample.halves(), targets, no_counts)
        return sampling_error(np.where(np.isfinite(gusts), gusts, np.nan))

    def _by_period(self, targets: Floats, resampled: Floats) -> dict[str, Floats]:
        ranks = self._count_below(self._reached, targets)
        missing = np.where(ranks < self._known[:, None], 0, np.nan)
        ranks = np.minimum(ranks, self._order.shape[1] - 1)
        gust = missing - np.take_along_axis(self._negated, ranks, axis=1)
        shifts, down, up = self._realisation_shifts(ranks)
        realisation_of_resample = np.arange(resampled.shape[2]) % shifts.shape[2]
        low, high = _bounds(resampled + shifts[..., realisation_of_resample])
        low = np.where(np.isfinite(low), low, np.nan)
        worse_rate = self._rate_of_first(self._count_below(self._negated, -self._worst_recorded))
        tail_share = np.minimum(worse_rate / targets, 1) * self._sample.has_tail
        near = self._count_below(self._negated, -NEAR_GUST * np.nan_to_num(gust))
        support = np.where(np.isnan(missing), 0, self._rate_of_first(near) / targets)
        return {
            "gust": gust,
            "support": np.where(self._known[:, None], support, np.nan),
            "gust_p05": np.maximum(gust + down, 0),
            "gust_p95": gust + up,
            "gust_record_p05": np.maximum(np.minimum(low, gust + down), 0),
            "gust_record_p95": np.maximum(high, gust + up),
            "tail_share": tail_share + missing,
            "gust_sampling_error": self._sampling_error(targets) + missing,
        }

    def _by_level(self, levels: Floats, counts: Integers, resampled: Floats) -> dict[str, Floats]:
        _, down, up = self._realisation_shifts(np.maximum(counts - 1, 0))
        least = self._rate_of_first(self._count_below(self._negated, down - levels))
        most = self._rate_of_first(self._count_below(self._negated, up - levels))
        low, high = _bounds(resampled)
        found = {
            "rate": self._rate_of_first(counts),
            "rate_p05": least,
            "rate_p95": most,
            "rate_record_p05": np.minimum(low, least),
            "rate_record_p95": np.maximum(high, most),
        }
        return {name: np.where(self._known[:, None], each, np.nan) for name, each in found.items()}


@compiled
def _search(rising: Floats, known: Integers, values: Floats, counts: Integers) -> None:
    """Count by bisection how many of each place's `known` first entries are below each value."""
    for place in range(len(rising)):
        for column in range(values.shape[1]):
            low, high = 0, known[place]
            while low < high:
                middle = (low + high) // 2
                if rising[place, middle] < values[place, column]:
                    low = middle + 1
                else:
                    high = middle
            counts[place, column] = low


@compiled
def _sum_rates(
    order: Integers, first: Integers, last: Integers, groups: Integers, rates: Floats, sums: Floats
) -> None:
    for place in range(len(order)):
        for column in range(first.shape[1]):
            for rank in range(first[place, column], last[place, column]):
                event = order[place, rank]
                sums[place, column, groups[event]] += rates[event]


@compiled
def _resample(
    negated: Floats,
    order: Integers,
    known: Integers,
    rates: Floats,
    storms: Integers,
    classes: Integers,
    storm_weights: Floats,
    class_weights: Floats,
    targets: Floats,
    counts: Integers,
    at_targets: Floats,
    of_counts: Floats,
) -> None:
    """For each resample, the gust at each ascending target rate, and the first events' rate."""
    resamples = storm_weights.shape[1]
    reached = np.empty(resamples)
    goals = np.empty(resamples)
    passed = np.empty(resamples, dtype=np.int64)
    for place in range(len(order)):
        for each in range(resamples):
            reached[each] = 0.0
            goals[each] = targets[0]
            passed[each] = 0
        open_questions = resamples * (len(targets) - 1)
        for level in range(counts.shape[1]):
            open_questions += counts[place, level] > 0
        for rank in range(known[place]):
            event = order[place, rank]
            arrivals = 0
            of_storm = storm_weights[storms[event]]
            of_class = class_weights[classes[event]]
            rate = rates[event]
            for each in range(resamples):
                reached[each] += rate * (of_storm[each] * of_class[each])
                arrivals += reached[each] >= goals[each]
            for each in range(resamples if arrivals else 0):
                while reached[each] >= goals[each]:
                    at_targets[place, passed[each], each] = -negated[place, rank]
                    passed[each] += 1
                    goals[each] = targets[passed[each]]
                    open_questions -= 1
            for level in range(counts.shape[1]):
                if counts[place, level] == rank + 1:
                    open_questions -= 1
                    for each in range(resamples):
                        of_counts[place, level, each] = reached[each]
            if not open_questions:
                break
