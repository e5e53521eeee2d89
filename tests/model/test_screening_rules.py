"""The screening against its rules as the method states them, with a new fit for every step."""

from dataclasses import replace

import cases
import numpy as np
import pytest

from catfp.model.cross_validator import CrossValidator, _medians
from catfp.model.posterior import Posterior
from catfp.model.settings import Theta

SETTINGS = cases.settings(preset="recommended", transform="none")
THETA = Theta(**cases.THETA | {"nugget": 0.3})


def errors_of(observations, rows):
    """The leave-one-out errors of these stations, their precisions, and the storm's variance."""
    posterior = Posterior(observations.subset(np.array(rows)), SETTINGS, THETA)
    precision = np.diag(posterior.precision())
    return posterior.weights / precision, precision, posterior.variance


def is_suspect(observations, rows, worst):
    errors, precision, _ = errors_of(observations, rows)
    squares = errors**2 * precision
    variance = errors_of(observations, np.delete(rows, worst))[2]
    measured = observations.measured[rows[worst]]
    as_knots = (measured * 1852 / 3600 - measured + errors[worst]) ** 2 * precision[worst]
    gross = max((7 * 1.48) ** 2 * np.median(squares), 8**2)
    by_knots = as_knots + 2 * np.log(4 * len(rows)) * variance
    return squares[worst] > min(25 * variance, gross, by_knots)


def is_witnessed(observations, rows, worst):
    error = errors_of(observations, rows)[0][worst]
    others = np.delete(rows, worst)
    shares = dict(zip(others, errors_of(observations, others)[0] / error, strict=True))
    degrees = np.hypot(*(observations.features[:, :2] - observations.features[rows[worst], :2]).T)
    near = [row for row in np.argsort(degrees)[1:6] if row in shares and degrees[row] <= 0.6]
    alone = any(shares[row] >= 0.6 and degrees[row] <= 0.2 for row in near)
    return alone or sum(shares[row] >= 0.4 for row in near) >= 2


def screened(observations):
    rows = list(range(len(observations)))
    witnessed = []
    while len(observations) - len(rows) < len(observations) // 5:
        errors, precision, _ = errors_of(observations, rows)
        worst = int(np.argmax(errors**2 * precision * ~np.isin(rows, witnessed)))
        if not is_suspect(observations, rows, worst):
            break
        if is_witnessed(observations, rows, worst):
            witnessed.append(rows[worst])
        else:
            del rows[worst]
    return sorted(set(range(len(observations))) - set(rows)), sorted(witnessed)


def faulty(seed):
    """A dense network. Some stations read high, and some of their neighbours partly so."""
    random = np.random.default_rng(seed)
    count = random.integers(10, 40)
    places = cases.scattered(count, random, box=(8, 50, 10, 51.5))
    measured = places.simulated + random.normal(0, random.choice([0.3, 1, 2]), count)
    for row in random.choice(count, random.integers(1, 7), replace=False):
        degrees = np.hypot(0.63 * (places.lon - places.lon[row]), places.lat - places.lat[row])
        shares = np.append(1, random.uniform(0.2, 0.9, 6) * (random.random(6) < 0.3))
        error = random.choice([-12, 10, 25, 50]) * random.uniform(0.6, 1.2)
        measured[np.argsort(degrees)[:7]] += error * shares
    return replace(cases.observed(places, measured), error_sd=np.zeros(count), usual_sd=0.0)


def test_stations_are_screened_as_the_rules_say():
    totals = np.zeros(2)
    for seed in range(120):
        observations = faulty(seed)
        nobody = np.zeros(len(observations), dtype=bool)
        validator = CrossValidator(Posterior(observations, SETTINGS, THETA), nobody, nobody)
        found = tuple(np.flatnonzero(each).tolist() for each in validator.screen())
        assert found == screened(observations), seed
        totals += list(map(len, found))
    assert totals.min() > 10


@pytest.mark.parametrize("count", [1, 4, 7])
def test_medians_are_of_the_present_values(count):
    values = np.random.default_rng(0).normal(size=(1, 9))
    assert _medians(values, np.arange(9)[None] < count) == np.median(values[0, :count])


@pytest.mark.parametrize(("deviations", "rejected"), [(4.9, False), (5.1, True)])
def test_a_low_reading_is_rejected_from_five_deviations(deviations, rejected):
    observations = cases.observations(60, spread=1)
    rows = np.arange(60)
    errors, precision, _ = errors_of(observations, rows)
    deviation = np.sqrt(errors_of(observations, rows[1:])[2] / precision[0])
    observations.measured[0] -= errors[0] + deviations * deviation
    nobody = np.zeros(60, dtype=bool)
    validator = CrossValidator(Posterior(observations, SETTINGS, THETA), nobody, nobody)
    assert validator.screen()[0][0] == rejected
