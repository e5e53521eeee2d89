import json

import cases
import h5py
import numpy as np
import pandas as pd
import pytest
import rasterio
import record_cases as record
import xarray as xr
from numpy.testing import assert_allclose

import catfp
from catfp.catalogue.selection import exceeded_at
from catfp.hazard import return_periods
from catfp.workflow import hazard_tasks

pytestmark = pytest.mark.usefixtures("no_pictures", "messages")
PERIODS = {"return_periods": [10, 100]}


@pytest.mark.slow
def test_everything_that_follows_takes_the_new_storms(tmp_path, monkeypatch, command):
    monkeypatch.setattr(return_periods, "RUN_VALUES", 660 * 400)
    storms, zones = record.new_storms(), [record.points(), record.halves()]
    exports = ["return_periods", "shapefile", "parquet", {"format": "climada", "zones": "points"}]
    exports += [{"format": "netcdf", "zones": "halves"}]
    catfp.save(
        storms, tmp_path, zones=zones, exposure=record.houses(), catalogue=PERIODS, exports=exports
    )
    gusts, events = (
        record.all_gusts(storms, zones[0]),
        cases.read_csv(tmp_path / "catalogue/events.csv"),
    )
    table = cases.read_csv(tmp_path / "zones/points/return_periods.csv").fillna({"zone_name": ""})
    expected = exceeded_at(gusts.T, events["rate"].to_numpy(), [10, 100])
    assert_allclose(table["gust"], expected.T.ravel(), atol=1e-3)
    pd.testing.assert_frame_equal(
        table, storms.return_periods(zones[0], [10, 100]), check_dtype=False
    )
    with rasterio.open(tmp_path / "return_periods/gust_rp100_beyond_record.tif") as source:
        on_cells = [value for (value,) in source.sample(zip(*zones[0].positions(), strict=True))]
    assert_allclose(on_cells, expected[1], atol=1e-3)

    losses, summary = (
        storms.losses(record.houses(), **PERIODS),
        json.loads((tmp_path / "losses/summary.json").read_text()),
    )
    for name, value in summary.items():
        assert value == pytest.approx(getattr(losses, name))
    pd.testing.assert_frame_equal(
        cases.read_csv(tmp_path / "losses/return_periods.csv"),
        losses.return_periods,
        check_dtype=False,
    )
    with h5py.File(tmp_path / "climada/hazard.hdf5") as file:
        assert_allclose(file["intensity/data"], gusts[gusts > 0], atol=1e-3)
    halves = pd.read_parquet(tmp_path / "parquet/halves_realisations.parquet")["gust"].to_numpy()
    assert_allclose(halves, record.all_gusts(storms, zones[1]).ravel(), atol=1e-3)
    assert (
        np.corrcoef(events["severity"], (np.fmax(halves - 25, 0) ** 3).reshape(-1, 2).sum(1))[0, 1]
        > 0.9999
    )
    family = xr.load_dataset(tmp_path / "netcdf/halves_s0.nc")
    assert family.sizes["realisation"] == (events["parent"] == "s0").sum()
    assert family.attrs["new_storms"].startswith("true")
    for name in ("catalogue/events.csv", "catalogue/years.csv", "losses/event_losses.csv"):
        assert cases.read_csv(tmp_path / name)["new_storm"].all()
    assert pd.read_parquet(tmp_path / "parquet/halves_realisations.parquet")["new_storm"].all()
    worst = losses.storms["mean"].max()
    assert events["worse_than_record"].tolist() == (losses.event_losses["loss"] > worst).tolist()
    assert len(list(tmp_path.glob("shapefile/*.shp"))) == 14
    assert not (tmp_path / "exposure/realisations.parquet").exists()

    # A stored recipe is opened, and never made again.
    monkeypatch.setattr("catfp.generator.generation.USUAL_DISPLACEMENT_KM", 10)
    pd.testing.assert_frame_equal(catfp.load_event_set(tmp_path).events(), storms.events())
    assert json.loads((tmp_path / "event_set.json").read_text())["format_version"] == 7
    catfp.save(catfp.simulate(record.fit(), realisations=10), tmp_path)
    assert not (tmp_path / "catalogue/new_storms.json").exists()
    assert len(catfp.load_event_set(tmp_path).events()) == 60


@pytest.mark.slow
def test_an_interrupted_run_goes_on_from_its_last_part(tmp_path, monkeypatch):
    monkeypatch.setattr(return_periods, "RUN_VALUES", (3 * 600 + 60) * 20)
    done, new_curves = [], hazard_tasks.curves

    def failing_once(name, part, *rest):
        done.append(part.numbers[0])
        if len(done) == 3:
            raise KeyboardInterrupt
        new_curves(name, part, *rest)

    monkeypatch.setattr(hazard_tasks, "curves", failing_once)
    storms, keys = record.new_storms(), {"zones": record.points(), "catalogue": PERIODS}
    with pytest.raises(KeyboardInterrupt):
        catfp.save(storms, tmp_path, **keys)
    catfp.save(storms, tmp_path, **keys)
    assert done == [0, 16, 32, 32, 48]
    monkeypatch.undo()
    table = cases.read_csv(tmp_path / "zones/points/return_periods.csv")
    assert_allclose(
        table["gust"], storms.return_periods(record.points(), [10, 100])["gust"], atol=1e-3
    )
