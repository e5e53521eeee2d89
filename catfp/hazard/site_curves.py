"""Each site's gust by return period and rate by gust, as a mean over the law of its site term.

On the model's scale, each event gives a site a location and a scale. With the law's survival
function S, the site's hazard curve is

    rate(gust) = sum over the events of their rate * S((gust - location) / scale)

A return level is its root, found by Newton's method on the logarithm, within a bracket.
"""

import math
from collections.abc import Sequence

import numpy as np

from catfp.catalogue.resampling import Resampling, sampling_error
from catfp.data.record import ALMOST
from catfp.hazard.curves import INTERVALS
from catfp.hazard.site_term import STEPS_PER_SCORE, SiteGusts
from catfp.numerics.compiled import compiled, inlined
from catfp.support.arrays import Floats
from catfp.support.parallel import ordered_map

_VALUES_AT_ONCE = 1 << 21
# On the model's scale, where one unit is about 1 m/s. A smaller scale counts as this.
_LEAST_SCALE = 1e-3
_LONGEST_STEP = 5.0
# The search ends with a step shorter than this, from a rate within this part of its target.
_LAST_STEP = 0.05
_NEAR_TARGET = 0.05
_NARROW_BRACKET = 1e-4
_MOST_STEPS = 100


def integrated(
    sampled: dict[str, Floats],
    sites: SiteGusts,
    sample: Resampling,
    periods: Sequence[float],
    levels: Sequence[float],
    workers: int = 1,
) -> dict[str, Floats]:
    """The `sampled` curves, with integrated gusts, rates and sampling errors.

    The rows of `sites` are the events. The intervals move along with their values.
    A place without a site term stays as it is.
    """
    transform = sites.transform
    highest_gust = sites.highest.max()
    targets = ALMOST / np.array(periods, dtype=float)
    rates = sample.rates.astype(np.float32)
    halves = sample.half_weights[sample.groups]
    survival = sites.law.survival.astype(np.float32)
    starts = transform.forward(np.maximum(sampled["gust"].T, 0))
    scaled_levels = transform.forward(np.array(levels, dtype=float))

    def of_part(first: int) -> tuple[Floats, Floats, Floats]:
        part = slice(first, first + width)
        on_scale = sites.of_places(np.arange(len(starts))[part]).on_model_scale()
        location, scale = (np.ascontiguousarray(each.T) for each in on_scale)
        values = starts[part].copy()
        effects = np.zeros((*values.shape, len(rates)), dtype=np.float32)
        above = np.zeros((len(values), len(levels)))
        _solve(location, scale, rates, survival, targets, scaled_levels, values, effects, above)
        in_halves = effects.reshape(-1, len(rates)) @ halves
        return values, sampling_error(in_halves).reshape(values.shape), above

    width = max(_VALUES_AT_ONCE // (len(rates) * len(targets)), 1)
    parts = ordered_map(of_part, range(0, len(starts), width), workers)
    values, errors, above = (np.concatenate(each).T for each in zip(*parts, strict=True))
    gust = np.minimum(transform.gust(values), highest_gust)
    errors = errors / transform.slopes(gust)
    above = above * (np.array(levels) < highest_gust)[:, None]
    found = _with_gusts(sampled, gust) | _with_rates(sampled, above)
    found["gust_sampling_error"] = errors
    has_site_term = (sites.deviation > 0).any(axis=0)
    return sampled | {name: np.where(has_site_term, found[name], sampled[name]) for name in found}


def _with_gusts(sampled: dict[str, Floats], gust: Floats) -> dict[str, Floats]:
    change = gust - sampled["gust"]
    names = [f"gust_{level}" for level in INTERVALS]
    return {"gust": gust} | {name: np.maximum(sampled[name] + change, 0) for name in names}


def _with_rates(sampled: dict[str, Floats], rate: Floats) -> dict[str, Floats]:
    """A gust that no draw has exceeded gets the bounds 0 and its rate, or any higher one."""
    factor = np.divide(rate, sampled["rate"], out=np.ones_like(rate), where=sampled["rate"] > 0)
    found = {"rate": rate}
    for level in INTERVALS:
        keeping_within = np.minimum if level.endswith("p05") else np.maximum
        found[f"rate_{level}"] = keeping_within(factor * sampled[f"rate_{level}"], rate)
    return found


@inlined
def _rate_above(
    value: float, location: Floats, steps: Floats, rates: Floats, survival: Floats, parts: Floats
) -> tuple[float, float]:
    """The rate above a value, and by how much it falls for each unit. `parts` gets each event's."""
    middle = np.float32(len(survival) // 2)
    last = np.float32(len(survival) - 2)
    at = np.float32(value)
    rate = np.float32(0)
    fall = np.float32(0)
    for event in range(len(rates)):
        position = min(max((at - location[event]) * steps[event] + middle, np.float32(0)), last)
        below = np.uint32(position)
        drop = rates[event] * (survival[below] - survival[below + np.uint32(1)])
        parts[event] = rates[event] * survival[below] - (position - np.float32(below)) * drop
        rate += parts[event]
        fall += drop * steps[event]
    return float(rate), float(fall)


@compiled
def _solve(
    locations: Floats,
    scales: Floats,
    all_rates: Floats,
    survival: Floats,
    targets: Floats,
    levels: Floats,
    values: Floats,
    effects: Floats,
    above: Floats,
) -> None:
    """Improve values[place, target], and fill in the rates `above` the levels.

    effects[place, target, event] becomes the derivative of the value by the event's weight.
    """
    location = np.empty_like(all_rates)
    steps = np.empty_like(all_rates)
    rates = np.empty_like(all_rates)
    unused = np.empty_like(all_rates)
    for place in range(len(locations)):
        total = 0.0
        least_rate = np.inf
        for event in range(len(all_rates)):
            has_gust = all_rates[event] > 0 and not np.isnan(locations[place, event])
            rates[event] = all_rates[event] if has_gust else 0
            location[event] = locations[place, event] if has_gust else 0
            scale = max(scales[place, event], _LEAST_SCALE) if has_gust else 1
            steps[event] = STEPS_PER_SCORE / scale
            total += rates[event]
            least_rate = min(least_rate, all_rates[event] if has_gust else np.inf)
        for level in range(len(levels)):
            rate, _ = _rate_above(levels[level], location, steps, rates, survival, unused)
            above[place, level] = rate
        for column in range(len(targets)):
            value = values[place, column]
            parts = effects[place, column]
            if np.isnan(value):
                parts[:] = np.nan
                continue
            # Only a gust of 0 is exceeded at the whole rate. This is about the weakest event's.
            target = min(targets[column], total - least_rate / 2)
            low = -np.inf
            high = np.inf
            fall = 0.0
            for _ in range(_MOST_STEPS):
                rate, fall = _rate_above(value, location, steps, rates, survival, parts)
                misfit = math.log(max(rate, 1e-30) / target)
                step = math.copysign(_LONGEST_STEP, misfit)
                if abs(misfit) * rate < _LONGEST_STEP * fall:
                    step = misfit * rate / fall
                if abs(step) < _LAST_STEP and abs(misfit) < _NEAR_TARGET:
                    value += step
                    break
                low, high = (value, high) if misfit > 0 else (low, value)
                if high - low < _NARROW_BRACKET:
                    break
                value = value + step if low < value + step < high else (low + high) / 2
            values[place, column] = value
            parts *= np.float32(1 / fall if fall > 0 else 0)
