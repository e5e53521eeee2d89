"""Which statistics to report, their names, and their values for a Student-t distribution."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catfp.hazard.marginals import Marginals
from catfp.support.arrays import Floats
from catfp.support.options import Options
from catfp.support.settings import Settings, setting


def _label(number: float) -> str:
    return f"{number:.2f}".rstrip("0").rstrip(".").replace(".", "_")


@dataclass(frozen=True)
class StatisticsSettings(Settings):
    """The [statistics] table."""

    quantiles: tuple[float, ...] = setting(
        (), "Added to 0.05, 0.5 and 0.95. 0.995 gives the column p99_5.", low=0.0001, high=0.9999
    )
    gusts_over: tuple[float, ...] = setting(
        (),
        "Gusts in m/s, added to 25. 32.5 gives the columns prob_over_32_5 and share_over_32_5.",
        low=0.01,
        high=200,
    )

    def check(self, options: Options) -> None:
        for key, digits in (("quantiles", 4), ("gusts_over", 2)):
            for value in getattr(self, key):
                if abs(round(value, digits) - value) > 1e-11:
                    cause = f"{value} has too many decimals for a column name"
                    raise options.error(key, cause, "Round it.")


@dataclass(frozen=True)
class Statistics:
    """Quantiles and gust levels by their part of a column name, such as "p05" and "25"."""

    quantiles: dict[str, float]
    gusts_over: dict[str, float]

    @classmethod
    def from_options(cls, options: Options) -> "Statistics":
        """The fixed statistics, and those that the [statistics] table adds."""
        given = StatisticsSettings.read(options)
        quantiles = {}
        for level in sorted({0.05, 0.5, 0.95, *given.quantiles}):
            prefix = "p0" if level < 0.1 else "p"
            quantiles[prefix + _label(100 * level)] = level
        return cls(quantiles, {_label(gust): gust for gust in sorted({25.0, *given.gusts_over})})

    @classmethod
    def of(cls, quantiles: Sequence[float] = (), gusts_over: Sequence[float] = ()) -> "Statistics":
        """The fixed statistics, and these."""
        values = {"quantiles": list(quantiles), "gusts_over": list(gusts_over)}
        return cls.from_options(Options(values, "statistics"))

    @property
    def gust_levels(self) -> list[float]:
        """The values of `gusts_over`, in m/s."""
        return list(self.gusts_over.values())

    def as_table(self) -> dict[str, list[float]]:
        """The table that `from_options` turns back into these statistics."""
        return {
            "quantiles": list(self.quantiles.values()),
            "gusts_over": list(self.gusts_over.values()),
        }

    def of_marginals(self, marginals: Marginals, factor: float = 1.0) -> dict[str, Floats]:
        """The statistics in m/s of the gust times a `factor`. Quantiles stop at 0, as draws do."""
        values = dict(zip(("mean", "sd"), marginals.moments(), strict=True))
        for name, level in self.quantiles.items():
            values[name] = marginals.quantiles(np.array([level]))[:, 0]
        values = {name: factor * each for name, each in values.items()}
        for label, stressed in self.gusts_over.items():
            values[f"prob_over_{label}"] = marginals.chances_above(np.array([[stressed / factor]]))[
                :, 0
            ]
        return values

    def of_draws(self, draws: Floats) -> dict[str, Floats]:
        """The statistics of each column of `draws`; NaN where the column is."""
        mean = draws.mean(axis=0, dtype=float)
        spread = draws.std(axis=0, ddof=1, dtype=float) if len(draws) > 1 else mean * np.nan
        values = {"mean": mean, "sd": spread}
        levels = np.quantile(draws, list(self.quantiles.values()), axis=0)
        values.update(zip(self.quantiles, levels, strict=True))
        for label, gust in self.gusts_over.items():
            values[f"prob_over_{label}"] = (draws > gust).mean(axis=0) + 0 * mean
        return values
