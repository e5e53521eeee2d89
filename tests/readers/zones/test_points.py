import pytest
from numpy.testing import assert_allclose

import catfp


def test_points_with_an_unnamed_key(tmp_path):
    (tmp_path / "p.csv").write_text(",lat,lng\n01067,51.05,13.71\n99998,51.2,10.6\n")
    zones = catfp.read_zones(tmp_path / "p.csv")
    assert list(zones.ids) == ["01067", "99998"] and zones.are_points
    assert_allclose(zones.positions(), [[13.71, 10.6], [51.05, 51.2]])


def test_points_in_a_projection(tmp_path):
    (tmp_path / "z.csv").write_text("plz;Rechts;Hoch\n01067;4321000,0;3210000,0\n")
    columns = {"lon": "Rechts", "lat": "Hoch"}
    zones = catfp.read_zones(tmp_path / "z.csv", crs="EPSG:3035", columns=columns)
    assert [each[0] for each in zones.positions()] == pytest.approx([10, 52])
