from dataclasses import replace

import cases
import numpy as np
import pytest

import catfp
from catfp.results.fit import model_of

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.mark.slow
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
    event = lothar(data)
    maps = catfp.fit(event).maps("lothar")
    simulated, mean = maps["simulated"], maps["mean"]
    assert (
        mean.where(simulated > 42).mean()
        >= mean.where((simulated >= 36) & (simulated <= 38)).mean() + 2
    )
    assert maps["extrapolated"].where(simulated > 42).min() == 1
    assert maps["extrapolated"].where(simulated < 38).max() == 0
    # Where the footprint is calm, the stations measured about 7 m/s more.
    at_stations = event.station_places().simulated
    measured_excess = (event.stations["gust"] - at_stations)[at_stations < 10].mean()
    excess = maps["difference"].where(simulated < 10).mean().item()
    assert excess == pytest.approx(measured_excess, abs=2)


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


def test_an_alpine_station_counts_under_kyrills_calm_footprint(data, messages):
    """Station DE06103 measured 28.4 m/s, 1.4 km from the point of Mittenwald's postcode."""
    folder = data / "storms/kyrill"
    event = catfp.read_event("kyrill", folder / "Kyrill_biasMean.csv", folder / "stations.csv")
    fit = catfp.fit(event, terrain=data / "terrain/heights.tif")
    assert fit.stations().set_index("station_id")["status"]["DE06103"] == "used"
    postcodes = catfp.read_zones(data / "polygons/plz_geocoord.csv")
    table = catfp.simulate(fit).hazard(postcodes)
    town = table.set_index("zone_id").loc["82481"]
    assert town["simulated"] < 15
    assert town["p05"] < 28.4 < town["p95"]
    assert town["station_km"] < 2
