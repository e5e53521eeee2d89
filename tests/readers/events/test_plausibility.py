"""Plausible mistakes in pairing stations with a footprint."""

import cases
import pytest

import catfp

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.rename(columns={"lon": "lat", "lat": "lon"}), "latitude swapped"),
        (lambda t: t.assign(gust=t["gust"] * 1.944), 'station_unit = "knots"'),
        (lambda t: t.assign(gust=t["gust"] * 3), 'station_unit = "km/h"'),
        (lambda t: t.assign(gust=t["gust"] / 2.2), 'footprint_unit = "knots"'),
        (lambda t: t.assign(gust=(62 - 1.3 * t["gust"]).clip(0)), "another storm"),
        (lambda t: t.assign(lon=t["lon"] + 100), "all 60 stations are off the footprint"),
        (lambda t: t[:2], "only 2 stations are used. At least 3"),
        (
            lambda t: t[:3].assign(lon=[*t["lon"][:2], 100]),
            "only 2 of 3 stations are used; the footprint does not reach 1",
        ),
    ],
)
def test_mistakes_are_caught(change, message, project, command):
    path = project.parent / "first.csv"
    change(cases.read_csv(path)).to_csv(path, index=False)
    assert message in command("run", project, "--out", project.parent / "out", status=2)
    assert not (project.parent / "out").exists()


def test_a_mismatch_can_be_accepted(project, command):
    path = project.parent / "first.csv"
    cases.read_csv(path).eval("gust = gust * 1.7").to_csv(path, index=False)
    cases.edit(project, "rate = 0.1", 'mismatch = "warning"')
    assert "times the simulated" in command("fit", project, "--out", project.parent / "out")


def test_real_stations_of_another_storm(data, messages):
    footprint = data / "storms/lothar/fp_eraint_1999122606_507_0.nc"
    catfp.read_event("lothar", footprint, data / "storms/lothar/stations.csv")
    assert not messages.warnings
    for other in ("anatol", "xynthia", "dagmar_patrick"):
        with pytest.raises(catfp.InputError, match="storm"):
            catfp.read_event("lothar", footprint, data / "storms" / other / "stations.csv")
