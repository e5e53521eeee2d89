import json
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from cases import edit, extend, read_csv
from numpy.testing import assert_allclose
from scipy import sparse

import catfp
from catfp.exposure.observed import ObservedLosses
from catfp.exposure.vulnerability import Curve, Vulnerability
from catfp.losses.calibration import calibrate, scale_interval
from catfp.losses.profiles import Profile
from catfp.readers.curves.observed import read_observed
from catfp.support import notices
from catfp.support.options import Options


class KnownProfiles:
    """Each storm's value meets one gust, 40 m/s, at which the curve gives 1%."""

    def __init__(self, losses, applied):
        curve = Curve(np.array([20.0, 40]), np.array([0, 0.01]))
        self.vulnerability = Vulnerability([curve], damage_scale=applied)
        self.exposure = SimpleNamespace(currency="EUR", zone_sets=())
        self.zone_sets = ()
        self.losses = losses

    def profile(self, rows, placement):
        unscaled = self.losses[list(rows)].to_numpy() / self.vulnerability.damage_scale
        values = sparse.csr_array(100 * unscaled[:, None])
        return Profile(values, np.array([40.0]), np.array([0]), unscaled)


def fitted(observed, modelled, applied=1.0):
    means = pd.Series(modelled, list("abcde")[: len(modelled)], dtype=float)
    storms = pd.DataFrame({"event_id": means.index, "mean": means, "sd": 0.0, "conditioned": True})
    with mock.patch("catfp.losses.calibration.placements", return_value=[]):
        return calibrate(ObservedLosses.of(observed, "test"), storms, KnownProfiles(means, applied))


def test_a_case_worked_by_hand(messages):
    result = fitted({"A": 30, "b": 30, "c": 180, "d": 7, "other": 1}, [10, 20, 90, 0, 5], 0.5)
    assert result.damage_scale == pytest.approx(1)
    assert result.log_error == pytest.approx(np.hypot(np.log(7 / 11), np.log(1.4)) / np.sqrt(3))
    assert_allclose(result.storms["left_out_loss"], [10 * 210 / 110, 20 * 2.1, 90 * 2])
    assert_allclose(result.storms["left_out_error"], [-4 / 11, 0.4, 0], atol=1e-12)
    assert result.left_out_error == pytest.approx((120 / 11 + 12) / 240)
    assert result.damage_scale_p05 < 1 < result.damage_scale_p95
    assert all(any(word in text for text in messages.warnings) for word in ("'other'", "'d'"))


def test_one_storm_has_no_interval(messages):
    result = fitted({"a": 30}, [10])
    assert (result.damage_scale, result.damage_scale_p05, result.left_out_error) == (
        pytest.approx(3),
        None,
        None,
    )


@pytest.mark.parametrize(
    ("observed", "cause"),
    [
        ({"aa": 1}, "Did you mean 'a'"),
        ({"a": -1}, "0 or more"),
        ({"a": np.nan}, "finite number"),
        ({"a": 0}, "above 0"),
        ({"a": 1, "A": 2}, "twice"),
        ([1], "by event id"),
        ({"a": 1, ("b", "north"): 1}, "different kinds"),
        ({("a", "north"): 1}, "none of its zones"),
    ],
)
def test_refusals(observed, cause):
    with pytest.raises(catfp.InputError, match=cause):
        fitted(observed, [10])


@pytest.mark.parametrize(("count", "spread"), [(3, 0.3), (8, 0.5), (25, 0.5)])
def test_the_interval_covers_the_true_factor(count, spread):
    generator, hits = np.random.default_rng(count), []
    for _ in range(1500):
        modelled = generator.lognormal(0, 1.2, count)
        observed = 1.7 * modelled * generator.lognormal(-(spread**2) / 2, spread, count)
        low, high = scale_interval(observed, modelled)
        hits.append(low < 1.7 < high)
    assert 0.87 < np.mean(hits) < 0.93


@pytest.mark.parametrize(
    ("header", "loss"),
    [("loss", 2), ("Loss (kEUR)", 2e3), ("loss (EUR m)", 2e6), ("loss ('000)", 2e3)],
)
def test_units_of_observed_losses(header, loss):
    frame = pd.DataFrame({"storm": ["a"], header: [2]})
    assert read_observed(Options({"observed_losses": frame}, "test")).by_storm == {"a": loss}


@pytest.mark.slow
def test_from_a_published_curve_to_scaled_exports(project, command, no_pictures, monkeypatch):
    folder, out = project.parent, project.parent / "out"
    (folder / "homes.csv").write_text(
        "LocNumber,Longitude,Latitude,BuildingTIV,LocCurrency\n1,10,50,1e9,EUR\n2,11,49,1e9,EUR"
    )
    extend(project, '[exposure]\npath = "homes.csv"')
    printed = command("run", project, "--out", out, "--vulnerability", "schwierz_2010", "--verbose")
    assert "doi:10.1007" in printed
    plain = read_csv(out / "losses/storms.csv").set_index("event_id")["mean"]

    def calibration():
        return json.loads((out / "losses/calibration.json").read_text())

    (3 * plain).rename("loss (GBP)").to_csv(folder / "claims.csv")
    extend(project, 'vulnerability = "schwierz_2010"\nobserved_losses = "claims.csv"')
    assert "are in GBP" in command("check", project, status=2)
    edit(folder / "claims.csv", "GBP", "EUR")
    assert "damage_scale = 3 (90% from 3 to 3)" in command("run", project, "--out", out)
    assert_allclose(read_csv(out / "losses/storms.csv")["mean"], plain)

    (2 * plain).rename("loss").to_csv(folder / "claims.csv")
    monkeypatch.chdir(out)
    command("simulate", "--out", out)
    assert calibration()["damage_scale"] == pytest.approx(2, rel=1e-5)

    edit(project, 'observed_losses = "claims.csv"', "damage_scale = 2")
    command("run", project, "--out", out)
    assert not (out / "losses/calibration.json").exists()
    assert_allclose(read_csv(out / "losses/storms.csv")["mean"], 2 * plain, rtol=1e-5)
    command("export", "--out", out, "--export", "climada")
    assert read_csv(out / "climada/impact_functions.csv")["mdd"].max() == pytest.approx(0.074506)

    keys = {"vulnerability": "schwierz_2010", "damage_scale": 2, "observed_losses": 5 * plain}
    with notices.collecting():
        losses = catfp.load_event_set(out).losses(catfp.read_exposure(folder / "homes.csv", **keys))
        assert losses.calibration.damage_scale == pytest.approx(5, rel=1e-5)
        assert losses.calibrate(dict(4 * plain)).damage_scale == pytest.approx(4, rel=1e-5)
