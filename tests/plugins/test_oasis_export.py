import datetime

import cases
import numpy as np
import oasis_files
import pandas as pd
import portfolios
import pytest
from numpy.testing import assert_allclose

import catfp
import catfp.plugin
from catfp_oasis import binaries

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.mark.slow
@pytest.mark.parametrize("realisations", [3, 30])
def test_occurrences_keep_each_storms_rate(realisations, tmp_path):
    model = portfolios.export_sample(tmp_path, "oasis", "polygons", realisations)
    occurrence, periods = oasis_files.occurrence(model / "model_data")
    events = pd.read_csv(model / "event_map.csv").set_index("oasis_event_id")
    events["found"] = occurrence["event_id"].value_counts() / periods
    assert_allclose(events["found"], events["rate"], rtol=2e-3)
    assert_allclose(events.groupby("storm")["found"].sum(), [0.1, 1 / 35], rtol=2e-3)


@pytest.mark.slow
def test_the_footprint_holds_the_realisations(tmp_path, messages):
    model = portfolios.export_sample(tmp_path, "oasis", "rotated", 2, top_gust=35, min_gust=0)
    rows = oasis_files.footprint(model / "model_data").query("event_id == 4")
    middles = pd.read_csv(model / "model_data/intensity_bin_dict.csv").set_index("bin_index")
    gust = catfp.load_event_set(tmp_path).draw("second")["gust"][1].to_numpy().ravel()
    assert list(rows["areaperil_id"]) == list(range(1, gust.size + 1))
    found = middles["interpolation"][rows["intensity_bin_id"]]
    assert_allclose(found, np.minimum(gust, 35), atol=0.026)
    assert any("above the top bin" in text for text in messages.warnings)


@pytest.mark.slow
def test_a_change_of_format_leaves_no_stale_footprint(tmp_path):
    for compress, names in ((True, [".bin.z", ".idx.z"]), (False, [".bin", ".idx"])):
        model = portfolios.export_sample(tmp_path, "oasis", "polygons", 2, compress=compress)
        found = sorted(path.name for path in model.glob("model_data/footprint*"))
        assert found == [f"footprint{name}" for name in names]


@pytest.mark.parametrize(("values", "kind"), [([1, 2**31], "<i4"), ([2**32], "<u4"), ([0], "<u4")])
def test_ids_out_of_range_are_refused(values, kind):
    with pytest.raises(catfp.InputError, match="Oasis takes 1 to"):
        binaries.checked(values, kind, "ids")


def test_oasis_day_numbers():
    days = [datetime.date(1, 1, 1), datetime.date(2000, 2, 29), datetime.date(9999, 12, 31)]
    found = binaries.day_numbers(*np.array([day.timetuple()[:3] for day in days]).T)
    assert list(found) == [day.toordinal() + 305 for day in days]


@pytest.mark.slow
def test_storms_without_rates_are_exported_with_a_warning(project, command):
    cases.edit(project, "rate = 0.1\n", "")
    printed = command(
        "run", project, "--out", project.parent / "out", "--export", "oasis", "--verbose"
    )
    assert "no 'rate' for 'first'" in printed and "has no curves" in printed
