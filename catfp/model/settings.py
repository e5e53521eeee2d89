"""What the user can set about the model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from catfp.data.rotation import EUROPEAN_POLE, Pole
from catfp.data.terrain import Terrain
from catfp.data.transform import Transform
from catfp.model.covariates import Covariate
from catfp.support.arrays import Floats
from catfp.support.options import Options
from catfp.support.settings import Settings, setting

# A stored fit names the features that it was made with, and so keeps its draws.
SITE_TERMS = "site_terms"
COMMON_BIAS = "common_bias"
WIDER_CALM_PLACES = "wider_calm_places"
SHARED_STATION_EFFECTS = "shared_station_effects"
# Only a record has these two, since they were measured on whole archives.
EVEN_VARIABILITY = "even_variability"
SITE_TAIL = "site_tail"
OF_LISTED_STORMS = (SITE_TERMS, COMMON_BIAS, WIDER_CALM_PLACES, SHARED_STATION_EFFECTS)
FEATURES = (*OF_LISTED_STORMS, EVEN_VARIABILITY, SITE_TAIL)
# Up to this simulated gust, in m/s, a footprint is calm.
CALM_GUST = 15.0
BASES = ("constant", "linear", "quadratic", "cubic")


@dataclass(frozen=True)
class Theta:
    """The correlation parameters, shared by all events. `HeldTheta` says what each means."""

    omega: float
    nugget: float
    range_1: float
    range_2: float
    smoothness_1: float
    smoothness_2: float
    intensity_range: float

    def __str__(self) -> str:
        return ", ".join(f"{name} {value:.3g}" for name, value in vars(self).items())


@dataclass(frozen=True)
class HeldTheta(Settings):
    """The [model.theta] table. The search for a parameter that is not held has narrower bounds."""

    omega: float | None = setting(
        None, "The turn of the two directions, in radians.", low=-2 * math.pi, high=2 * math.pi
    )
    nugget: float | None = setting(
        None,
        "The variance that neighbouring stations do not share, over the variance that they do.",
        low=1e-6,
        high=1e6,
    )
    range_1: float | None = setting(
        None, "How far errors are alike in the first direction, in degrees.", low=1e-3, high=1e6
    )
    range_2: float | None = setting(None, "The same in the second direction.", low=1e-3, high=1e6)
    smoothness_1: float | None = setting(
        None, "How smoothly errors change in the first direction: 0.5 is rough.", low=0.05, high=50
    )
    smoothness_2: float | None = setting(None, "The same in the second.", low=0.05, high=50)
    intensity_range: float | None = setting(
        None, "Over what difference in simulated gust errors are alike, in m/s.", low=1e-2, high=1e9
    )


PARAMETERS = HeldTheta.names()


@dataclass(frozen=True)
class PriorSettings(Settings):
    """The [model.prior] table. Of `mean` and `covariance`, as many terms count as the basis has."""

    mean: tuple[float, ...] = setting(
        (0.0, 1.0, 0.0, 0.0), "One number for each term of the basis."
    )
    covariance: Any = setting(
        (0.1, 1.0, 1.0, 1.0),
        "Of those terms, in units of the storm's variance.",
        accepts="list of variances, or a matrix",
    )
    sum_of_squares: float = setting(0.0, "What earlier data add to the sum of squares.", low=0)
    degrees_of_freedom: float = setting(0.0, "How many stations those data are worth.", low=0)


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
        given = PriorSettings.read(options)
        mean = np.array(given.mean if "mean" in options else given.mean[:terms])
        if len(mean) != terms:
            raise options.error("mean", f"it has {len(mean)} numbers", f"Give {terms}.")
        rows = [[value] for value in PriorSettings.covariance[:terms]]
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
        return cls(mean, covariance, given.sum_of_squares, given.degrees_of_freedom)


_ONLY_FOR = {
    "recommended": ("transform", "screening", "station_effects", "keep", "drop"),
    "paper": ("basis", "prior"),
}
_POWERS = {"none": 1.0, "sqrt": 0.5, "log": 0.0}


def _is_paper(options: Options) -> bool:
    return options.values.get("preset") == "paper"


def _pole(options: Options) -> Pole | None:
    if "pole" not in options:
        return EUROPEAN_POLE if _is_paper(options) else None
    if isinstance(options.values["pole"], str):
        options.text("pole", "", ["auto"])
        return None
    pole = options.numbers("pole", [math.nan], -360, 360)
    if len(pole) != 2 or abs(pole[1]) > 90:
        raise options.error(
            "pole", f"{pole} is no position", 'Give [longitude, latitude], or "auto".'
        )
    return pole[0], pole[1]


def _held_theta(options: Options) -> dict[str, float]:
    held = HeldTheta.read(options.table("theta"))
    return {name: value for name, value in vars(held).items() if value is not None}


def _prior(options: Options) -> Prior:
    basis = options.text("basis", ModelSettings.basis, BASES)
    return Prior.from_options(options.table("prior"), BASES.index(basis) + 1)


def _transform(options: Options) -> Transform:
    if isinstance(options.values.get("transform"), str):
        return Transform(_POWERS[options.text("transform", "", list(_POWERS))])
    power = options.number("transform", _POWERS["none" if _is_paper(options) else "sqrt"], 0, 1)
    return Transform(power if power >= 0.01 else 0.0)


@dataclass(frozen=True, eq=False)
class ModelSettings(Settings):
    """The [model] table. A pole of None is placed by the stations when fitting."""

    preset: str = setting(
        "recommended",
        'The model. "paper" is exactly Youngman and Stephenson\'s, with nothing added.',
        choices=tuple(_ONLY_FOR),
    )
    threshold: float = setting(
        None,
        "Stations count where the simulated gust exceeds this, in m/s. Unless set, it is 0, so "
        "that all count; the paper's model has 15.",
        accepts="float from 0",
        read=lambda options: options.number(
            "threshold", CALM_GUST if _is_paper(options) else 0.0, 0
        ),
    )
    pole: Pole | None = setting(
        None,
        'The north pole of the coordinates in which distances are measured. "auto" suits any '
        "region, and is used unless set; the paper's model has [177.5, 37.5], for Europe.",
        accepts='[longitude, latitude] or "auto"',
        read=_pole,
    )
    measurement_sd: float = setting(
        None,
        "The deviation of an instrument's error, in m/s. What else sets neighbouring stations "
        "apart is real variation between sites, and enters the results. Unless set, it is 0.5; the "
        "paper's model has 3.",
        accepts="float from 0",
        read=lambda options: options.number(
            "measurement_sd", 3.0 if _is_paper(options) else 0.5, 0
        ),
    )
    theta: Mapping[str, float] = setting(
        None,
        "Correlation parameters to hold fixed, by name. The others are fitted.",
        accepts="table",
        read=_held_theta,
    )
    theta_from: Any = setting(
        None,
        "An earlier fit's output folder, whose theta and pole are reused. In Python, also a Fit.",
        accepts="path",
    )
    transform: Transform = setting(
        None,
        'Recommended model: the scale on which errors are Gaussian. It is "sqrt" unless set.',
        accepts='"none", "sqrt", "log" or a power from 0 to 1',
        read=_transform,
    )
    screening: bool = setting(
        True,
        "Recommended model: reject stations that contradict their neighbours.",
        read=lambda options: options.flag("screening", not _is_paper(options)),
    )
    station_effects: bool = setting(
        True,
        "Recommended model: learn from the other storms which stations read high or low.",
        read=lambda options: options.flag("station_effects", not _is_paper(options)),
    )
    keep: tuple[str, ...] = setting(
        (), 'Recommended model: stations never to reject, as "ID", or "EVENT/ID" for one storm.'
    )
    drop: tuple[str, ...] = setting((), "Recommended model: stations to leave out, named likewise.")
    basis: str = setting(
        "quadratic", "Paper's model: the trend's form in the simulated gust.", choices=BASES
    )
    prior: Prior = setting(
        None, "Paper's model: changes to the trend's prior.", accepts="table", read=_prior
    )
    covariates: tuple[Covariate, ...] = ()
    terrain: Terrain | None = None
    features: tuple[str, ...] = OF_LISTED_STORMS

    @property
    def is_paper(self) -> bool:
        """Whether this is the paper's model, to which nothing is added."""
        return self.preset == "paper"

    @property
    def tells_sites_apart(self) -> bool:
        """Whether each place has terms and a variability of its own."""
        return not self.is_paper and SITE_TERMS in self.features

    @property
    def widens_calm_places(self) -> bool:
        """Whether sites vary more under a calm footprint."""
        return self.tells_sites_apart and WIDER_CALM_PLACES in self.features

    @property
    def learns_site_tail(self) -> bool:
        """Whether the variation between sites has the upper tail that the stations show."""
        return self.tells_sites_apart and SITE_TAIL in self.features

    @property
    def shares_station_effects(self) -> bool:
        """Whether places near a station share in its lasting effect."""
        return self.tells_sites_apart and SHARED_STATION_EFFECTS in self.features

    @property
    def calm_gust(self) -> float:
        """Stations with a simulated gust up to this are scored apart."""
        return 0.0 if self.is_paper else CALM_GUST

    def for_storm(self, has_footprint: bool) -> "ModelSettings":
        """Without a footprint there is no simulated gust to choose stations by, so all count."""
        return self if has_footprint else replace(self, threshold=0.0)

    @property
    def _other_preset(self) -> str:
        return "recommended" if self.is_paper else "paper"

    def check(self, options: Options) -> None:
        for key in _ONLY_FOR[self._other_preset]:
            if key in options:
                remedy = f'Remove it, or set preset = "{self._other_preset}".'
                raise options.error(key, f"the {self.preset} model does not take it", remedy)
        if both := set(self.keep) & set(self.drop):
            raise options.error("keep", f"{min(both)!r} is in 'drop' too", "Choose one.")

    def as_table(self) -> dict[str, Any]:
        """The table that `read` turns back into these settings."""
        table = {name: getattr(self, name) for name in self.names()} | {
            "pole": "auto" if self.pole is None else list(self.pole),
            "prior": {key: np.asarray(value).tolist() for key, value in vars(self.prior).items()},
            "transform": self.transform.power,
        }
        left_out = ("theta_from", *_ONLY_FOR[self._other_preset])
        return {key: value for key, value in table.items() if key not in left_out}
