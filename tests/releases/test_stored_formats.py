import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import catfp


@pytest.mark.parametrize(
    ("version", "model"),
    [
        (1, "paper"),
        (1, "recommended"),
        (2, "paper"),
        (2, "recommended"),
        (2, "terrain"),
        (5, "calm"),
        (6, "nearby"),
    ],
)
def test_a_stored_set_opens_and_gives_the_same_storms(version, model):
    """The stored folders and values must never be regenerated: they stand for users' files."""
    stored = Path(__file__).parents[1] / f"format_{version}"
    assert json.loads((stored / model / "fit.json").read_text())["format_version"] == version
    storms = catfp.load_event_set(stored / model)
    expected = json.loads((stored / "expected.json").read_text())[model]
    assert list(storms.fit.events) == list(expected)
    for event_id, values in expected.items():
        found = (
            storms.draw(event_id)["gust"][:, ::3, ::4],
            storms.fit.maps(event_id)["sd"][::3, ::4],
        )
        assert_allclose(np.concatenate([each.values.ravel() for each in found]), values, atol=1e-3)


@pytest.mark.parametrize("version", [3, 4])
def test_stored_new_storms_open_and_are_the_same_storms(version, messages):
    stored = Path(__file__).parents[1] / f"format_{version}"
    described = json.loads((stored / "new_storms/event_set.json").read_text())
    assert described["format_version"] == version
    storms = catfp.load_event_set(stored / "new_storms")
    expected, table = json.loads((stored / "expected.json").read_text()), storms.events()
    for name, values in expected["events"].items():
        assert table[name].tolist() == pytest.approx(values)
    for row, values in zip(table[::7].to_dict("records"), expected["gusts"], strict=True):
        drawn = storms.draw(row["event_id"], realisations=[row["realisation"]])
        assert_allclose(drawn["gust"][0, ::5, ::6].values.ravel(), values, atol=1e-3)
    lon, lat = next(iter(storms.fit.events.values())).footprint.grid.centres()
    houses = pd.DataFrame({"lon": lon, "lat": lat, "value": 1e6})[::50]
    losses = storms.losses(houses, vulnerability="schwierz_2010")
    assert_allclose(losses.event_losses["rate"], table["rate"])
    assert any("stored by release 0.2.0" in text for text in messages.warnings) == (version == 3)


def test_a_stored_record_opens_whole(messages):
    stored = Path(__file__).parents[1] / "format_4"
    assert json.loads((stored / "record/fit.json").read_text())["format_version"] == 4
    storms = catfp.load_event_set(stored / "record")
    expected = json.loads((stored / "record.json").read_text())
    assert list(storms.fit.events) == list(expected["gusts"])
    for event_id, values in expected["gusts"].items():
        gust = storms.draw(event_id)["gust"][:, 15:-15:10, 20:-20:12]
        assert_allclose(gust.values.ravel(), values, atol=1e-3)
        assert not storms.fit.events[event_id].has_footprint
    rates = storms.events().groupby("event_id", sort=False)["rate"].sum()
    assert_allclose(rates, expected["rates"])
    house = pd.DataFrame({"lon": [9], "lat": 51, "value": 1e6})
    assert storms.losses(house, vulnerability="schwierz_2010").by_period["storms"].sum() == 3


def answers(model):
    """What a user gets from a built model: from its stored gusts, and from its recipe."""
    by_postcode = pd.DataFrame({"postcode": ["01067", "20095", "W", "E"], "value": 1e7})
    by_position = pd.DataFrame({"lon": [8.7, 9.9], "lat": [51.0, 51.4], "value": 1e7})
    books = {"points": by_postcode[:2], "polygons": by_postcode[2:], "drawn": by_position}
    found = {"rates": model.events()["rate"], "lookup": model.lookup(["01067", "W"])["gust"]}
    for name, book in books.items():
        losses = model.price(book, vulnerability="schwierz_2010")
        found[name] = losses.event_losses["loss"]
    return found


@pytest.fixture
def stored_model(tmp_path, messages):
    shutil.unpack_archive(Path(__file__).parents[1] / "format_7/model.zip", tmp_path / "model")
    assert json.loads((tmp_path / "model/model.json").read_text())["format_version"] == 7
    return catfp.load_model(tmp_path / "model")


def test_a_stored_model_opens_and_gives_the_same_answers(stored_model):
    expected = json.loads((Path(__file__).parents[1] / "format_7/expected.json").read_text())
    found = answers(stored_model)
    assert list(found) == list(expected)
    for name, values in expected.items():
        assert_allclose(found[name], values, rtol=1e-3, atol=1e-4 * max(values), err_msg=name)


def test_a_stored_model_answers_a_new_storm(stored_model, tmp_path):
    recorded = next(iter(stored_model.event_set.fit.events.values()))
    stations = recorded.stations[["station_id", "lon", "lat", "gust"]]
    stored_model.event({"stations": stations}, tmp_path / "out")
    found = pd.read_csv(tmp_path / "out/zones/towns/hazard.csv")
    stored = pd.read_parquet(stored_model.path / "zones/towns/hazard.parquet")
    assert_allclose(found["mean"], stored["mean"][stored["event_id"] == recorded.id], atol=0.5)
