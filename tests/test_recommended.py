from dataclasses import replace

import cases
import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose
from scipy import integrate, stats

import catfp
from catfp.data.places import Places
from catfp.model.estimation import log_prior
from catfp.model.settings import PARAMETERS, Theta
from catfp.model.transform import Transform
from catfp.results.fit import model_of
from catfp.simulation.hazard import statistics_at
from catfp.simulation.sampler.dense import draw_dense
from catfp.simulation.sampler.fast import FastSampler
from catfp.simulation.statistics import Statistics


def storm(name="storm", seed=0, count=80, sites=0, bias=lambda x, lon, lat: 0.1 * x):
    """Storms with the same `sites` share their stations."""
    event, generator = (
        cases.event(name, stations=count, seed=sites),
        np.random.default_rng([seed, 5]),
    )
    places = event.station_places()
    wave = 2 * np.sin(places.lat + generator.uniform(0, 6))
    gust = places.simulated + bias(places.simulated, places.lon, places.lat) + wave
    return with_gusts(event, gust + generator.normal(0, 2.5, count))


def with_gusts(event, gust):
    return replace(event, stations=event.stations.assign(gust=np.maximum(gust, 0)))


def hill(lon, lat):
    return 1200 * np.exp(-((lon - 10) ** 2) / 6 - (lat - 49) ** 2 / 3)


@pytest.fixture
def dem(tmp_path):
    lon, lat = np.meshgrid(np.arange(3, 15, 0.05) + 0.025, np.arange(55, 46, -0.05) - 0.025)
    heights = hill(lon, lat) + 4000 * (np.hypot(lon - 5, lat - 53) < 0.1)
    layout = {"width": 240, "height": 180, "count": 1, "dtype": "float32", "crs": 4326}
    place = rasterio.Affine(0.05, 0, 3, 0, -0.05, 55)
    with rasterio.open(tmp_path / "dem.tif", "w", transform=place, **layout) as target:
        target.write(heights, 1)
    return tmp_path / "dem.tif"


@pytest.mark.parametrize("count", [25, 80])
@pytest.mark.parametrize("fault", [lambda gust: gust * 1.944, lambda gust: 99.9])
def test_one_bad_station_barely_moves_the_field(fault, count, messages):
    clean = storm(count=count)
    gust = clean.stations["gust"].to_numpy().copy()
    gust[7] = fault(gust[7])
    without = catfp.fit(replace(clean, stations=clean.stations.drop(7))).maps("storm")["mean"]
    fit = catfp.fit(with_gusts(clean, gust))
    assert np.abs(fit.maps("storm")["mean"] - without).max() < 0.3
    assert fit.stations().query("status == 'rejected'")["station_id"].tolist() == ["0007"]
    assert "'0007'" in messages.notes[-1] and len(fit.leave_one_out()) == count
    forced = catfp.fit(with_gusts(clean, gust), keep=["storm/0007"])
    assert np.abs(forced.maps("storm")["mean"] - without).max() > 2


def test_a_peak_seen_by_several_stations_survives():
    event = storm(count=150)
    lon, lat = np.array([9.0, 9.15, 8.9, 9.05]), np.array([51.0, 51.05, 51.1, 50.9])
    peak = {
        "station_id": list("abcd"),
        "lon": lon,
        "lat": lat,
        "gust": event.footprint.at(lon, lat) + 25,
    }
    fit = catfp.fit(replace(event, stations=pd.concat([event.stations, pd.DataFrame(peak)])))
    assert set(fit.stations()["status"][-4:]) <= {"used", "witnessed"}
    raised = fit.maps("storm")["mean"] - catfp.fit(event).maps("storm")["mean"]
    assert raised.sel(lon=9, lat=51) > 10


def test_the_drop_list_equals_leaving_the_station_out():
    event = storm()
    keys = {"theta": cases.THETA, "pole": [177.5, 37.5], "measurement_sd": 0}
    dropped = catfp.fit(event, drop=["0003"], **keys)
    absent = catfp.fit(replace(event, stations=event.stations.drop(3)), **keys)
    assert_allclose(dropped.maps("storm")["mean"], absent.maps("storm")["mean"], atol=1e-4)
    assert dropped.stations()["status"][3] == "dropped"
    with pytest.raises(catfp.InputError, match="no stations '3'"):
        catfp.fit(event, drop=["3"])


