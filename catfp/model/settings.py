"""What the user can set about the model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from catfp.arrays import Floats
from catfp.model.rotation import EUROPEAN_POLE, Pole
from catfp.options import Options

BASES = ("constant", "linear", "quadratic", "cubic")


@dataclass(frozen=True)
class Theta:
    """The correlation parameters, shared by all events."""

    omega: float
    nugget: float
    range_1: float
    range_2: float
    smoothness_1: float
    smoothness_2: float
    intensity_range: float


PARAMETERS = tuple(parameter.name for parameter in fields(Theta))

# What a parameter may be held at. The search for a free one has narrower bounds.
_ALLOWED = {
    "omega": (-2 * math.pi, 2 * math.pi),
    "nugget": (1e-6, 1e6),
    "range_1": (1e-3, 1e6),
    "range_2": (1e-3, 1e6),
    "smoothness_1": (0.05, 50),
    "smoothness_2": (0.05, 50),
    "intensity_range": (1e-2, 1e9),
}


@dataclass(frozen=True, eq=False)
class Prior:
    """The normal inverse-gamma prior of one event's trend coefficients and variance."""

    mean: Floats
    covariance: Floats
    sum_of_squares: float = 0.0
    degrees_of_freedom: float = 0.0

    @classmethod
    def from_options(cls, options: Options, terms: int) -> "Prior":
        """The paper's prior for a polynomial with `terms` coefficients, with the user's changes."""
        options.allow(item.name for item in fields(cls))
        mean = np.array(options.numbers("mean", [0.0, 1.0, 0.0, 0.0][:terms]))
        if len(mean) != terms:
            raise options.error("mean", f"it has {len(mean)} numbers", f"Give {terms}.")
        rows = [[value] for value in [0.1, 1.0, 1.0, 1.0][:terms]]
        if "covariance" in options:
            rows = options.rows("covariance")
        if len(rows) != terms or {len(row) for row in rows} not in ({1}, {terms}):
            raise options.error(
                "covariance",
                "its size does not match the basis",
                f"Give {terms} variances, or a matrix of {terms} by {terms}.",
            )
        covariance = np.diag(np.ravel(rows)) if len(rows[0]) == 1 else np.array(rows)
        if not np.allclose(covariance, covariance.T) or np.linalg.eigvalsh(covariance)[0] <= 0:
            raise options.error(
                "covariance", "it is not symmetric and positive definite", "Use positive variances."
            )
        return cls(
            mean,
            covariance,
            options.number("sum_of_squares", 0.0, low=0),
            options.number("degrees_of_freedom", 0.0, low=0),
        )


@dataclass(frozen=True, eq=False)
class ModelSettings:
    """The [model] table. A pole of None is placed by the stations when fitting."""

    prior: Prior
    preset: str = "paper"
    threshold: float = 15.0
    basis: str = "quadratic"
    pole: Pole | None = EUROPEAN_POLE
    measurement_sd: float = 3.0
    theta: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def from_options(cls, options: Options) -> "ModelSettings":
        """Read and check the table."""
        options.allow(item.name for item in fields(cls))
        basis = options.text("basis", "quadratic", BASES)
        held = options.table("theta")
        held.allow(PARAMETERS)
        return cls(
            prior=Prior.from_options(options.table("prior"), BASES.index(basis) + 1),
            preset=options.text("preset", "paper", ["paper"]),
            threshold=options.number("threshold", 15.0, low=0),
            basis=basis,
            pole=_pole(options),
            measurement_sd=options.number("measurement_sd", 3.0, low=0),
            theta={
                name: held.number(name, math.nan, *_ALLOWED[name])
                for name in PARAMETERS
                if name in held
            },
        )

    def as_table(self) -> dict[str, Any]:
        """The table that `from_options` turns back into these settings."""
        return {
            "preset": self.preset,
            "threshold": self.threshold,
            "basis": self.basis,
            "pole": "auto" if self.pole is None else list(self.pole),
            "measurement_sd": self.measurement_sd,
            "prior": {
                "mean": self.prior.mean.tolist(),
                "covariance": self.prior.covariance.tolist(),
                "sum_of_squares": self.prior.sum_of_squares,
                "degrees_of_freedom": self.prior.degrees_of_freedom,
            },
            "theta": dict(self.theta),
        }

    def design(self, simulated: Floats) -> Floats:
        """The trend's basis functions, one row for each simulated gust."""
        return np.vander(simulated, len(self.prior.mean), increasing=True)


def _pole(options: Options) -> Pole | None:
    if isinstance(options.values.get("pole"), str):
        options.text("pole", "", ["auto"])
        return None
    pole = options.numbers("pole", list(EUROPEAN_POLE), -360, 360)
    if len(pole) != 2 or abs(pole[1]) > 90:
        raise options.error(
            "pole", f"{pole} is no position", 'Give [longitude, latitude], or "auto".'
        )
    return pole[0], pole[1]
