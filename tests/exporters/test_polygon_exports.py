"""Each export carries a polygon's spread and its return periods."""

import archive_runs
import cases
import geopandas as gpd
import h5py
import numpy as np
import oasis_files
import pandas as pd
import pyogrio
import pytest
import shapely
from numpy.testing import assert_allclose
from polygon_cases import STEEP, book_of, hilly_fit
from scipy import sparse

import catfp

pytestmark = pytest.mark.usefixtures("no_pictures", "messages")

# The export's own curve starts far later than the one that it is tested with.
LATE = pd.DataFrame({"gust": [35, 80], "damage_ratio": [0, 1]})
NAMES = ["=Höhe", "NA", "Far"]


def named_zones():
    shapes = shapely.box([8.3, 10, 30], 50.2, [9.5, 10.8, 31], 51.2)
    columns = {"postcode": ["01", "-2", "03"], "name": NAMES}
    layer = gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)
    return catfp.read_zones(layer, name="areas", id="postcode", label="name")


@pytest.fixture(scope="module", params=[None, 30], ids=["record", "new storms"])
def run(request, tmp_path_factory):
    out = tmp_path_factory.mktemp("polygons")
    storms = catfp.simulate(hilly_fit(5), realisations=4, new_storms=request.param)
    zones = named_zones()
    exports = [{"format": name, "zones": "areas"} for name in ("oasis", "climada")]
    exports += [{"format": "oasis", "zones": "areas", "min_gust": 18, "folder": "cut"}]
    exports += [{"format": "shapefile", "storms": ["s1"]}, "geopackage", "parquet"]
    keys = {"exposure": book_of(zones, LATE), "catalogue": {"return_periods": [10, 50]}}
    with catfp.support.notices.collecting():
        catfp.save(storms, out, zones=zones, exports=exports, **keys)
        return out, storms.losses(book_of(zones)).event_losses["loss"]


def steep(gust):
    return 1e6 * np.interp(gust, *STEEP.to_numpy().T)


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["oasis", "cut"])
def test_the_oasis_footprint_gives_the_loss_of_another_curve(run, folder):
    out, expected = run
    model = out / folder / "model_data"
    rows = oasis_files.footprint(model)
    keys = ["event_id", "areaperil_id", "intensity_bin_id"]
    assert pd.MultiIndex.from_frame(rows[keys]).is_monotonic_increasing
    assert not rows.duplicated(keys).any()
    assert_allclose(rows.groupby(keys[:2])["probability"].sum(), 1, atol=1e-6)
    assert (model / "footprint.bin.z").read_bytes()[4] == 3
    assert len(pd.read_csv(out / folder / "keys_data/areaperil_dict.csv")) == 3
    losses = rows["probability"] * steep(0.05 * (rows["intensity_bin_id"] - 0.5))
    assert_allclose(losses.groupby(rows["event_id"]).sum(), expected, rtol=0.015)


@pytest.mark.slow
def test_climadas_centroids_give_the_loss_of_another_curve(run):
    out, expected = run
    with h5py.File(out / "climada/hazard.hdf5") as file:
        parts = [file["intensity"][name][:] for name in ("data", "indices", "indptr")]
        gusts = sparse.csr_array(tuple(parts), tuple(file["intensity"].attrs["shape"])).toarray()
    centroids = pd.read_csv(out / "climada/centroids.csv")
    assert not centroids.duplicated(["lon", "lat"]).any()
    assert_allclose(steep(gusts) @ centroids["share"], expected, rtol=1e-3)
    exposures = pd.read_csv(out / "climada/exposures.csv")
    losses = steep(gusts[:, exposures["centr_WS"]]) @ exposures["value"] / 1e6
    assert_allclose(losses, expected, rtol=1e-3)


@pytest.mark.slow
def test_the_tables_spread_gives_the_loss(run):
    out, expected = run
    table = pd.read_parquet(out / "parquet/areas_realisations.parquet")
    scores, weights = np.polynomial.hermite_e.hermegauss(40)
    mean = table[["site_mean"]].to_numpy()
    spread = np.sqrt(np.log1p((table[["site_sd"]].to_numpy() / mean) ** 2))
    gusts = mean * np.exp(spread * scores - spread**2 / 2)
    total = np.nansum(steep(gusts) @ weights / weights.sum())
    assert total == pytest.approx(expected.sum(), rel=0.1)


@pytest.mark.slow
def test_return_periods_have_a_layer_with_names(run):
    out, _ = run
    table = cases.read_csv(out / "zones/areas/return_periods.csv")
    package = gpd.read_file(out / "geopackage/areas.gpkg", layer="return_periods")
    fields = pd.read_csv(out / "shapefile/return_period_fields.csv").set_index("field")["column"]
    shapefile = gpd.read_file(out / "shapefile/areas_return_periods.shp").rename(columns=fields)
    for layer in (package, shapefile):
        assert set(layer) == {*table, "geometry"}
        assert layer["zone_name"].tolist() == np.repeat(NAMES, 2).tolist()
        assert layer["zone_id"].tolist() == ["01", "01", "-2", "-2", "03", "03"]
        assert_allclose(layer.bounds["minx"], np.repeat([8.3, 10, 30], 2))
        for name in ("return_period", "gust", "site_gust", "site_record_p95"):
            assert_allclose(layer[name], table[name], rtol=1e-6)
    written = sorted(path.stem for path in out.glob("shapefile/*.shp"))
    assert written == ["areas_return_periods", "areas_s1"]
    assert {"site_mean", "site_sd"} <= set(gpd.read_file(out / "shapefile/areas_s1.shp"))
    assert len(pyogrio.list_layers(out / "geopackage/areas.gpkg")) == 6


@pytest.mark.parametrize(
    ("storms", "cause"), [(["s9"], "no storm 's9'"), (2, r"\[record\]"), (-1, "storms")]
)
def test_a_wrong_choice_of_storms_is_refused(storms, cause, tmp_path):
    exports = [{"format": "geopackage", "storms": storms}]
    with pytest.raises(catfp.InputError, match=cause):
        catfp.save(catfp.simulate(hilly_fit()), tmp_path, zones=named_zones(), exports=exports)


@pytest.mark.slow
def test_a_records_layers_are_its_most_severe_storms(tmp_path, messages):
    project = archive_runs.station_record(tmp_path)
    for folder, key in (("usual", ""), ("two", "storms = 2"), ("all", 'storms = "all"')):
        cases.extend(project, f'[[export]]\nformat = "geopackage"\nfolder = "{folder}"\n{key}')
    cases.extend(project, '[[export]]\nformat = "return_periods"\nfolder = "maps"')
    catfp.run(project, tmp_path / "out")
    storms = cases.read_csv(tmp_path / "out/record/storms.csv")
    by_severity = storms.sort_values("severity", ascending=False)["event_id"].tolist()
    assert len(storms) > 12
    for folder, count in (("usual", 12), ("two", 2), ("all", None)):
        layers = pyogrio.list_layers(tmp_path / f"out/{folder}/towns.gpkg")[:, 0]
        assert set(layers) == {"return_periods", *by_severity[:count]}
    assert sum("Set 'storms' for others" in text for text in messages.notes) == 1

    index = pd.read_csv(tmp_path / "out/maps/index.csv")
    assert sorted(index["file"]) == sorted(path.name for path in tmp_path.glob("out/maps/*.tif"))
    first = index["file"][index["use"] == "start here"]
    assert first.tolist() == ["gust_rp2.tif", "gust_rp5.tif", "gust_rp10.tif"]
