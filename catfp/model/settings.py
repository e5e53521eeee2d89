"""What the user can set about the model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from catfp.model.covariates import Covariate
from catfp.model.rotation import EUROPEAN_POLE, Pole
from catfp.model.transform import Transform
from catfp.support.arrays import Floats
from catfp.support.options import Options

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


_COMMON_KEYS = ("preset", "threshold", "pole", "measurement_sd", "theta")
_PRESET_KEYS = {
    "recommended": ("transform", "screening", "station_effects", "keep", "drop"),
    "paper": ("basis", "prior"),
}
KEYS = (*_COMMON_KEYS, "theta_from", *_PRESET_KEYS["recommended"], *_PRESET_KEYS["paper"])
_POWERS = {"none": 1.0, "sqrt": 0.5, "log": 0.0}


@dataclass(frozen=True, eq=False)
class ModelSettings:
    """The [model] table. A pole of None is placed by the stations when fitting."""

    preset: str
    threshold: float
    pole: Pole | None
    measurement_sd: float
    theta: Mapping[str, float]
    basis: str
    prior: Prior
    transform: Transform
    screening: bool
    station_effects: bool
    keep: tuple[str, ...]
    drop: tuple[str, ...]
    covariates: tuple[Covariate, ...] = ()

    @property
    def is_paper(self) -> bool:
        """Whether this is the paper's model, to which nothing is added."""
        return self.preset == "paper"

    @classmethod
    def from_options(cls, options: Options) -> "ModelSettings":
        """Read and check the table."""
        options.allow(KEYS)
        preset = options.text("preset", "recommended", list(_PRESET_KEYS))
        for other, keys in _PRESET_KEYS.items():
            for key in (key for key in keys if key in options and other != preset):
                raise options.error(
                    key,
                    f"the {preset} model does not take it",
                    f'Remove it, or set preset = "{other}".',
                )
        robust = preset != "paper"
        basis, held = options.text("basis", "quadratic", BASES), options.table("theta")
        held.allow(PARAMETERS)
        keep, drop = (tuple(options.texts(key, [])) for key in ("keep", "drop"))
        if both := set(keep) & set(drop):
            raise options.error("keep", f"{min(both)!r} is in 'drop' too", "Choose one.")
        if isinstance(options.values.get("transform"), str):
            power = _POWERS[options.text("transform", "", list(_POWERS))]
        else:
            power = options.number("transform", 0.5 if robust else 1.0, 0, 1)
        return cls(
            preset,
            options.number("threshold", 15.0, low=0),
            _pole(options) if "pole" in options or not robust else None,
            options.number("measurement_sd", 3.0, low=0),
            {
                name: held.number(name, math.nan, *_ALLOWED[name])
                for name in PARAMETERS
                if name in held
            },
            basis,
            Prior.from_options(options.table("prior"), BASES.index(basis) + 1),
            Transform(power if power >= 0.01 else 0.0),
            options.flag("screening", robust),
            options.flag("station_effects", robust),
            keep,
            drop,
        )

    def as_table(self) -> dict[str, Any]:
        """The table that `from_options` turns back into these settings."""
        table = {
            "preset": self.preset,
            "threshold": self.threshold,
            "pole": "auto" if self.pole is None else list(self.pole),
            "measurement_sd": self.measurement_sd,
            "theta": dict(self.theta),
            "basis": self.basis,
            "prior": {key: np.asarray(value).tolist() for key, value in vars(self.prior).items()},
            "transform": self.transform.power,
            "screening": self.screening,
            "station_effects": self.station_effects,
            "keep": list(self.keep),
            "drop": list(self.drop),
        }
        return {key: table[key] for key in (*_COMMON_KEYS, *_PRESET_KEYS[self.preset])}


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
