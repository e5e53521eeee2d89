"""The same ground in every form that a raster of heights may take, and faulty rasters."""

import numpy as np
import pytest
import terrain_cases
from numpy.testing import assert_allclose
from pyproj import Transformer
from terrain_cases import COAST, GRID, heights, write_raster

import catfp
from catfp.data.places import Places
from catfp.readers.rasters.heights import terrain_from
from catfp.support.options import Options

LON, LAT = terrain_cases.points(300, box=(8.2, 50.2, 10.8, 51.9)).positions()
VRT = """<VRTDataset rasterXSize="360" rasterYSize="240"><SRS>EPSG:4326</SRS>
<GeoTransform>8, 0.00833333333333333, 0, 52, 0, -0.00833333333333333</GeoTransform>
<VRTRasterBand dataType="Float32" band="1"><SimpleSource>
<SourceFilename relativeToVRT="1">plain.tif</SourceFilename><SourceBand>1</SourceBand>
</SimpleSource></VRTRasterBand></VRTDataset>"""


def ground(path, lon=LON, lat=LAT, grid=GRID, **keys):
    terrain = terrain_from(Options({"path": path, **keys}, "test"), [grid])
    return terrain.under(Places(lon, lat, lon))


@pytest.fixture
def plain(tmp_path):
    return ground(write_raster(tmp_path / "plain.tif"))


def projected(folder):
    back = Transformer.from_crs(3035, 4326, always_xy=True).transform
    box = (4_160_000, 2_970_000, 4_410_000, 3_230_000)
    return write_raster(folder / "p.tif", lambda x, y: heights(*back(x, y)), box, 250, 3035)


def tiles(folder):
    (folder / "tiles/east").mkdir(parents=True)
    write_raster(folder / "tiles/w.tif", box=(8, 50, 9, 52), step=1 / 360, dtype="int16")
    write_raster(folder / "tiles/east/e.TIF", box=(9, 50, 11, 52), step=1 / 240)
    write_raster(folder / "tiles/far.tif", box=(40, 50, 40.1, 50.1))
    (folder / "tiles/readme.txt").write_text("Tiles")
    return folder / "tiles"


def virtual(folder):
    (folder / "all.vrt").write_text(VRT)
    return folder / "all.vrt"


@pytest.mark.parametrize(
    "write",
    [projected, tiles, virtual, lambda folder: write_raster(folder / "f.tif", step=1 / 960)],
)
def test_any_form_gives_the_same_ground(write, plain, tmp_path, messages):
    found = ground(write(tmp_path))
    assert plain.hill.max() > 50 and plain.sea.max() == pytest.approx(1, abs=1e-3)
    assert_allclose(found.known, 1, atol=1e-3)
    assert_allclose([found.hill, found.hollow], [plain.hill, plain.hollow], atol=6)
    assert_allclose(found.sea, plain.sea, atol=0.05)
    assert all("pixels of about 1 km" in text for text in messages.warnings)


def test_a_vrts_sources_are_inputs(plain, tmp_path, messages):
    ground(virtual(tmp_path))
    assert {path.name for path in messages.files} >= {"all.vrt", "plain.tif"}


def test_heights_across_the_date_line(plain, tmp_path):
    (tmp_path / "tiles").mkdir()
    write_raster(tmp_path / "tiles/w.tif", lambda x, y: heights(x - 171, y), (179, 50, 180, 52))
    write_raster(tmp_path / "tiles/e.tif", lambda x, y: heights(x + 189, y), (-180, 50, -178, 52))
    grid = catfp.Grid(4326, GRID.east + 171, GRID.north)
    assert_allclose(ground(tmp_path / "tiles", LON - 189, grid=grid), plain, atol=1)


def test_sea_depths_are_no_valleys(plain, tmp_path, messages):
    depths = write_raster(tmp_path / "d.tif", lambda x, y: heights(x, y) - 200 * (y > COAST))
    assert_allclose(ground(depths), plain)
    assert "holds sea depths: 15% of it" in messages.warnings[0]


def test_polders_are_land(tmp_path, messages):
    assert ground(write_raster(tmp_path / "p.tif", lambda x, y: x * 0 - 4)).sea.max() == 0
    assert not messages.warnings


@pytest.mark.parametrize(("code", "declared"), [(-32768, -32768), (-32768, None), (-9999, None)])
def test_voids(code, declared, plain, tmp_path, messages):
    def with_voids(lon, lat):
        hole = np.hypot(lon - 10.5, lat - 50.5) < 0.012
        return np.where(hole | (lat > COAST), code, heights(lon, lat).round())

    path = write_raster(tmp_path / "v.tif", with_voids, dtype="int16", nodata=declared)
    found = ground(path, np.array([10.5, 10.5]), np.array([50.5, 51.9]))
    assert_allclose([found.known, found.height, found.hollow], [[1, 0], [300, 0], [0, 0]], atol=0.1)
    assert "no height for 12,964 of the 86,400 pixels" in messages.warnings[0]
    assert "with 4 pixels in all, were filled" in messages.warnings[0]
    assert_allclose(ground(path, voids="sea").sea, plain.sea, atol=0.05)


def test_a_coarse_raster_gets_a_warning(tmp_path, messages):
    ground(write_raster(tmp_path / "c.tif", step=1 / 12))
    assert "pixels of 9.3 km, too coarse" in messages.warnings[0]


def test_feet(plain, tmp_path, messages):
    feet = write_raster(tmp_path / "f.tif", lambda x, y: heights(x, y) / 0.3048)
    with pytest.raises(catfp.InputError, match=r'3.3 times as high.*unit = "ft"'):
        catfp.fit(terrain_cases.storm(), terrain=feet)
    assert_allclose(ground(feet, unit="ft"), plain, atol=1)
    with pytest.raises(catfp.InputError, match="more than any mountain"):
        ground(write_raster(tmp_path / "alps.tif", lambda x, y: x * 0 + 14_000))


def test_a_raster_that_misses(tmp_path, messages):
    storm = terrain_cases.storm()
    with pytest.raises(catfp.InputError, match="misses the footprints"):
        catfp.fit(storm, terrain=write_raster(tmp_path / "a.tif", box=(20, 50, 21, 51)))
    with pytest.raises(catfp.InputError, match="no height at any of the 80 stations"):
        catfp.fit(storm, terrain=write_raster(tmp_path / "b.tif", box=(7, 49, 8.04, 50.04)))
    with pytest.raises(catfp.InputError, match="has no CRS"):
        catfp.fit(storm, terrain=write_raster(tmp_path / "c.tif", crs=None))
    (tmp_path / "empty").mkdir()
    with pytest.raises(catfp.InputError, match="holds no raster"):
        catfp.fit(storm, terrain=tmp_path / "empty")
    with pytest.raises(catfp.InputError, match="paper's model has no terrain"):
        catfp.fit(storm, terrain=tmp_path / "b.tif", preset="paper")
