import json
import zipfile
from functools import cache

import archive_runs
import cases
import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import record_cases as record
import shapely
from numpy.testing import assert_allclose
from openpyxl.utils.escape import unescape

import catfp
from catfp.exporters.tables import CsvExporter
from catfp.exporters.workbook import book, exporter
from catfp.support import notices

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_report", "messages")]
FILES = {
    "Storms": "losses/storms.csv",
    "Periods": "record/periods.csv",
    "Back-test": "validation/return_periods.csv",
    "Hazard": "zones/{}/hazard.csv",
    "Return losses": "losses/return_periods.csv",
    "Return gusts": "zones/{}/return_periods.csv",
    "Annual loss": "losses/annual_by_zone/{}.csv",
    "Loss": "losses/by_zone/{}.csv",
    "Reconciliation": "exposure/reconciliation.csv",
    "Calibration": "losses/calibration.csv",
    "Curves compared": "losses/calibration_curves.csv",
    "Events": "losses/event_losses.csv",
    "Selection": "losses/selection.csv",
    "Selection by storm": "catalogue/selection.csv",
}


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("catfp.workflow.products.add_report", lambda job, folder: None)


def opened(out):
    return openpyxl.load_workbook(out / "xlsx/results.xlsx")


def rows(sheet):
    header, *body = sheet.iter_rows(min_row=3, values_only=True)
    return pd.DataFrame(body, columns=header, dtype=object)


def notes(workbook, kind):
    table = rows(workbook["Notes"])
    return table[table["Kind"] == kind]


def figures(workbook):
    return rows(workbook["Summary"]).drop_duplicates("Figure").set_index("Figure")


def houses(**keys):
    lon, lat = record.GRID.centres(record.CELLS)
    table = pd.DataFrame({"LocNumber": record.CELLS, "lon": lon, "lat": lat, "BuildingTIV": 1e6})
    table.loc[0, "lon"] = 60
    return catfp.read_exposure(table.assign(LocCurrency="EUR"), **keys)


def areas(name="areas", ids=("01067", "NA", "far"), names=("Zürich", "", "東京")):
    boxes = [shapely.box(3, 47, 9, 55), shapely.box(9, 47, 12, 55), shapely.box(59, 40, 61, 60)]
    layer = gpd.GeoDataFrame({"zone_id": ids, "name": names}, geometry=boxes, crs=4326)
    return catfp.Zones(name, layer, label="name")


@cache
def storms():
    return catfp.simulate(record.fitted([record.storm(0)]), realisations=5)


def assert_equals_files(workbook, out, left_out=()):
    """Every column of every csv file, found through the workbook's own key."""
    key = notes(workbook, "Column").set_index(["Subject", "Item"])["Name in csv files"]
    for sheet in workbook:
        kind, _, zones = sheet.title.partition(" - ")
        table = rows(sheet).rename(columns=key[kind].to_dict(), errors="ignore")
        assert set(rows(sheet)) <= set(key[kind].index)
        assert sheet.freeze_panes.endswith("4")
        if kind != "Summary":
            assert sheet.auto_filter.ref == sheet.dimensions.replace("A1", "A3")
        if kind not in FILES or not (path := out / FILES[kind].format(zones)).exists():
            assert kind in ("Summary", "Notes", "Storms")
            continue
        expected = cases.read_csv(path).drop(columns=["currency", *left_out], errors="ignore")
        if kind == "Return gusts" and "site_gust" not in table:  # A point is its own site.
            assert_allclose(expected["site_gust"], expected["gust"])
            expected = expected.drop(columns=expected.filter(like="site_").columns)
        if kind == "Events":
            assert table["loss"].is_monotonic_decreasing
            expected = expected.set_index("id").loc[table["id"]].reset_index()
        for name, values in expected.items():
            assert name in table or values.isna().all(), (kind, name)
            if name not in table:
                continue
            assert table[name].isna().tolist() == values.isna().tolist(), (kind, name)
            if pd.api.types.is_float_dtype(values):
                assert {type(each) for each in table[name].dropna()} <= {int, float}
                assert_allclose(table[name].astype(float), values, rtol=1e-7)
            else:
                assert table[name].dropna().tolist() == values.dropna().tolist(), (kind, name)


