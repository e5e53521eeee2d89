"""Find the theta of highest posterior density over all events."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace

import numpy as np
from scipy.optimize import minimize

from catfp.model.kernel import Kernel
from catfp.model.observations import Observations
from catfp.model.posterior import Posterior, condition
from catfp.model.settings import PARAMETERS, ModelSettings, Theta
from catfp.support.arrays import Floats
from catfp.support.parallel import ordered_map, serial_algebra

BOUNDS = {
    "nugget": (1e-3, 1e2),
    "range_1": (0.02, 200.0),
    "range_2": (0.02, 200.0),
    "smoothness_1": (0.25, 10.0),
    "smoothness_2": (0.25, 10.0),
    "intensity_range": (1.0, 1000.0),
}

_START = Theta(
    omega=0.0,
    nugget=0.7,
    range_1=4.0,
    range_2=2.0,
    smoothness_1=1.0,
    smoothness_2=1.0,
    intensity_range=20.0,
)
# The paper's model starts from so many directions, and the recommended one from half as many.
_DIRECTIONS = 6
# The starts are compared on at most this many stations of an event, and of all events.
_EXPLORED_IN_EVENT = 400
_EXPLORED_IN_ALL = 2500
# The evaluations for each start, for the best of them on all stations, and for the last climb.
_SCOUTING_STEPS = 20
_MAIN_STEPS = 40
_FINAL_STEPS = 100
# The last climb is repeated at most so often, while it changes the stations' own errors.
_MOST_ROUNDS = 20
# Theta is estimated from no more storms than this, unless they have fewer measurements than this.
_ENOUGH_STORMS = 40
_ENOUGH_MEASUREMENTS = 10_000
# The recommended model's weak prior: the median, and the deviation of the logarithm.
_WEAK_PRIOR = {
    "nugget": (1.0, 0.7),
    "range_1": (3.0, 0.9),
    "range_2": (3.0, 0.9),
    "smoothness_1": (1.5, 0.35),
    "smoothness_2": (1.5, 0.35),
    # This one is firm: a short range lets the mean bend with the simulated gust, between stations.
    "intensity_range": (25.0, 0.08),
}
# The prior deviation of log(range_1 / range_2).
_ANISOTROPY = 0.6


def usual_theta(settings: ModelSettings) -> Theta:
    """The prior median of theta, with what the settings hold fixed."""
    medians = {name: median for name, (median, _) in _WEAK_PRIOR.items()}
    return Theta(**{"omega": 0.0, **medians, **settings.theta})


def log_prior(theta: Theta, settings: ModelSettings) -> tuple[float, dict[str, float]]:
    """The log prior density of theta's logarithms, and its gradient. The paper's is flat."""
    gradient = dict.fromkeys(PARAMETERS, 0.0)
    if settings.is_paper:
        return 0.0, gradient
    aspect = math.log(theta.range_1 / theta.range_2) / _ANISOTROPY
    gradient |= {"range_1": -aspect / _ANISOTROPY, "range_2": aspect / _ANISOTROPY}
    density = -(aspect**2) / 2
    for name, (median, deviation) in _WEAK_PRIOR.items():
        score = math.log(getattr(theta, name) / median) / deviation
        density -= score**2 / 2
        gradient[name] -= score / deviation
    return density, gradient


class _Search:
    """The log posterior of theta over some events, and its optimisation."""

    def __init__(
        self,
        events: Sequence[Observations],
        settings: ModelSettings,
        workers: int,
        on_step: Callable[[], None],
    ) -> None:
        self.events = events
        self.settings = settings
        self.workers = workers
        self.on_step = on_step
        self.noise_variances = [1.0] * len(events)
        self.has_own_errors = any((e.error_sd != e.usual_sd).any() for e in events)

    def convert_errors(self, theta: Theta) -> bool:
        """Update the variances that convert stations' own errors; say whether they moved."""
        if not self.has_own_errors:
            return False
        before = self.noise_variances
        self.noise_variances = [condition(e, self.settings, theta).variance for e in self.events]
        return not np.allclose(before, self.noise_variances, rtol=1e-3)

    def evaluate(self, theta: Theta, by: Sequence[str] = ()) -> Floats:
        """The log posterior, followed by its derivatives by the named parameters."""

        def one(index: int) -> list[float]:
            event = self.events[index]
            variance = self.noise_variances[index]
            posterior = Posterior(event, self.settings, theta, variance)
            gradient = posterior.gradient() if by else {}
            return [posterior.log_posterior, *(gradient[name] for name in by)]

        self.on_step()
        Kernel(theta).prepare(slopes=bool(by))
        workers = min(self.workers, len(self.events))
        density, slopes = log_prior(theta, self.settings)
        parts = [[density, *(slopes[name] for name in by)]]
        return np.asarray(
            np.sum(parts + list(ordered_map(one, range(len(self.events)), workers)), axis=0)
        )

    def height(self, theta: Theta) -> float:
        """The log posterior."""
        return float(self.evaluate(theta)[0])

    def climb(self, theta: Theta, free: Sequence[str], steps: int) -> Theta:
        """Maximise over the free parameters by L-BFGS-B, for about `steps` evaluations."""
        if not free:
            return theta
        stations = sum(map(len, self.events))
        logged = np.array([name in BOUNDS for name in free])

        def decode(vector: Floats) -> Theta:
            values = np.where(logged, np.exp(vector * logged), vector)
            return replace(theta, **dict(zip(free, values.tolist(), strict=True)))

        def depth(vector: Floats) -> tuple[float, Floats]:
            result = -self.evaluate(decode(vector), free) / math.sqrt(stations)
            return float(result[0]), result[1:]

        start = np.array([getattr(theta, name) for name in free])
        start[logged] = np.log(start[logged])
        found = minimize(
            depth,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=[np.log(BOUNDS[name]) if name in BOUNDS else (None, None) for name in free],
            options={"maxfun": steps, "maxls": 8, "ftol": 5e-8, "gtol": 1e-4},
        )
        return decode(found.x)

    def turn(self, theta: Theta) -> Theta:
        """Scan nearby angles. A rough kernel has cusps in omega, where gradients stall."""
        for width in (0.12, 0.02):
            nearby = theta.omega + width * np.linspace(-1, 1, 13)
            theta = max((replace(theta, omega=float(omega)) for omega in nearby), key=self.height)
        return theta