def lasting_storms(count=5):
    effect = np.random.default_rng(9).normal(0, 3, 80)
    storms = [storm(f"s{n}", seed=n) for n in range(count)]
    return [with_gusts(each, each.stations["gust"] + effect) for each in storms], effect


def test_lasting_effects_are_learned():
    storms, effect = lasting_storms()
    fits = [catfp.fit(storms, station_effects=wanted) for wanted in (True, False)]
    learned, plain = (
        (t["mean"] - t["measured"]).std() for t in (fit.leave_one_out() for fit in fits)
    )
    assert learned < 0.85 * plain
    assert np.corrcoef(fits[0].stations()["effect"][:80], effect)[0, 1] > 0.75


def test_other_sites_and_copies_of_a_storm_teach_nothing():
    first = storm("a")
    for other in (replace(first, id="b"), storm("b", seed=1, sites=4)):
        assert (catfp.fit([first, other], theta=cases.THETA).stations()["effect"] == 0).all()


@pytest.mark.parametrize("value", [5.0, 45.0, 99.9])
def test_a_withheld_measurement_does_not_help_to_predict_itself(value):
    storms, _ = lasting_storms(3)
    gust = storms[0].stations["gust"].to_numpy().copy()
    gust[11] = value
    before, after = (
        catfp.fit([first, *storms[1:]], theta=cases.THETA).leave_one_out().iloc[11]
        for first in (storms[0], with_gusts(storms[0], gust))
    )
    assert after[["mean", "sd"]].tolist() == pytest.approx(
        before[["mean", "sd"]].tolist(), abs=1e-6
    )


def test_withholding_equals_conditioning_on_the_rest():
    event = storm()
    gust = event.stations["gust"].to_numpy().copy()
    gust[7] = 99.9
    model = model_of(catfp.fit(with_gusts(event, gust), theta=cases.THETA)).event_model("storm")
    withheld = np.array([3, 40, 41])
    rest = model.adjusted.subset(np.setdiff1d(np.arange(80), [*withheld, 7]))
    direct = cases.condition(rest, model.settings, model.theta)
    mean, scale = direct.joint(model.adjusted.places[withheld])
    predicted = model.cross_validator().predict(withheld)
    assert_allclose(predicted.location, mean, atol=1e-5)
    noise = direct.variance * (cases.THETA["nugget"] - direct.micro_scale) * np.eye(3)
    assert_allclose(predicted.scale_matrix, scale + noise, atol=1e-5)


@pytest.mark.parametrize("slope", [-1.6, -0.9, 0.0, 0.8])
@pytest.mark.parametrize("transform", ["none", "sqrt", "log"])
def test_the_trend_rises_and_stays_bounded(slope, transform, messages):
    event = storm(bias=lambda x, lon, lat: slope * (x - 26))
    posterior = model_of(catfp.fit(event, theta=cases.THETA, transform=transform)).posterior(
        "storm"
    )
    simulated = np.linspace(1, 80, 300)
    design = posterior.design_of(Places(simulated * 0, simulated * 0, simulated))
    trend = posterior.settings.transform.backward(design @ posterior.coefficients)
    assert (np.diff(trend) > 0).all() and trend[-1] < 110
    assert_allclose(trend[simulated < 7.5], simulated[simulated < 7.5], atol=1e-4)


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


@pytest.mark.parametrize("power", [0, 0.25, 0.5])
def test_back_transformed_moments(power):
    transform = Transform(power)
    mean, sd = transform.moments(np.array([30.0]), np.array([4.0]), 25)
    expected = [
        integrate.quad(
            lambda z, n=n: float(transform.gust(np.array(z))) ** n * stats.t(25, 30, 4).pdf(z),
            -60,
            160,
        )[0]
        for n in (1, 2)
    ]
    assert (mean[0], sd[0] ** 2 + mean[0] ** 2) == pytest.approx(expected, rel=1e-5)
    assert_allclose(transform.backward(transform.forward(np.array([1.0, 25, 70]))), [1, 25, 70])


