"""Columns, arguments and settings that a swap or an omission would leave plausible."""

import json
from datetime import datetime

import archive_cases
import numpy as np
import pytest
from model_cases import BOOK, CURVE, LAYERS
from numpy.testing import assert_allclose

import catfp
from catfp.finding import network
from catfp.readers.records.assembly import found_of

pytestmark = pytest.mark.usefixtures("messages")


@pytest.mark.parametrize(
    "changed", [{"layers": [LAYERS[0] | {"retention": 1e4}]}, {"average_claim": 1e-4}]
)
def test_other_layers_or_claims_give_no_stale_price(changed, built_model, tmp_path):
    def net(folder, **keys):
        keys = {"layers": LAYERS, "zones": built_model.zones["towns"]} | keys
        built_model.save(folder, exposure=catfp.read_exposure(BOOK, vulnerability=CURVE, **keys))
        return json.loads((folder / "losses/summary.json").read_text())["net_average_annual_loss"]

    assert net(tmp_path / "a") != net(tmp_path / "a", **changed) == net(tmp_path / "b", **changed)


def test_a_nodes_area_goes_by_its_latitude():
    positions = np.array([0.0, 30, 45]), np.array([60.0, 0, 60])
    found = network.on_nodes(np.full((5, 3), 10.0), positions, positions, 100, datetime(2000, 1, 1))
    assert_allclose(found.gusts.areas, [0.5, 1, 0.5])


def test_storms_and_years_have_each_kind_of_loss(built_model):
    storms = catfp.simulate(built_model.event_set.fit, realisations=4, simulated_years=480)
    book = BOOK.drop(columns="postcode").assign(lon=9, lat=51)
    losses = storms.losses(book, vulnerability=CURVE, layers=LAYERS)
    events = losses.event_losses
    means = events.groupby("event_id", sort=False)[["loss", "gross_loss", "net_loss"]].mean()
    assert (np.diff(means.max()) < 0).all()
    assert_allclose(losses.storms[["mean", "gross_mean", "net_mean"]], means)
    for name in means:
        annual = losses.year_losses[name].sum() / 480
        assert annual == pytest.approx(events["rate"] @ events[name], rel=1e-3)


def test_the_weaker_storms_are_those_that_were_left_out():
    few, more = (
        found_of(catfp.read_record(archive_cases.archive(), storms_per_year=rate))
        for rate in (1, 2)
    )
    assert_allclose(np.sort(few.weaker)[::-1][:12], more.storms["severity"][12:], rtol=1e-3)
