import json

import cases
import numpy as np
import pandas as pd
import pytest
from model_cases import BOOK, CURVE, TOWNS
from numpy.testing import assert_allclose

import catfp


def years_of(model):
    return model.events()["event_id"].str[:4].astype(int)


def span_of(model):
    first = years_of(model).min()
    return first, first + 5


def test_a_view_gives_each_storm_of_its_span_one_over_its_years(built_model, messages):
    first, last = span_of(built_model)
    whole = built_model.price(BOOK, vulnerability=CURVE)
    viewed = built_model.price(BOOK, vulnerability=CURVE, view=f"{first}-{last}")
    months = cases.read_csv(built_model.path / "record/months.csv")
    years = months["years"][months["month"].str[:4].astype(int).between(first, last)].sum()
    is_inside = years_of(built_model).between(first, last)
    events = whole.event_losses
    expected = (events["rate"] * events["loss"])[is_inside].sum() * months["years"].sum() / years
    assert viewed.average_annual_loss == pytest.approx(expected)
    assert expected != pytest.approx(whole.average_annual_loss, rel=0.02)
    assert viewed.annual_by_location["annual_loss"].sum() == pytest.approx(expected)
    assert viewed.view == f"{first} to {last}"
    assert set(viewed.return_periods["view"]) == {viewed.view}
    assert any("has only" in text for text in messages.warnings)


def test_weights_mix_the_spans_and_all_years_change_nothing(built_model):
    first, last = span_of(built_model)
    spans = [f"{first}-{last}", f"{last + 1}-2099"]

    def annual(view):
        return built_model.price(BOOK, vulnerability=CURVE, view=view).average_annual_loss

    mixed = annual([f"{spans[0]}=1", f"{spans[1]}=3"])
    assert mixed == pytest.approx(0.25 * annual(spans[0]) + 0.75 * annual(spans[1]))
    assert annual("1900-2099") == pytest.approx(annual(None))


@pytest.mark.parametrize("places", [["35390", "01067"], ["E"]])
def test_a_lookup_in_a_view(built_model, places):
    columns = ["gust", "site_gust", "site_record_p95", "loss_cost"]
    stored = built_model.lookup(places, vulnerability=CURVE)
    everything = built_model.lookup(places, vulnerability=CURVE, view="1900-2099")
    assert everything["zone_id"].tolist() == stored["zone_id"].tolist()
    assert_allclose(everything[columns], stored[columns], rtol=1e-4)

    view = "{}-{}".format(*span_of(built_model))
    viewed = built_model.lookup(places, vulnerability=CURVE, view=view)
    book = pd.DataFrame({"postcode": places[:1], "value": 1e6})
    priced = built_model.price(book, vulnerability=CURVE, view=view)
    assert 1e6 * viewed["loss_cost"][0] == pytest.approx(priced.average_annual_loss, rel=0.1)
    assert not np.allclose(viewed["gust"], stored["gust"], atol=0.05)


def test_a_position_is_drawn_in_the_view(built_model):
    view = "{}-{}".format(*span_of(built_model))
    drawn = built_model.lookup([tuple(TOWNS.loc[2, ["lon", "lat"]])], draw=True, view=view)
    assert_allclose(drawn["gust"], built_model.lookup("20095", view=view)["gust"], atol=0.15)


def test_every_output_names_the_view(built, built_model, command, tmp_path):
    first, last = span_of(built_model)
    name = f"{first} to {last}"
    view = "--view", f"{first}-{last}"
    book = "--exposure", built / "book.csv", "--vulnerability", built / "curve.csv"
    more = "--report", "--export", "oasis", "--export", "geopackage", "--out", tmp_path
    assert name in command("price", built / "model", *book, *view, *more)
    assert name in command("lookup", built / "model", "01067", *view)
    assert json.loads((tmp_path / "losses/summary.json").read_text())["view"] == name
    for file in (
        "report.html",
        "oasis/VIEW.txt",
        "losses/event_losses.csv",
        "catalogue/events.csv",
    ):
        assert name in (tmp_path / file).read_text()
    assert set(cases.read_csv(tmp_path / "zones/towns/return_periods.csv")["view"]) == {name}


@pytest.mark.parametrize(
    ("view", "words"),
    [("1950-1960", "no storm"), ("2010-2001", "no span"), (["2001-2005=1", "2006-2010"], "weight")],
)
def test_bad_views_are_refused(built_model, view, words):
    with pytest.raises(catfp.InputError, match=words):
        built_model.price(BOOK, vulnerability=CURVE, view=view)
