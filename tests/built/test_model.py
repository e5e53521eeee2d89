"""A built model: what it stores, how it is guarded, and that it prices as a run does."""

import json
import shutil
from collections import Counter

import cases
import numpy as np
import pandas as pd
import pytest
from model_cases import BOOK, CURVE, LAYERS, TOWNS, write_inputs
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import catfp
from catfp.commands.main import main
from catfp.simulation import drawn
from catfp.support import digest

pytestmark = pytest.mark.usefixtures("no_pictures", "messages")


def checksums(folder):
    return {path: digest.of_file(path) for path in folder.rglob("*") if path.is_file()}


def test_a_moved_model_prices_as_a_run_does_and_stays_as_it_was(built, tmp_path, command):
    moved = shutil.copytree(built / "model", tmp_path / "moved")
    before = checksums(moved)
    command("price", moved, "--project", built / "project.toml", "--out", tmp_path / "out")
    for name in ("event_losses", "return_periods", "storms", "layers", "annual_by_location"):
        ours, theirs = (f / f"losses/{name}.csv" for f in (tmp_path / "out", built / "run"))
        assert ours.read_text() == theirs.read_text(), name
    assert checksums(moved) == before
    assert not (tmp_path / "out/report.html").exists()


def test_pyarrow_alone_gives_the_annual_loss(built_model):
    gusts = pd.read_parquet(built_model.path / "zones/towns/event_set.parquet")
    gusts = gusts.astype({"event_id": str, "zone_id": str})
    rows = gusts.merge(built_model.events()).merge(BOOK, left_on="zone_id", right_on="postcode")
    assert len(rows) == 240 * len(BOOK)
    ratios = np.interp(rows["gust"], CURVE["gust"], CURVE["damage_ratio"])
    losses = built_model.price(BOOK, vulnerability=CURVE)
    assert losses.average_annual_loss == pytest.approx((rows["rate"] * rows["value"]) @ ratios)


@pytest.mark.parametrize("postcodes", [BOOK["postcode"], ["W", "E", "E", "W"]])
def test_stored_gusts_give_the_losses_of_drawn_ones(postcodes, built_model):
    book = BOOK.assign(postcode=postcodes)
    stored = built_model.price(book, vulnerability=CURVE, layers=LAYERS)
    again = built_model.event_set.losses(book, vulnerability=CURVE, layers=LAYERS)
    assert stored.average_annual_loss > 1e5
    assert_frame_equal(stored.event_losses, again.event_losses, rtol=1e-5)
    assert_frame_equal(stored.annual_by_location, again.annual_by_location, rtol=1e-5)


def test_rounding_and_tiles_keep_the_losses(built_model, tmp_path, monkeypatch):
    exact = built_model.price(BOOK, vulnerability=CURVE)
    monkeypatch.setattr("catfp.project.stored_gusts.MOST_UNROUNDED", 10)
    monkeypatch.setattr("catfp.store.hazard_files._TILE", 2)
    model = catfp.build(write_inputs(tmp_path), tmp_path / "model")
    gusts = pd.read_parquet(model.path / "zones/towns/event_set.parquet")["gust"]
    assert (gusts * 16 % 2 == 1).mean() > 0.9
    rounded = model.price(BOOK, vulnerability=CURVE)
    assert rounded.average_annual_loss == pytest.approx(exact.average_annual_loss, rel=2e-3)
    assert_allclose(
        rounded.annual_by_location["annual_loss"],
        exact.annual_by_location["annual_loss"],
        rtol=5e-3,
    )


def test_the_limits_of_memory_change_no_loss(built_model, tmp_path, monkeypatch):
    roomy = built_model.price(BOOK, vulnerability=CURVE)
    monkeypatch.setattr("catfp.store.hazard_files._LONGEST_RUN", 7)
    monkeypatch.setattr("catfp.losses.book._MOST_PLACES", 2)
    monkeypatch.setattr("catfp.losses.book._PIECE_VALUES", 6)
    monkeypatch.setattr("catfp.losses.book._ROOM_FOR_TERMS", 0)
    model = catfp.build(write_inputs(tmp_path), tmp_path / "model")
    tight = model.price(BOOK, vulnerability=CURVE)
    assert_frame_equal(tight.event_losses, roomy.event_losses, rtol=1e-9)
    assert_frame_equal(tight.annual_by_location, roomy.annual_by_location, rtol=2e-3)


def test_a_run_draws_each_storm_once_and_a_new_currency_draws_nothing(tmp_path, monkeypatch):
    project = write_inputs(tmp_path)
    cases.edit(project, "storms = 1", "storms = 0")
    calls = Counter()
    blocks = drawn.DrawnPoints.blocks

    def counted(self, event_id, realisations, layers):
        calls.update((len(self), event_id, number) for number in realisations)
        return blocks(self, event_id, realisations, layers)

    monkeypatch.setattr(drawn.DrawnPoints, "blocks", counted)
    catfp.run(project, tmp_path / "out")
    at_towns = [count for (places, *_), count in calls.items() if places == len(TOWNS)]
    assert at_towns == [1] * (12 * 12 + 240)
    calls.clear()
    monkeypatch.setattr("catfp.readers.records.assembly.read_archive", None)
    cases.edit(project, '"EUR"', '"CHF"')
    catfp.run(project, tmp_path / "out")
    assert not calls
    assert json.loads((tmp_path / "out/losses/summary.json").read_text())["currency"] == "CHF"


