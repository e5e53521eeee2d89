import cases
import geopandas as gpd
import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from pyproj import Geod

import catfp
from catfp.simulation.sampler.fast import FastSampler
from catfp.zones import overlaps
from catfp.zones.zones import overlaps_with

GRIDS = {
    "regular": catfp.Grid(4326, np.arange(4, 14.1, 0.5), np.arange(47, 54.1, 0.5)),
    "uneven": catfp.Grid(4326, np.geomspace(4, 14, 20), np.geomspace(47, 54, 15)),
    "rotated": catfp.Grid(cases.rotated_crs(), np.arange(4, 11, 0.5), np.arange(-5, 2, 0.5)),
    "projected": catfp.Grid(3035, np.arange(39, 46, 0.4) * 1e5, np.arange(27, 34, 0.4) * 1e5),
}
SHAPES = [
    shapely.Polygon([(6, 49), (10.3, 49.4), (8.1, 52.2)]) - shapely.Point(8, 50).buffer(0.4),
    shapely.MultiPolygon([shapely.box(7, 50, 7.7, 50.6), shapely.box(9, 51, 10, 51.3)]),
    shapely.box(11, 50, 20, 51),
]


def zones_of(shapes, crs=4326, **keys):
    ids = [f"{number:02d}" for number in range(len(shapes))]
    return catfp.Zones("z", gpd.GeoDataFrame({"zone_id": ids}, geometry=shapes, crs=crs), **keys)


def storms_of(event, realisations=30):
    fit = catfp.fit(event, preset="paper", theta=cases.THETA, pole="auto")
    return catfp.simulate(fit, realisations=realisations)


def true_area(shape):
    dense = shapely.orient_polygons(shapely.segmentize(shape, 0.01))
    return Geod(ellps="WGS84").geometry_area_perimeter(dense)[0]


def brute_force_shares(shape, grid):
    """Cut the zone by each cell's outline, in longitude and latitude."""
    (east, north), shares = grid.edges, np.zeros(grid.shape)
    for row, column in np.ndindex(grid.shape):
        box = shapely.box(east[column], north[row], east[column + 1], north[row + 1])
        dense = shapely.segmentize(box, (east[1] - east[0]) / 20)
        cell = shapely.transform(dense, lambda p: np.column_stack(grid.to_lonlat(*p.T)))
        if (part := cell & shape).area:
            shares[row, column] = true_area(part) / true_area(shape)
    return shares.ravel()


@pytest.mark.parametrize("name", GRIDS)
@pytest.mark.parametrize("crs", [4326, 25832])
def test_shares_equal_brute_force(name, crs):
    layer = gpd.GeoSeries(SHAPES, crs=4326).segmentize(0.01).to_crs(crs)
    found = overlaps.build(layer, GRIDS[name])
    for number, shape in enumerate(SHAPES):
        mine = found.zones == number
        shares = np.bincount(found.cells[mine], found.shares[mine], GRIDS[name].size)
        assert_allclose(shares, brute_force_shares(shape, GRIDS[name]), rtol=6e-3, atol=1e-6)


@pytest.mark.parametrize("name", ["regular", "rotated"])
def test_zone_statistics_come_from_the_same_fields(name):
    storms, zones = storms_of(cases.event(grid=GRIDS[name])), zones_of(SHAPES)
    fields = storms.draw("storm")["gust"].to_numpy().reshape(30, -1)
    drawn, table = (
        storms.draw("storm", zones, gusts_over=[30]),
        storms.hazard(zones, gusts_over=[30]),
    )
    for number, shape in enumerate(SHAPES):
        shares = brute_force_shares(shape, GRIDS[name])
        weights, row = shares / shares.sum(), table.iloc[number]
        means, highest = fields @ weights, fields[:, shares > 1e-6].max(axis=1)
        assert_allclose(drawn["gust"][:, number], means, atol=0.01)
        assert_allclose(drawn["max_gust"][:, number], highest, atol=1e-3)
        assert_allclose(drawn["share_over_30"][:, number], (fields > 30) @ weights, atol=2e-3)
        expected = {
            "coverage": shares.sum(),
            "mean": means.mean(),
            "sd": means.std(ddof=1),
            "p95": np.quantile(means, 0.95),
            "prob_over_30": (means > 30).mean(),
            "max_mean": highest.mean(),
            "share_over_30": ((fields > 30) @ weights).mean(),
        }
        assert row[list(expected)].to_dict() == pytest.approx(expected, abs=0.01)


