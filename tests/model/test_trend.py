from dataclasses import replace

import cases
import numpy as np
import pytest
from numpy.testing import assert_allclose
from storm_cases import hill, storm

import catfp
from catfp.data.places import Places
from catfp.results.fit import model_of

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.mark.parametrize("slope", [-1.6, -0.9, 0.0, 0.8])
@pytest.mark.parametrize("transform", ["none", "sqrt", "log"])
@pytest.mark.parametrize(("keys", "uncorrected_below"), [({}, 2.5), ({"threshold": 15}, 7.5)])
def test_the_trend_rises_and_stays_bounded(slope, transform, keys, uncorrected_below, messages):
    event = storm(bias=lambda x, lon, lat: slope * (x - 26))
    fit = catfp.fit(event, theta=cases.THETA, transform=transform, **keys)
    posterior = model_of(fit).posterior("storm")
    simulated = np.linspace(1, 80, 300)
    design = posterior.design_of(Places(simulated * 0, simulated * 0, simulated))
    trend = posterior.settings.transform.backward(design @ posterior.coefficients)
    assert (np.diff(trend) > 0).all() and trend[-1] < 110
    calmest = simulated < uncorrected_below
    assert_allclose(trend[calmest], simulated[calmest], atol=1e-4)


@pytest.mark.slow
def test_elevation_is_used_and_safe_beyond_the_stations(dem, tmp_path):
    event = storm(count=120, bias=lambda x, lon, lat: hill(lon, lat) / 120)
    fit = catfp.fit(event, covariates={"elevation": dem})
    sites = catfp.Zones.from_points("s", ["plain", "spire", "hill"], [5.3, 5, 10], [53, 53, 49])
    table = catfp.simulate(fit).hazard(sites)
    correction = table["mean"] - table["simulated"]
    # The truth is 10 m/s more on the hill; unbounded, the 4,000 m spire would get 33.
    assert 7 < correction[2] - correction[0] < 16 and correction[1] - correction[0] < 17
    assert table["extrapolated"].tolist() == [0, 1, 0]

    summit = event.stations.assign(elevation=hill(event.stations["lon"], event.stations["lat"]))
    summit.loc[:9, "elevation"] += 500
    summit.loc[:9, "gust"] += 12
    recorded, unknown = (
        catfp.fit(replace(event, stations=each), covariates={"elevation": dem}).leave_one_out()[:10]
        for each in (summit, summit.drop(columns="elevation"))
    )
    errors = [(table["measured"] - table["mean"]).mean() for table in (recorded, unknown)]
    assert abs(errors[0]) < errors[1] / 2

    catfp.save(fit, tmp_path / "out")
    dem.unlink()
    assert catfp.load_fit(tmp_path / "out").maps("storm").equals(fit.maps("storm"))