def test_new_storms_with_everything_equal_the_csv_files(tmp_path):
    exposure = houses(vulnerability=record.CURVE, observed_losses={"s1": 2e5, "s0": 1e5, "s4": 3e5})
    catalogue = {"return_periods": [2, 10, 100], "select": 20}
    keys = {"zones": [areas(), record.points()], "exposure": exposure, "catalogue": catalogue}
    catfp.save(record.new_storms(), tmp_path, **keys, quantiles=[0.995], exports=["xlsx"])
    workbook = opened(tmp_path)
    assert workbook.sheetnames == [
        "Summary", "Return losses", "Events", "Storms", "Hazard - areas", "Hazard - points",
        "Return gusts - areas", "Return gusts - points", "Annual loss - areas", "Loss - areas",
        "Reconciliation", "Calibration", "Curves compared", "Selection", "Selection by storm",
        "Notes",
    ]  # fmt: skip
    assert_equals_files(workbook, tmp_path)
    assert rows(workbook["Annual loss - areas"])["Annual loss (EUR)"][2] is None
    for name in ("Storms", "Hazard - areas", "Loss - areas"):
        assert "recorded storms, not the new" in workbook[name]["A2"].value
    for name in ("Return losses", "Return gusts - areas", "Annual loss - areas"):
        assert "From 600 new storms" in workbook[name]["A2"].value

    shown, stored = figures(workbook), json.loads((tmp_path / "losses/summary.json").read_text())
    for figure, kind in (
        ("Average annual loss", "_outcome"),
        ("The same, gusts and record", "_record"),
        ("The same, gusts only", ""),
    ):
        expected = [stored[f"average_annual_loss{e}"] for e in ("", f"{kind}_p05", f"{kind}_p95")]
        assert shown.loc[f"{figure} (EUR)"].iloc[:3].tolist() == pytest.approx(expected)
    longest = cases.read_csv(tmp_path / "losses/return_periods.csv").iloc[-1]
    *values, remark = shown.loc["    1 in 100 years (EUR)"]
    assert values == pytest.approx(
        longest[["occurrence", "occurrence_outcome_p05", "occurrence_outcome_p95"]].tolist()
    )
    assert remark == "Beyond the record. It rests on the fitted tail."
    hazard = cases.read_csv(tmp_path / "zones/points/hazard.csv")
    fitted = json.loads((tmp_path / "losses/calibration.json").read_text())
    expected = {
        "Value not matched (EUR)": 1e6,
        "Highest mean gust in points (m/s)": hazard["mean"].max(),
        "Damage scale, fitted": fitted["damage_scale"],
        "From the recorded storms (EUR)": stored["recorded_average_annual_loss"],
    }
    assert shown["Value"][list(expected)].to_dict() == pytest.approx(expected)
    used = json.loads((tmp_path / "manifest.json").read_text())
    assert notes(workbook, "Warning")["Text"].tolist() == used["warnings"] != []
    assert notes(workbook, "Note")["Text"].tolist() == used["notes"] != []


@pytest.mark.parametrize(
    ("curves", "sheets", "absent"),
    [
        (None, [], "Losses and the reconciliation"),
        ({}, ["Reconciliation"], "Losses"),
        ({"vulnerability": record.CURVE}, ["Reconciliation"], "Annual losses"),
    ],
)
def test_a_run_without_zones_or_rates_says_what_it_lacks(tmp_path, curves, sheets, absent):
    events = [record.storm(n, rate=None, date=f"{1703 + 296 * n}-12-07") for n in range(2)]
    fit = record.fitted([*events, catfp.Event("bare", events[0].footprint)])
    exposure = None if curves is None else houses(**curves)
    catfp.save(catfp.simulate(fit, realisations=5), tmp_path, exposure=exposure, exports=["xlsx"])
    workbook = opened(tmp_path)
    events = ["Events"] if curves else []
    assert workbook.sheetnames == ["Summary", *events, "Storms", *sheets, "Notes"]
    assert_equals_files(workbook, tmp_path)
    assert {"Tables by zone", "Return periods", absent} <= set(figures(workbook).index)
    table = rows(workbook["Storms"])
    assert table["Date"].tolist() == ["1703-12-07", pd.Timestamp("1999-12-07"), None]
    assert table["Rate (per year)"].isna().all()
    assert table["Has stations"].tolist() == [True, True, False]
    assert table["Verdict"].isna().tolist() == [False, False, True]
    stored = json.loads((tmp_path / "fit.json").read_text())["events"]
    assert table["Stations used"].tolist() == [
        *(stored[k]["stations_used"] for k in ("s0", "s1")),
        0,
    ]


