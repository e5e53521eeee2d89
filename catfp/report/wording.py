"""Numbers as the page prints them. A missing value is a dash, and never a zero."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from catfp.support.arrays import Floats
from catfp.support.text import percentage

MISSING = "\N{EN DASH}"
_LARGE = ((1e12, "trillion", "tn"), (1e9, "billion", "bn"), (1e6, "million", "m"))
_MOST_RUNS = 8


def known(value: Any) -> bool:
    """Whether there is a value."""
    return not pd.isna(value)


def three_figures(values: ArrayLike) -> Floats:
    """Rounded to three significant figures, which is more than any modelled loss can claim."""
    values = np.asarray(values, dtype=float)
    sizes = np.where(np.isfinite(values) & (values != 0), np.abs(values), 1)
    unit = 10.0 ** (np.floor(np.log10(sizes)) - 2)
    return np.asarray(np.round(values / unit) * unit)


def number(value: Any, form: str = ",.0f") -> str:
    """In any format."""
    return format(value, form) if known(value) else MISSING


def gust(value: Any) -> str:
    """To a tenth, rounded as the map's data are."""
    return f"{np.round(float(value), 1):.1f}" if known(value) else MISSING


def money(value: Any) -> str:
    """To three figures, written out."""
    if not known(value):
        return MISSING
    rounded = float(three_figures(value))
    if abs(rounded) >= 100:
        return f"{rounded:,.0f}"
    return np.format_float_positional(rounded, 3, fractional=False, trim="-")


def amount(value: Any, currency: str = "") -> str:
    """To three figures, for a sentence: "EUR 2.91 million"."""
    if not known(value):
        return MISSING
    rounded = float(three_figures(value))
    words = (f"{rounded / size:.3g} {word}" for size, word, _ in _LARGE if rounded >= size)
    return f"{currency} {next(words, money(value))}".strip()


def brief(value: float) -> str:
    """For an axis or a legend: "30k", "2.5m"."""
    sizes = (*((size, suffix) for size, _, suffix in _LARGE), (1e3, "k"))
    return next((f"{value / s:g}{suffix}" for s, suffix in sizes if value >= s), f"{value:g}")


def percent(share: Any, digits: int = 0) -> str:
    """Like `percentage`, for a share that may be missing."""
    if not known(share):
        return MISSING
    return percentage(share, digits)


def change(share: Any) -> str:
    """Such as "+12%"."""
    return f"{round(100 * share):+,}%".replace("+0%", "0%") if known(share) else percent(share)


def roughly(share: float) -> str:
    """For a share that is only an estimate: "about 14%", "under 1%"."""
    return "under 1%" if share < 0.01 else f"about {percent(share)}"


def years(value: Any) -> str:
    """A length of time or a return period."""
    return number(value, ",.0f" if known(value) and value >= 100 else ".3g")


def in_years(value: Any) -> str:
    """The same with its unit: "1 year", "38.5 years"."""
    figure = years(value)
    return "1 year" if figure == "1" else f"{figure} years"


def month_runs(months: Sequence[str]) -> str:
    """Ascending months such as 1981-01, as "1981-01 to 1981-03, 1990-07". A long list is cut."""
    numbers = np.array(months, dtype="datetime64[M]")
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers).astype(int) > 1) + 1)
    texts = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    if others := sum(map(len, runs[_MOST_RUNS:])):
        return f"{', '.join(texts[:_MOST_RUNS])} and {others:,} more"
    return ", ".join(texts)
