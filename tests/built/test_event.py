import json

import cases
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from model_cases import BOOK, CURVE, LAYERS
from numpy.testing import assert_allclose

import catfp
from catfp.support import notices

PORTFOLIO = {"exposure": BOOK, "vulnerability": CURVE, "layers": LAYERS}


@pytest.fixture(scope="module")
def worst(built):
    """The record's most severe storm, and its stations."""
    event_id = cases.read_csv(built / "model/record/storms.csv")["event_id"][0]
    stations = cases.read_csv(built / "model/validation/stations.csv").query(
        "event_id == @event_id"
    )
    return event_id, stations[["station_id", "lon", "lat", "gust"]]


@pytest.fixture(scope="module")
def answered(built, worst, tmp_path_factory):
    out = tmp_path_factory.mktemp("event")
    storm = {"stations": worst[1], "date": worst[0]}
    with notices.collecting() as messages:
        model = catfp.load_model(built / "model")
        summary = model.event(storm, out, exports=["geotiff", "shapefile", "oasis"], **PORTFOLIO)
    return out, summary, messages


def test_a_recorded_storm_gets_the_models_gusts_and_a_warning(answered, built, worst):
    out, _, messages = answered
    recorded = cases.read_csv(built / "run/zones/towns/hazard.csv").query("event_id == @worst[0]")
    found = cases.read_csv(out / "zones/towns/hazard.csv")
    assert_allclose(found[["mean", "sd"]], recorded[["mean", "sd"]], atol=0.15)
    assert any(
        f"already in the model's record, as '{worst[0]}'" in text for text in messages.warnings
    )
    assert all(any((out / name).iterdir()) for name in ("geotiff", "shapefile", "oasis"))


@pytest.mark.parametrize(("added", "is_recorded"), [(0.0, True), (0.3, False)])
def test_a_storm_without_a_date_is_known_by_its_readings(
    added, is_recorded, built_model, worst, tmp_path, messages
):
    built_model.event({"stations": worst[1].assign(gust=worst[1]["gust"] + added)}, tmp_path)
    found = [each.values for each in messages.warnings if each.code == "storm_in_record"]
    assert found == ([{"event_id": worst[0]}] if is_recorded else [])


def test_a_stations_lasting_effect_is_taken_off(built, worst, tmp_path, messages):
    archive = pd.read_parquet(built / "archive.parquet")
    exposed = worst[1]["station_id"].iloc[0]
    archive.loc[archive["station_id"] == exposed, "gust"] *= 1.12
    archive.to_parquet(tmp_path / "archive.parquet")
    theta = "\n".join(f"{name} = {value}" for name, value in cases.THETA.items())
    text = f"[record]\nstations = 'archive.parquet'\nstorms_per_year = 2\n[model.theta]\n{theta}"
    (tmp_path / "p.toml").write_text(text + "\n[simulation]\nrealisations = 2")
    model = catfp.build(tmp_path / "p.toml", tmp_path / "model")
    model.event({"stations": worst[1]}, tmp_path / "out")
    effects = cases.read_csv(tmp_path / "out/validation/stations.csv").set_index("station_id")[
        "effect"
    ]
    learned = cases.read_csv(tmp_path / "model/validation/stations.csv").groupby("station_id")[
        "effect"
    ]
    assert effects.idxmax() == exposed and effects[exposed] > 1
    # In m/s, an effect grows with the root of the storm's level.
    levels = cases.read_csv(tmp_path / "model/validation/stations.csv")["gust"]
    growth = np.sqrt(worst[1]["gust"].median() / levels.median())
    assert_allclose(effects, growth * learned.mean()[effects.index], atol=0.1)


def test_the_local_return_periods_are_those_of_the_models_curves(answered, built_model):
    events = built_model.events()
    for name, zones in built_model.zones.items():
        hazard = cases.read_csv(answered[0] / f"zones/{name}/hazard.csv")
        table = pd.read_parquet(built_model.path / f"zones/{name}/event_set.parquet")
        table = table.merge(events[["event_id", "realisation", "rate"]]).astype({"zone_id": str})
        is_above = table["gust"] > table["zone_id"].map(hazard.set_index("zone_id")["mean"])
        rates = (table["rate"] * is_above).groupby(table["zone_id"]).sum()[hazard["zone_id"]]
        assert_allclose(hazard["return_period"], 1 / rates, rtol=0.3 if zones.are_points else 0.02)