def test_users_text_stays_as_it_is(tmp_path):
    ids, names = ["=1+1", "{=A1}", "'=1+1"], ["http://a.example", "\x07a\r\n_x0041_ ", "<r>&</r>"]
    first, second = "[a]:*?/\\'" + "x" * 40, "[a]:*?/\\'" + "X" * 41
    base = [record.storm(number) for number in range(2)]
    events = [
        catfp.Event(key, each.footprint, each.stations, 0.1)
        for key, each in zip(["=A1", "007"], base, strict=True)
    ]
    catfp.save(
        catfp.simulate(record.fitted(events), realisations=5),
        tmp_path,
        zones=[areas(first, ids, names), areas(second)],
        exposure=houses(vulnerability=record.CURVE, observed_losses={"=A1": 1e5}),
        catalogue={"return_periods": [10]},
        exports=["xlsx"],
    )
    workbook = opened(tmp_path)
    assert len({name.lower() for name in workbook.sheetnames}) == 16
    assert max(map(len, workbook.sheetnames)) == 31
    of_first = [sheet for sheet in workbook if sheet["A1"].value.endswith(first)]
    assert len(of_first) == 4
    for sheet in of_first:
        table = rows(sheet)[:3]
        assert dict(zip(table["Zone"], map(unescape, table["Name"]), strict=True)) == dict(
            zip(ids, names, strict=True)
        )
    assert rows(workbook["Storms"])["Storm"].tolist() == ["=A1", "007"]
    assert rows(workbook["Calibration"])["Storm"].tolist() == ["=A1"]
    with zipfile.ZipFile(tmp_path / "xlsx/results.xlsx") as file:
        content = b"".join(file.read(name) for name in file.namelist() if "sheets/" in name)
    assert b"<f>" not in content and b"<f " not in content and b"<hyperlink" not in content


@pytest.mark.parametrize(("room", "sheets"), [(128, 3), (127, 4)])
def test_a_long_table_goes_on_in_further_sheets(tmp_path, monkeypatch, messages, room, sheets):
    monkeypatch.setattr(book, "MOST_ROWS", room + 3)
    with book.open_book(tmp_path / "long.xlsx") as workbook:
        parts = (pd.DataFrame({"n": part}) for part in np.split(np.arange(384.0), 4))
        columns = {"n": book.Column("N", "0")}
        names = workbook.write(book.Table("Long", "Long", "About", columns, parts))
    found = openpyxl.load_workbook(tmp_path / "long.xlsx")
    assert names == found.sheetnames == ["Long", "Long (2)", "Long (3)", "Long (4)"][:sheets]
    assert max(sheet.max_row for sheet in found) == room + 3
    assert [n for sheet in found for n in rows(sheet)["N"]] == list(range(384))
    assert f"split over {sheets} sheets" in messages.notes[0]


def test_what_cannot_be_held_is_refused_before_any_work(tmp_path, monkeypatch):
    out, wordy = tmp_path / "out", areas(names=["a", "b", "🌀" * 16_384])
    with pytest.raises(catfp.InputError, match="32,768 characters"):
        catfp.save(storms(), out, zones=wordy, exports=["xlsx"])
    monkeypatch.setattr(exporter, "MOST_CELLS", 65)
    with pytest.raises(catfp.InputError, match="72 cells.*by_storm = false"):
        catfp.save(storms(), out, zones=areas(), exports=[{"format": "xlsx", "by_storm": True}])
    assert not out.exists()
    monkeypatch.setattr(exporter, "MOST_CELLS", 399)
    export = {"format": "xlsx", "by_storm": False, "zones": "areas"}
    catfp.save(storms(), out, zones=[areas(), record.points()], catalogue={}, exports=[export])
    workbook = opened(out)
    assert workbook.sheetnames == ["Summary", "Storms", "Return gusts - areas", "Notes"]
    assert_equals_files(workbook, out, left_out=["tail_share", "fitted_tail"])
    assert {"Tables by storm and zone", "Other zones"} <= set(figures(workbook).index)