@pytest.mark.parametrize("transform", ["none", "sqrt", "log", 0.25])
def test_fast_dense_and_closed_form_agree_with_every_option(transform, dem):
    storms, _ = lasting_storms(3)
    errors = storms[0].stations.assign(measurement_sd=np.linspace(1, 4, 80))
    errors.loc[5, "gust"] = 99.9
    storms[0] = replace(storms[0], stations=errors)
    fit = catfp.fit(storms, transform=transform, covariates={"elevation": dem}, theta=cases.THETA)
    posterior, count = model_of(fit).posterior("s0"), 20_000
    places = cases.scattered(12, np.random.default_rng(2))
    places = Places.joined(
        places, replace(places[:3], lon=places.lon[:3] + 0.1, simulated=[12.0, 30, 50])
    )
    rows = np.vstack([np.eye(15), np.full(15, 1 / 15)])
    fast = FastSampler(posterior, 1, "s0").draw(places, np.arange(count), 2) @ rows.T
    dense = draw_dense(posterior, places, 10 * count, seed=1) @ rows.T
    closed = statistics_at(model_of(fit), "s0", places, Statistics.of(), 1)
    assert (np.abs(fast.mean(axis=0) - dense.mean(axis=0)) < 4 * stats.sem(fast)).all()
    assert_allclose(fast.std(axis=0), dense.std(axis=0), rtol=0.03)
    assert_allclose(np.corrcoef(fast.T), np.corrcoef(dense.T), atol=0.035)
    for name, values in Statistics.of().of_draws(dense[:, :15]).items():
        assert_allclose(closed[name], values, rtol=0.01, atol=0.01, err_msg=name)


def test_prior_gradient():
    theta, settings = Theta(**cases.THETA), cases.settings(preset="recommended")
    density, gradient = log_prior(theta, settings)
    for name in PARAMETERS[1:]:
        moved = log_prior(replace(theta, **{name: getattr(theta, name) * np.exp(1e-6)}), settings)[
            0
        ]
        assert gradient[name] == pytest.approx((moved - density) / 1e-6, abs=1e-4)


def test_a_stored_theta_serves_a_new_storm(project, command):
    folder = project.parent
    flags = ["--footprint", folder / "first.nc", "--stations", folder / "first.csv"]
    command("fit", *flags, "--out", folder / "old")
    flags = ["--footprint", folder / "second.nc", "--stations", folder / "second.csv"]
    command("fit", *flags, "--theta-from", folder / "old", "--out", folder / "new")
    old, new = (catfp.load_fit(folder / name) for name in ("old", "new"))
    assert (old.theta, model_of(old).settings.pole) == (new.theta, model_of(new).settings.pole)
    with pytest.raises(catfp.InputError, match="preset = 'recommended'"):
        catfp.fit(cases.event(), preset="paper", theta_from=old)


def test_the_paper_preset_takes_no_additions():
    with pytest.raises(catfp.InputError, match="the paper model does not take it"):
        catfp.fit(cases.event(), preset="paper", screening=True)


def lothar(data):
    folder = data / "storms/lothar"
    return catfp.read_event(
        "lothar", folder / "fp_eraint_1999122606_507_0.nc", folder / "stations.csv"
    )


def test_lothars_strongest_gusts_are_not_flattened(data, messages):
    maps = catfp.fit(lothar(data)).maps("lothar")
    simulated, mean = maps["simulated"], maps["mean"]
    assert (
        mean.where(simulated > 42).mean()
        >= mean.where((simulated >= 36) & (simulated <= 38)).mean() + 2
    )
    assert maps["extrapolated"].where(simulated > 42).min() == 1
    assert maps["extrapolated"].where(simulated < 38).max() == 0
    assert np.abs(maps["difference"]).where(simulated < 10).mean() < 1


@pytest.mark.parametrize("count", [20, 35, 50])
def test_the_morning_after(count, data, messages):
    """A few of each real storm's stations improve the footprint at the others, on the whole."""
    errors = []
    for seed, path in enumerate(
        sorted([*data.glob("storms/*/*Mean.csv"), *data.glob("storms/*/*.nc")])
    ):
        event = catfp.read_event("storm", path, path.with_name("stations.csv"))
        stations = event.stations[event.station_places().simulated > 15]
        few = stations.sample(count, random_state=seed)
        rest = stations.drop(few.index)
        points = catfp.Zones.from_points("rest", rest["station_id"], rest["lon"], rest["lat"])
        table = catfp.simulate(catfp.fit(replace(event, stations=few))).hazard(points)
        squares = table[["mean", "simulated"]].sub(rest["gust"].to_numpy(), axis=0) ** 2
        errors.append(np.sqrt(squares.mean()))
    assert not any("bound" in text for text in messages.warnings)
    assert np.mean(errors, axis=0)[0] < np.mean(errors, axis=0)[1]