def test_small_missing_and_partly_covered_zones(messages):
    event = cases.event(grid=GRIDS["regular"])
    gust = event.footprint.gust.copy()
    gust[:, 16:] = np.nan  # From 11.75 E on.
    event = catfp.Event("storm", catfp.Footprint(GRIDS["regular"], gust), event.stations)
    boxes = [
        (8.1, 50.1, 8.10001, 50.10001),
        (11.25, 50, 12.25, 51),
        (12, 50, 13, 51),
        (60, 0, 61, 1),
    ]
    storms, zones = storms_of(event), zones_of([shapely.box(*box) for box in boxes])
    cell = storms.draw("storm")["gust"].sel(lon=8, lat=50)
    assert_allclose(storms.draw("storm", zones)["gust"][:, 0], cell, atol=1e-3)
    table = storms.hazard(zones)
    assert_allclose(table["coverage"], [1, 0.5, 0, 0], atol=1e-6)
    values = table.drop(columns=["event_id", "zone_id", "zone_name", "coverage", "geometry"])
    assert values.pop("conditioned").all()
    assert values[2:].isna().all(axis=None) and values[:2].notna().all(axis=None)
    assert any("does not reach 2 of the zones" in text for text in messages.notes)
    assert any("covers only a part of 1 of the zones" in text for text in messages.notes)


@pytest.mark.parametrize("shape", [shapely.box(100, 0, 101, 1), shapely.Point(100, 0)])
def test_zones_that_all_miss_the_footprint(shape, messages):
    table = storms_of(cases.event(grid=GRIDS["rotated"])).hazard(zones_of([shape]))
    assert table["mean"].isna().all() and (table["coverage"] == 0).all()
    assert "none of the zones" in messages.warnings[-1]


def test_far_polygons_do_not_wrap_onto_a_rotated_grid():
    far = [
        shapely.box(-180, -90, 180, -60),
        shapely.box(150, -60, 180, 60),
        shapely.box(0, 0, 40, 80),
    ]
    found = overlaps.build(gpd.GeoSeries(far, crs=4326), GRIDS["rotated"])
    assert set(found.zones) == {2} and len(found.cells) == GRIDS["rotated"].size


def test_a_grid_over_the_pole():
    axis = np.arange(-10, 10.1) * 1e5
    found = overlaps.build(
        gpd.GeoSeries([shapely.box(-180, 85, 180, 90)], crs=4326), catfp.Grid(3413, axis, axis)
    )
    assert found.shares.sum() == pytest.approx(1, abs=1e-3)
    assert len(set(found.cells)) == pytest.approx(np.pi * 6.05**2, rel=0.1)


@pytest.mark.parametrize("east", [np.arange(170, 190.1), np.arange(-180, 180.0)])
def test_date_line_zones_in_every_spelling(east, messages):
    spellings = [
        shapely.box(178, -20, 183, -17),
        shapely.box(178, -20, 180, -17) | shapely.box(-180, -20, -177, -17),
        shapely.Polygon([(178, -20), (-177, -20), (-177, -17), (178, -17)]),
    ]
    grid = catfp.Grid(4326, east, np.arange(-25, -10.0))
    found = overlaps_with(zones_of(spellings), grid)
    shares = [
        np.bincount(found.cells, found.shares * (found.zones == n), grid.size) for n in range(3)
    ]
    assert shares[0].sum() == pytest.approx(1) and np.count_nonzero(shares[0]) == 6 * 4
    assert_allclose(shares[1:], [shares[0]] * 2, atol=1e-7)
    assert "cross the date line" in messages.notes[0]