def test_a_replaced_archive_is_read_again(built, tmp_path):
    project = write_inputs(tmp_path)
    (tmp_path / "archive.parquet").rename(tmp_path / "first.parquet")
    (tmp_path / "archive.parquet").symlink_to("first.parquet")
    catfp.run(project, tmp_path / "out")
    before = cases.read_csv(tmp_path / "out/record/storms.csv")["highest_gust"]
    archive = pd.read_parquet(tmp_path / "first.parquet")
    archive.assign(gust=archive["gust"] + 1).to_parquet(tmp_path / "second.parquet")
    (tmp_path / "archive.parquet").unlink()
    (tmp_path / "archive.parquet").symlink_to("second.parquet")
    catfp.run(project, tmp_path / "out")
    after = cases.read_csv(tmp_path / "out/record/storms.csv")["highest_gust"]
    assert after.max() == pytest.approx(before.max() + 1, abs=1e-3)


def cut(path):
    path.write_bytes(path.read_bytes()[:-9])


def flip(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("name", "harm", "cause"),
    [
        ("zones/towns/event_set.parquet/*", cut, "cut short"),
        ("zones/towns/event_set.parquet/*", flip, "altered"),
        ("catalogue/events.csv", lambda path: path.unlink(), "missing"),
        ("model.json", lambda path: cases.edit(path, '"years": 1', '"years": 2'), "altered"),
        ("model.json", lambda path: cases.edit(path, 'version": 7', 'version": 99'), "Upgrade"),
    ],
)  # fmt: skip
def test_a_harmed_model_is_refused(name, harm, cause, built, tmp_path, command):
    model = shutil.copytree(built / "model", tmp_path / "model")
    harm(path := next(model.glob(name)))
    printed = command("lookup", model, "01067", status=2)
    assert path.name in printed and cause in printed


@pytest.mark.parametrize("out", ["model", "model/prices"])
def test_no_command_writes_into_a_model(out, built, command):
    project = built / "project.toml"
    before = checksums(built / "model")
    command("run", project, "--out", built / out, status=2)
    command("price", built / "model", "--project", project, "--out", built / out, status=2)
    assert checksums(built / "model") == before


@pytest.mark.parametrize("header", ["zone_id", "GID_2"])
def test_a_book_may_name_its_zones_and_postcodes_go_first(header, built_model):
    def annual_loss(**places):
        book = pd.DataFrame(places | {"value": [1e7, 3e7]})
        return built_model.price(book, vulnerability=CURVE).average_annual_loss

    by_county = annual_loss(postcode=["W", "E"])
    assert annual_loss(**{header: ["W", "E"]}) == by_county > 0
    assert annual_loss(**{header: ["E", "W"]}, postcode=["W", "E"]) == by_county


def test_coordinates_are_drawn_or_take_their_zone(built_model, messages):
    book = pd.DataFrame({"lon": [8.2], "lat": 50.4, "value": 1e6})
    at_point = built_model.price(book, vulnerability=CURVE)
    assert any("drawn at their coordinates" in note for note in messages.notes)
    again = built_model.event_set.losses(book, vulnerability=CURVE)
    assert at_point.average_annual_loss == pytest.approx(again.average_annual_loss)
    counties = built_model.zones["counties"]
    in_zone = catfp.read_exposure(book, vulnerability=CURVE, zones=counties, match="zone")
    by_name = built_model.price(
        pd.DataFrame({"postcode": ["W"], "value": 1e6}), vulnerability=CURVE
    )
    assert built_model.price(in_zone).average_annual_loss == by_name.average_annual_loss


def test_exports_of_a_model_are_those_of_a_run(built, built_model, tmp_path):
    export = {"format": "parquet", "zones": ["counties"]}
    built_model.save(tmp_path / "out", exports=[export])
    exported = pd.read_parquet(tmp_path / "out/parquet/counties_hazard.parquet")
    of_run = pd.read_parquet(built / "run/zones/counties/hazard.parquet")
    both = exported.merge(of_run, on=["event_id", "zone_id"])
    assert len(both) == 24
    assert_allclose(both["mean_x"], both["mean_y"])


def test_a_curve_without_a_portfolio_is_refused(built_model, tmp_path, capsys):
    with pytest.raises(catfp.InputError, match="need a portfolio"):
        built_model.save(tmp_path / "out", vulnerability=CURVE, exports=["oasis"])
    flags = [
        "--export",
        "oasis",
        "--vulnerability",
        "german_market",
        "--out",
        str(tmp_path / "out"),
    ]
    assert main(["export", str(built_model.path), *flags]) == 2
    assert "a damage curve needs a portfolio" in capsys.readouterr().err


def test_a_model_is_described(built, command):
    printed = command("inspect", built / "model")
    assert "240 new storms, from 12 recorded storms" in printed
    assert "towns: 5 points" in printed and "archive.parquet" in printed


@pytest.mark.slow
def test_a_cluster_builds_the_same_model(built, tmp_path):
    distributed = pytest.importorskip("distributed")
    layout = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **layout) as cluster:
        catfp.build(built / "project.toml", tmp_path / "model", scheduler=cluster.scheduler_address)
        with distributed.Client(cluster, set_as_default=False) as client:
            done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) >= 12
    ours, local = (cases.contents(each / "model") for each in (tmp_path, built))
    assert ours.keys() == local.keys()
    assert {name for name in ours if ours[name] != local[name]} <= {"model.json", "report.html"}