def test_it_is_rebuilt_when_what_it_shows_changes_and_only_then(tmp_path, monkeypatch):
    def save(out, observed, *exports):
        exposure = houses(vulnerability=record.CURVE, observed_losses={"s0": observed})
        catfp.save(storms(), out, zones=areas(), exposure=exposure, exports=["xlsx", *exports])
        path = out / "xlsx/results.xlsx"
        return path.read_bytes(), path.stat().st_mtime_ns

    first = save(tmp_path / "a", 1e5)
    assert save(tmp_path / "a", 1e5) == first
    assert save(tmp_path / "b", 1e5)[0] == first[0]
    save(tmp_path / "a", 2e5)
    assert rows(opened(tmp_path / "a")["Calibration"])["Observed loss (EUR)"][0] == 2e5

    warning = "=long " * 7000
    monkeypatch.setattr(CsvExporter, "write", lambda *_: notices.warn(warning))
    save(tmp_path / "a", 2e5, "csv")
    workbook = opened(tmp_path / "a")
    assert warning in "".join(notes(workbook, "Warning")["Text"])
    assert {"csv", "xlsx"} <= set(notes(workbook, "Setting")["Text"])

    exposure = houses(vulnerability=record.CURVE, observed_losses={"s0": 3e5})
    catfp.save(storms(), tmp_path / "a", zones=areas(), exposure=exposure)
    assert not (tmp_path / "a/xlsx").exists()


def finished(write, folders, monkeypatch):
    monkeypatch.undo()  # Other tests share the run, and read its report.
    out, _ = archive_runs.finished(write, folders)
    return out, opened(out)


def test_a_record_is_listed_and_its_flags_are_shown(tmp_path_factory, monkeypatch):
    out, workbook = finished(archive_runs.station_record, tmp_path_factory, monkeypatch)
    listed = rows(workbook["Record"])
    stored = cases.read_csv(out / "record/storms.csv")
    assert listed["Date"].tolist() == pd.to_datetime(stored["date"]).tolist()
    assert listed["Severity"].tolist() == stored["severity"].tolist()
    assert listed["Highest gust (m/s)"].tolist() == stored["highest_gust"].tolist()
    by_period = pd.read_csv(out / "losses/by_period.csv")["annual_loss"]
    assert_allclose(rows(workbook["Periods"])["Annual loss (EUR)"].astype(float), by_period)
    del workbook["Record"]
    assert_equals_files(workbook, out, left_out=["tail_share", "fitted_tail"])
    assert "Uncorrected loss (EUR)" not in rows(workbook["Storms"])
    assert rows(workbook["Hazard - towns"])["Storm"].nunique() == 12
    assert workbook["Hazard - towns"]["A2"].value.startswith(
        "Of 29 recorded storms, these are the 12"
    )
    summary = figures(workbook)
    assert summary["Value"][["Missing months", "Of these, without a footprint"]].tolist() == [3, 29]
    assert summary["Remark"]["    1 in 2 years (EUR)"].startswith("Incomplete: too low")
    assert summary["Remark"].isna()["    1 in 5 years (EUR)"]
    assert "From uncorrected footprints (EUR)" not in summary.index


def test_fields_alone_are_called_unchecked(tmp_path_factory, monkeypatch):
    out, workbook = finished(archive_runs.field_record, tmp_path_factory, monkeypatch)
    for sheet in ("Summary", "Storms"):
        assert "nothing was corrected or checked" in workbook[sheet]["A2"].value
    share = json.loads((out / "losses/summary.json").read_text())["share_below_threshold"]
    shown = figures(workbook)["Value"]["Share from storms too weak for the record"]
    assert shown == pytest.approx(share)
    assert rows(workbook["Storms"])["Stations used"].tolist() == [0] * 6


@pytest.mark.parametrize("by_storm", [None, True])
def test_long_tables_are_written_only_on_request(by_storm, tmp_path, monkeypatch):
    monkeypatch.setattr("catfp.exporters.workbook.results.MOST_ROWS_BY_ZONE", 2)
    monkeypatch.setattr("catfp.exporters.workbook.sheets._COSTLIEST", 3)
    keys = {"zones": areas(), "exposure": houses(vulnerability=record.CURVE)}
    catfp.save(storms(), tmp_path, **keys, exports=[{"format": "xlsx", "by_storm": by_storm}])
    workbook = opened(tmp_path)
    assert ("Hazard - areas" in workbook) == ("Loss - areas" in workbook) == bool(by_storm)
    assert len(rows(workbook["Events"])) == (5 if by_storm else 3)
    assert ("Gusts by storm and zone: areas" in figures(workbook).index) != bool(by_storm)