def test_a_point_is_the_field_there():
    storms = storms_of(cases.event(grid=GRIDS["rotated"]), realisations=2000)
    cells = np.array([20, 77, 150])
    points = catfp.Zones.from_points("p", ["a", "b", "c"], *GRIDS["rotated"].centres(cells))
    drawn, table = storms.draw("storm", points)["gust"], storms.hazard(points)
    fields = storms.draw("storm", realisations=[4, 1])["gust"].to_numpy().reshape(2, -1)
    assert_allclose(drawn[[4, 1]], fields[:, cells], atol=1e-3)
    maps = storms.fit.maps("storm")
    for name in ("simulated", "mean", "sd", "p05", "prob_over_25"):
        assert_allclose(table[name], maps[name].to_numpy().ravel()[cells], atol=1e-4)
    assert_allclose(table["p05"], np.quantile(drawn, 0.05, axis=0), atol=0.7)
    assert_allclose(table["prob_over_25"], (drawn > 25).mean(axis=0), atol=0.04)


def test_only_needed_cells_are_drawn_and_weights_are_built_once(monkeypatch):
    built, drawn = [], []
    build, blocks = overlaps.build, FastSampler.blocks
    monkeypatch.setattr(overlaps, "build", lambda *given: built.append(1) or build(*given))
    monkeypatch.setattr(
        FastSampler,
        "blocks",
        lambda s, at, *more, **keys: drawn.append(len(at)) or blocks(s, at, *more, **keys),
    )
    events = [cases.event(name, GRIDS["regular"], seed=n) for n, name in enumerate("ab")]
    storms_of(events).hazard(zones_of([shapely.box(7.8, 49.8, 8.7, 50.2)]))
    # The zone is laid over the grid and over the pixels. It has 2 cells and 14 sites.
    assert (len(built), drawn) == (2, [16, 16])


def test_negative_gusts_become_zero_and_are_counted(messages):
    event = cases.event()
    gust = event.footprint.gust.copy()
    gust[:4] = 0.5
    storms = storms_of(
        catfp.Event("storm", catfp.Footprint(event.footprint.grid, gust), event.stations)
    )
    fields = storms.draw("storm")["gust"]
    assert fields.min() == 0
    assert f"{int((fields == 0).sum()):,} of {fields.size:,} drawn gusts" in messages.notes[-1]


def test_invalid_polygons_are_repaired_and_counted(messages):
    bow_tie = shapely.Polygon([(6, 49), (8, 51), (8, 49), (6, 51)])
    doubled = shapely.MultiPolygon([shapely.box(6, 49, 8, 50), shapely.box(7, 49, 9, 50)])
    flat = shapely.Polygon([(6, 49), (7, 49), (8, 49)])
    zones = zones_of([bow_tie, doubled, flat, None, SHAPES[0]])
    assert_allclose(shapely.area(zones.table.geometry[:2]), [2, 3])
    assert "3 invalid polygons were repaired" in messages.notes[0]
    assert "no area, and so no result, for 2 features" in messages.warnings[0]
    assert storms_of(cases.event()).hazard(zones)["mean"].isna().tolist() == [0, 0, 1, 1, 0]


@pytest.mark.parametrize(
    ("names", "repeated", "expected"),
    [
        ("aab", None, ["1", "2"]),
        ("acb", None, ["1", "1#2", "2"]),
        ("aab", "separate", ["1", "1#2", "2"]),
        ("acb", "merge", ["1", "2"]),
    ],
)
def test_repeated_keys(names, repeated, expected, messages):
    layer = gpd.GeoDataFrame({"key": [1, 1, 2], "name": list(names)}, geometry=SHAPES, crs=4326)
    zones = catfp.Zones("z", layer, id="key", label="name", repeated=repeated)
    assert list(zones.ids) == expected
    assert zones.table.union_all().area == pytest.approx(layer.union_all().area)
    assert "1 identifier is repeated" in messages.warnings[0]