def test_the_loss_its_rarity_its_rank_and_its_like(answered, built_model):
    out, summary, _ = answered
    own = cases.read_csv(out / "losses/event_losses.csv")
    for name in ("loss", "gross_loss", "net_loss"):
        assert summary[name] == pytest.approx(own[name].mean())
    assert summary["net_outcome_p95"] <= summary["gross_outcome_p95"] <= summary["outcome_p95"]
    priced = built_model.price(BOOK, vulnerability=CURVE)
    events = priced.event_losses
    rate = events["rate"][events["loss"] > summary["loss"]].sum()
    assert summary["return_period"] == pytest.approx(1 / (1 - np.exp(-rate)))
    assert summary["rank"] == 1 + (priced.storms["mean"] > summary["loss"]).sum()
    layer = cases.read_csv(out / "event/layers.csv")
    assert layer["loss"].item() == pytest.approx(own["ceded_loss"].mean())
    accounts = cases.read_csv(out / "event/accounts.csv")
    assert accounts["loss"].sum() == pytest.approx(summary["loss"])
    assert accounts["loss"].is_monotonic_decreasing

    similar = cases.read_csv(out / "event/similar.csv").set_index("id")
    assert_allclose(similar["loss"], events.set_index("id")["loss"][similar.index], rtol=1e-6)
    nearest = similar.iloc[0]
    gusts = built_model.event_set.draw(
        nearest["event_id"], built_model.zones["towns"], realisations=[nearest["realisation"]]
    )
    differences = (
        gusts["gust"].to_numpy()[0] - cases.read_csv(out / "zones/towns/hazard.csv")["mean"]
    )
    assert nearest["gust_rmse"] == pytest.approx(np.sqrt((differences**2).mean()), abs=0.06)
    assert nearest["gust_bias"] == pytest.approx(differences.mean(), abs=0.06)
    assert 0.7 < nearest["loss_ratio"] < 1.4


def test_the_interval_narrows_as_stations_arrive(built_model, worst, tmp_path):
    widths = []
    for count in (10, len(worst[1])):
        stations = worst[1].sample(frac=1, random_state=0)[:count]
        summary = built_model.event({"stations": stations}, tmp_path, **PORTFOLIO)
        assert summary["stations"] == count
        storm = cases.read_csv(tmp_path / "losses/storms.csv").iloc[0]
        widths.append(storm["p95"] / storm["p05"])
    assert widths[0] > 1.1 * widths[1]


def test_a_storm_beyond_the_catalogue_gets_bounds(built, worst, command, tmp_path):
    worst[1].assign(gust=lambda table: table["gust"] / 3 + 50).to_csv(
        tmp_path / "s.csv", index=False
    )
    book = "--exposure", built / "book.csv", "--vulnerability", built / "curve.csv"
    printed = command(
        "event", built / "model", "--stations", tmp_path / "s.csv", *book, "--out", tmp_path / "out"
    )
    assert (
        "at most once in" in printed
        and "at most once in" in (tmp_path / "out/report.html").read_text()
    )
    summary = json.loads((tmp_path / "out/event/summary.json").read_text())
    assert (summary["return_period_is"], summary["rank"]) == ("at least", 1)
    hazard = cases.read_csv(tmp_path / "out/zones/towns/hazard.csv")
    assert set(hazard["return_period_is"]) == {"at least"}
    assert set(hazard["return_period"]) == {summary["return_period"]}


def test_a_footprint_alone_or_with_stations(built_model, worst, tmp_path, messages):
    axes = {"lat": np.arange(49, 54, 0.2), "lon": np.arange(6, 13, 0.2)}
    field = 24 + 0.5 * np.add.outer(axes["lat"] - 49, axes["lon"] - 6)
    footprint = xr.DataArray(field, axes, name="gust", attrs={"units": "m/s"})
    built_model.event({"footprint": footprint}, tmp_path / "alone")
    hazard = cases.read_csv(tmp_path / "alone/zones/towns/hazard.csv")
    assert_allclose(hazard["mean"], hazard["simulated"], atol=1)
    assert any("learned nothing of a weather model" in text for text in messages.warnings)
    stations = worst[1].assign(
        gust=lambda rows: 27 + 0.5 * (rows["lat"] + rows["lon"] - 55) + rows["gust"] / 50
    )
    built_model.event({"footprint": footprint, "stations": stations}, tmp_path / "both")
    hazard = cases.read_csv(tmp_path / "both/zones/towns/hazard.csv")
    assert_allclose(hazard["mean"], hazard["simulated"] + 3.6, atol=0.7)


def test_a_storm_elsewhere_and_an_empty_window_are_refused(built, built_model, worst, tmp_path):
    with pytest.raises(catfp.InputError, match="outside the model's region"):
        built_model.event({"stations": worst[1].assign(lon=worst[1]["lon"] - 20)}, tmp_path)
    window = {"start": "2030-01-01", "end": "2030-01-02"}
    with pytest.raises(catfp.InputError, match="2030-01-01"):
        built_model.event({"stations": built / "archive.parquet", **window}, tmp_path)
    with pytest.raises(catfp.InputError, match="results of a run"):
        built_model.event({"stations": worst[1]}, built / "run")