def informing_theta(events: Sequence[Observations]) -> list[Observations]:
    """The storms that theta is estimated from: all of a few, or a systematic sample.

    The choice rests on the measurements alone, and not on the storms' order.
    """
    usual_stations = sum(map(len, events)) / len(events)
    count = max(_ENOUGH_STORMS, math.ceil(_ENOUGH_MEASUREMENTS / usual_stations))
    if count >= len(events):
        return list(events)
    ranked = sorted(events, key=lambda each: (-each.measured.mean(), each.measured.tolist()))
    return [ranked[rank] for rank in np.linspace(0, len(events) - 1, count).round().astype(int)]


def _thinned(events: Sequence[Observations]) -> list[Observations]:
    chosen: list[Observations] = []
    for event in events:
        if sum(map(len, chosen)) >= _EXPLORED_IN_ALL:
            break
        count = min(len(event), _EXPLORED_IN_EVENT)
        chosen.append(event.subset(np.linspace(0, len(event) - 1, count).astype(np.int64)))
    return chosen


def _starts(settings: ModelSettings) -> list[Theta]:
    if "omega" in settings.theta:
        starts = [_START, replace(_START, range_1=_START.range_2, range_2=_START.range_1)]
    else:
        count = _DIRECTIONS if settings.is_paper else _DIRECTIONS // 2
        turns = np.arange(count) / count - 0.5
        starts = [replace(_START, omega=float(math.pi * turn)) for turn in turns]
    return [replace(start, **settings.theta) for start in starts]


def _canonical(theta: Theta, settings: ModelSettings) -> Theta:
    """Of the thetas that give the same kernel, the one with the smallest rotation."""
    if "omega" in settings.theta:
        return theta
    swappable = not any(name.endswith(("_1", "_2")) for name in settings.theta)
    omega = math.remainder(theta.omega, math.pi)
    if not swappable or abs(omega) <= math.pi / 4:
        return replace(theta, omega=omega)
    return replace(
        theta,
        omega=math.remainder(omega, math.pi / 2),
        range_1=theta.range_2,
        range_2=theta.range_1,
        smoothness_1=theta.smoothness_2,
        smoothness_2=theta.smoothness_1,
    )


def estimate_theta(
    events: Sequence[Observations],
    settings: ModelSettings,
    workers: int = 1,
    on_step: Callable[[], None] = lambda: None,
) -> Theta:
    """Maximise over the parameters that the settings leave free, from several starts."""
    free = [name for name in PARAMETERS if name not in settings.theta]
    if not free:
        return Theta(**settings.theta)
    smooth = [name for name in free if name != "omega"]
    with serial_algebra():
        scout = _Search(_thinned(events), settings, workers, on_step)
        starts = _starts(settings)
        scout.convert_errors(starts[0])
        theta = max(
            (scout.climb(start, free, _SCOUTING_STEPS) for start in starts), key=scout.height
        )

        search = _Search(events, settings, workers, on_step)
        search.convert_errors(theta)
        theta = search.climb(theta, free, _MAIN_STEPS)
        if "omega" in free and min(theta.smoothness_1, theta.smoothness_2) < 1:
            theta = search.turn(theta)
        for _ in range(_MOST_ROUNDS):
            theta = search.climb(theta, smooth, _FINAL_STEPS)
            if not search.convert_errors(theta):
                break
    return _canonical(theta, settings)


def on_bounds(theta: Theta, settings: ModelSettings) -> dict[str, float]:
    """The fitted parameters that ended within 1% of a bound of the search."""
    return {
        name: value
        for name, value in asdict(theta).items()
        if name not in settings.theta
        and any(math.isclose(value, bound, rel_tol=0.01) for bound in BOUNDS.get(name, ()))
    }
