"""Places near a station share in its lasting effect."""

from dataclasses import replace

import cases
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sampler_oracle import spread
from storm_cases import storm, with_gusts

import catfp
from catfp.data.distances import KM_PER_DEGREE
from catfp.data.places import Places
from catfp.model.settings import FEATURES
from catfp.results.fit import model_of
from catfp.simulation.sampler.fast import FastSampler

pytestmark = pytest.mark.usefixtures("messages")
# Places north of a station: its row, the distance, and how much more they vary than it does.
STATIONS = np.array([0, 0, 0, 1, 1, 2, 2])
KM = np.array([0.0, 1.0, 2.5, 0.5, 4.0, 0.2, 5.5])
VARIABILITIES = np.array([1, 0.5, 2, 1, 1, 1, 1])


def fitted(factor=1.0):
    """The first station is exposed, and its gusts are multiplied by the factor besides."""
    effect = np.random.default_rng(9).normal(0, 2, 40)
    effect[0] = 3
    storms = [storm(f"s{number}", seed=number, count=40) for number in range(3)]
    factors = np.append(factor, np.ones(39))
    storms = [with_gusts(each, factors * (each.stations["gust"] + effect)) for each in storms]
    return catfp.fit(storms, theta=cases.THETA, screening=False)


@pytest.fixture(scope="module")
def fit():
    return fitted()


@pytest.fixture(scope="module")
def posterior(fit):
    return model_of(fit).posterior("s0")


@pytest.fixture(scope="module")
def places(posterior):
    beside = posterior.observations.places[STATIONS]
    site = beside.site.copy()
    site[:, 6] *= VARIABILITIES
    return replace(beside, lat=beside.lat + KM / KM_PER_DEGREE, site=site)


def without_sharing(fit):
    model = model_of(fit)
    return catfp.Fit(model.events, replace(model.settings, features=FEATURES[:3]), model.estimate)


def brute_force(posterior, places):
    """The prior of all stations and places in one matrix, conditioned by the textbook's formula."""
    seen = posterior.observations
    count = len(seen)
    at_stations = posterior.micro_scale_at(seen.places)
    at_places = posterior.micro_scale_at(places)
    lasting = seen.persistence * at_stations
    unknown = np.clip(lasting + cases.THETA["nugget"] * seen.extra_noise, 0, lasting)
    trust = np.maximum(1 - seen.effect**2 / (4.685**2 * posterior.variance * lasting), 0) ** 2
    gains = np.zeros((len(places), count))
    for row, (station, km) in enumerate(zip(STATIONS, KM, strict=True)):
        ratio = min(at_places[row] / at_stations[station], 1)
        gains[row, station] = 0.8 * max(1 - km / 5, 0) ** 2 * np.sqrt(ratio) * trust[station]
    # Every value as a multiple of the stations' noises, by regression.
    of_noises = np.vstack([np.eye(count), gains * unknown / posterior.noise])
    sites = of_noises * posterior.noise @ of_noises.T
    totals = at_places - gains**2 @ (lasting - unknown)
    np.fill_diagonal(sites, np.append(posterior.noise, totals))

    everywhere = Places.joined(seen.places, places)
    design = np.vstack([posterior.design, posterior.design_of(places)])
    prior = seen.trend.prior
    whole = cases.plain_correlation(everywhere, everywhere, cases.THETA, seen.pole)
    whole += design @ prior.covariance @ design.T + sites
    weights = np.linalg.solve(whole[:count, :count], whole[:count, count:]).T
    mean = design[count:] @ prior.mean + gains @ seen.effect
    mean += weights @ (seen.measured - design[:count] @ prior.mean)
    return mean, posterior.variance * (whole[count:, count:] - weights @ whole[:count, count:])


def test_the_posterior_near_stations_equals_brute_force(posterior, places):
    assert np.abs(posterior.observations.effect[STATIONS]).min() > 0.1
    mean, scale = brute_force(posterior, places)
    assert_allclose(posterior.joint(places)[0], mean, atol=1e-4)
    assert_allclose(posterior.joint(places)[1], scale, atol=1e-4)
    # Enough copies to fill several blocks.
    copies = np.tile(np.arange(len(places)), 700)
    assert_allclose(posterior.marginals(places[copies])[0], mean[copies], atol=1e-4)
    assert_allclose(posterior.marginals(places[copies])[1] ** 2, np.diag(scale)[copies], atol=1e-4)


def test_draws_near_stations_have_the_joint_spread_of_brute_force(posterior, places):
    mean, scale = brute_force(posterior, places)
    drawn = FastSampler(posterior, 1, "s0", 0.4).draw(places, np.arange(20_000))
    drawn = posterior.settings.transform.forward(drawn.astype(float))
    deviation, correlation = spread(posterior.variance_inflation * scale)
    assert_allclose(drawn.mean(axis=0), mean, atol=0.08)
    assert_allclose(drawn.std(axis=0), deviation, rtol=0.02)
    assert_allclose(np.corrcoef(drawn.T), correlation, atol=0.025)


def test_the_regional_gust_shares_nothing(fit, posterior, places):
    earlier = model_of(without_sharing(fit)).posterior("s0")
    regional = []
    for each in (posterior, earlier):
        (block,) = FastSampler(each, 1, "s0").blocks(places, np.arange(5), regional=True)
        regional.append(block.regional)
    assert_allclose(*regional, atol=1e-4)
    assert_allclose(*(each.marginals(places, with_sites=False) for each in (posterior, earlier)))


def gained(fit, kilometres):
    """What sharing adds to the mean gust north of the first station."""
    station = fit.events["s0"].stations.iloc[0]
    lat = station["lat"] + np.array(kilometres) / KM_PER_DEGREE
    ids = list(map(str, kilometres))
    points = catfp.Zones.from_points("north", ids, np.full(len(lat), station["lon"]), lat)
    tables = (catfp.simulate(each).hazard(points) for each in (fit, without_sharing(fit)))
    shared, plain = (table.query("event_id == 's0'")["mean"].to_numpy() for table in tables)
    return shared - plain


def test_an_exposed_station_raises_its_surroundings_and_nothing_else(fit):
    at_mast, halfway, beyond = gained(fit, [0, 2.5, 5.01])
    assert at_mast > 0.5
    assert halfway == pytest.approx(at_mast / 4, rel=0.15)
    assert beyond == 0


@pytest.mark.parametrize("factor", [3600 / 1852, 0.2])
def test_a_faulty_station_passes_nothing_on(factor):
    fit = fitted(factor)
    assert abs(fit.stations()["effect"][0]) > 10
    assert gained(fit, [0, 1]).tolist() == [0, 0]
