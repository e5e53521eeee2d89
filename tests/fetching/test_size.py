import json
from importlib.resources import files
from types import SimpleNamespace

import pandas as pd
import pytest

from catfp.fetching.region import Box
from catfp.fetching.sources import ghcnh


@pytest.fixture
def listed(data):
    return pd.read_csv(data / "formats/ghcnh/ghcnh-station-list.csv")


def test_the_counts_are_those_of_the_real_list(listed):
    listed = listed.query("abs(LATITUDE) <= 90 and abs(LONGITUDE) <= 180")
    corners = listed[["LATITUDE", "LONGITUDE"]] // ghcnh.CELL_DEGREES * ghcnh.CELL_DEGREES
    stored = json.loads(files("catfp.fetching.sources").joinpath("ghcnh_counts.json").read_text())
    counts = {
        (int(south), int(west)): n for south, row in stored.items() for west, n in row.items()
    }
    assert counts == corners.value_counts().to_dict()


@pytest.mark.parametrize(
    "box", [Box(-5.5, 40.75, 10.25, 51.75), Box(-11, 49, 2.5, 61.5), Box(165, -48, 190, -12)]
)
def test_the_plan_is_near_the_real_list(box, listed):
    inside = sum(map(box.contains, listed["LONGITUDE"], listed["LATITUDE"]))
    assert ghcnh.listed_in(box) == pytest.approx(inside, rel=0.1)


def test_stations_with_few_reports_are_not_taken(tmp_path):
    header = "GHCNh_ID YEAR JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC\n"
    (tmp_path / "inventory.txt").write_text(
        header + "RAIN 2020" + " 31" * 12 + "\nWIND 2020" + " 240" * 12
    )
    assert set(ghcnh._months(tmp_path / "inventory.txt").index) == {"WIND"}


def test_no_station_is_downloaded_without_room(fetch, out, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=1000))
    assert "Fetch fewer years" in fetch(status=2)
    assert not list(out.rglob("GHCNh_*"))
