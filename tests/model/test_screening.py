from dataclasses import replace

import cases
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from storm_cases import storm, with_gusts

import catfp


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


@pytest.mark.parametrize(("excess", "status"), [([21, 22], "witnessed"), ([21, 0], "rejected")])
def test_two_neighbours_that_agree_stay(excess, status):
    event = storm(count=150)
    lon, lat = np.array([9.0, 9.1]), np.array([51.0, 51.0])
    pair = {"station_id": ["a", "b"], "lon": lon, "lat": lat}
    pair["gust"] = event.footprint.at(lon, lat) + 2.5 + np.array(excess)
    stations = pd.concat([event.stations, pd.DataFrame(pair)])
    found = catfp.fit(replace(event, stations=stations), theta=cases.THETA).stations()["status"]
    assert status in set(found[-2:]) and (found == "rejected").sum() == (status == "rejected")


def test_real_peaks_stay(data, messages):
    for name, footprint, gusts in (
        ("lothar", "fp_eraint_1999122606_507_0.nc", [46.4, 47.8]),
        ("kyrill", "Kyrill_biasMean.csv", [41.2]),
    ):
        folder = data / "storms" / name
        table = catfp.fit(
            catfp.read_event(name, folder / footprint, folder / "stations.csv")
        ).stations()
        peaks = table[table["gust"].round(1).isin(gusts) & (table["lon"] < 0)]
        assert len(peaks) >= len(gusts) and set(peaks["status"]) <= {"used", "witnessed"}
