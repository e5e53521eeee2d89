"""The geometry of a small chart, which templates/parts.html draws as SVG."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from catfp.report.scales import round_steps
from catfp.report.wording import brief
from catfp.support.arrays import Floats

_YEAR_STEPS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000)
_MOST_YEAR_LABELS = 8


def path(x: Floats, y: Floats, *, digits: int = 1, joint: str = "L") -> str:
    """An SVG path through the points that are known."""
    known = np.isfinite(x + y)
    pairs = zip(x[known].tolist(), y[known].tolist(), strict=True)
    return "M" * bool(known.any()) + joint.join(f"{a:.{digits}f} {b:.{digits}f}" for a, b in pairs)


@dataclass(frozen=True)
class Axis:
    """A title, the two ends, and the values to label."""

    title: str
    low: float
    high: float
    ticks: list[float]
    transform: Callable[[Floats], Floats] = np.asarray
    label: Callable[[float], str] = brief

    @classmethod
    def linear(cls, title: str, *values: ArrayLike) -> "Axis":
        """With round ends that hold all the values."""
        every = np.concatenate([np.asarray(each, dtype=float).ravel() for each in values])
        every = every[np.isfinite(every)] if np.isfinite(every).any() else np.zeros(1)
        ticks = round_steps(every.min(), every.max(), 6).tolist()
        return cls(title, ticks[0], ticks[-1], ticks)

    @classmethod
    def logarithmic(cls, title: str, low: float, high: float) -> "Axis":
        """Labelled at 1, 2, 5, 10 and so on, or at the powers of ten if it is long."""
        steps = np.outer(10.0 ** np.arange(-6, 16), [1, 2, 5] if high / low < 2000 else [1]).ravel()
        return cls(title, low, high, steps[(steps >= low) & (steps <= high)].tolist(), np.log)

    @classmethod
    def calendar(cls, first: int, last: int) -> "Axis":
        """Whole years, each of which is one unit wide."""
        step = next(step for step in _YEAR_STEPS if last - first < _MOST_YEAR_LABELS * step)
        ticks = [float(year) for year in range(first, last + 1) if year % step == 0]
        return cls("Year", first - 0.5, last + 0.5, ticks, label="{:.0f}".format)

    def share(self, values: ArrayLike) -> Floats:
        """From 0 at the low end to 1 at the high one."""
        low, high = self.transform(np.array([self.low, self.high]))
        return np.asarray((self.transform(np.asarray(values, dtype=float)) - low) / (high - low))


@dataclass
class Sketch:
    """`marks` are pairs of a style's name and a path. `captions` are texts at their x."""

    title: str
    across: Axis
    up: Axis
    width: int = 270
    height: int = 210
    marks: list[tuple[str, str]] = field(default_factory=list)
    captions: list[tuple[str, float]] = field(default_factory=list)
    # The label and the style of each line.
    key: list[tuple[str, str]] = field(default_factory=list)
    left, top = 42, 22

    @property
    def right(self) -> int:
        """Where the plotted area ends."""
        return self.width - 14

    @property
    def bottom(self) -> int:
        """Where the plotted area ends."""
        return self.height - 38

    def x(self, values: ArrayLike) -> Floats:
        """From values to positions."""
        return self.left + self.across.share(values) * (self.right - self.left)

    def y(self, values: ArrayLike) -> Floats:
        """From values to positions."""
        return self.bottom - self.up.share(values) * (self.bottom - self.top)

    def labels(self) -> tuple[list[tuple[str, float]], ...]:
        """The text and the position of each tick: across, then up."""
        return tuple(
            [(axis.label(round(tick, 9) + 0), round(float(place(tick)), 1)) for tick in axis.ticks]
            for axis, place in ((self.across, self.x), (self.up, self.y))
        )

    def line(self, x: ArrayLike, y: ArrayLike, style: str = "line") -> None:
        """Join the points."""
        self.marks.append((style, path(self.x(x), self.y(y))))

    def dots(self, x: ArrayLike, y: ArrayLike, style: str = "dots") -> None:
        """Mark the points."""
        if drawn := path(self.x(x), self.y(y), joint="h0M"):
            self.marks.append((style, drawn + "h0"))

    def boxes(self, left: ArrayLike, right: ArrayLike, top: ArrayLike, style: str) -> None:
        """Fill a box from the foot of the chart up to each top."""
        sides = zip(*np.broadcast_arrays(self.x(left), self.x(right), self.y(top)), strict=True)
        foot = self.bottom
        drawn = (f"M{a:.1f} {foot}V{y:.1f}H{b:.1f}V{foot}" for a, b, y in sides)
        self.marks.append((style, "".join(drawn)))

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, style: str = "band") -> None:
        """Fill between two lines, where both are known."""
        across, below, above = np.broadcast_arrays(self.x(x), self.y(low), self.y(high))
        across = np.where(np.isfinite(below + above), across, np.nan)
        self.marks.append((style, path(np.r_[across, across[::-1]], np.r_[below, above[::-1]])))
