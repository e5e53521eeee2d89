"""The maps' colour scales. Each runs from light to dark, so it needs no sense of red and green."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from catfp.report.wording import brief
from catfp.support.arrays import Floats

_GUST = ("#fffbdc", "#fde28f", "#f9b25c", "#ee7b45", "#cf4450", "#92276a", "#47175f")
_CHANGE = ("#1c4f8c", "#6ba3d0", "#fbfaf6", "#eb9a5c", "#963a12")
_SPREAD = ("#f1faee", "#a9dcc8", "#4fa9b8", "#2a6a9e", "#1d2f66")
_LOSS = ("#fdeedd", "#f6b9a6", "#dd759b", "#9a3f97", "#3b1a66")
_MOST_BREAKS = 22


@dataclass(frozen=True)
class Scale:
    """A value takes the colour whose number is that of the breaks that it reaches."""

    breaks: list[float]
    labels: list[str]
    colours: list[str]


def channels(colours: Sequence[str]) -> Floats:
    """Rows of red, green and blue."""
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours], dtype=float)


def _scale(breaks: Iterable[float], anchors: Sequence[str]) -> Scale:
    breaks = [float(f"{each:.6g}") for each in breaks]
    positions, fixed = np.linspace(0, 1, len(breaks) + 1), np.linspace(0, 1, len(anchors))
    mixed = np.column_stack([np.interp(positions, fixed, each) for each in channels(anchors).T])
    colours = ["#" + row.tobytes().hex() for row in mixed.round().astype(np.uint8)]
    return Scale(breaks, [brief(each) for each in breaks], colours)


def round_steps(low: float, high: float, most: int) -> Floats:
    """About `most` evenly spaced round numbers, or fewer, that reach from `low` to `high`."""
    least = (high - low or 1) / (most - 1)
    steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 2.5, 5, 10])
    step = steps[steps >= least * (1 - 1e-9)][0]
    first = np.floor(low / step)
    return np.asarray(step * np.arange(first, max(np.ceil(high / step), first + 1) + 1))


def _range(arrays: Iterable[Floats]) -> tuple[float, float]:
    """From the lowest to the highest of the arrays, without the extremes of each."""
    known = [each[np.isfinite(each)] for each in arrays]
    ends = np.array([np.quantile(each, [0.02, 0.99]) for each in known if each.size])
    return (float(ends.min()), float(ends.max())) if ends.size else (0, 1)


def gust_scale(arrays: Iterable[Floats]) -> Scale:
    """For all gusts of all storms. Those under 15 m/s do no damage, and may share a colour."""
    low, high = _range(arrays)
    low = max(low, min(15, high - 15))
    scale = _scale(round_steps(low, max(high, low + 10), _MOST_BREAKS), _GUST)
    labelled = 2 * (scale.breaks[1] - scale.breaks[0])
    return replace(scale, labels=["" if each % labelled else brief(each) for each in scale.breaks])


def change_scale(arrays: Iterable[Floats]) -> Scale:
    """Blue for less and brown for more, alike on both sides."""
    steps = round_steps(0, max(_range(map(np.abs, arrays))[1], 1), 7)[1:]
    return _scale([*-steps[::-1], *steps], _CHANGE)


def spread_scale(arrays: Iterable[Floats]) -> Scale:
    """For standard deviations."""
    steps = round_steps(*_range(arrays), 9)
    return _scale(steps[steps > 0], _SPREAD)


def loss_scale(arrays: Iterable[Floats]) -> Scale:
    """In steps of like ratio, down from the highest losses: the finest that reach the lowest."""
    low, high = _range(each[each > 0] for each in arrays)
    decades = 10.0 ** (np.floor(np.log10(high)) + np.arange(-4, 1))
    for within_decade in ([1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3]):
        steps = np.outer(decades, within_decade).ravel()
        steps = steps[steps <= high][-8:]
        if steps[0] <= low:
            break
    return _scale(steps, _LOSS)
