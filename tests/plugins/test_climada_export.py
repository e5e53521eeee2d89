import h5py
import numpy as np
import pandas as pd
import portfolios
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import catfp
import catfp.plugin

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.mark.slow
def test_climada_hazard_without_the_engine(tmp_path, messages):
    folder = portfolios.export_sample(
        tmp_path, "climada", "regular", 3, min_gust=25, only_exposed=True
    )
    centroids = pd.read_csv(folder / "centroids.csv")
    points = catfp.Zones.from_points("c", centroids["centr_WS"], centroids["lon"], centroids["lat"])
    gust = catfp.load_event_set(tmp_path).draw("second", points)["gust"].to_numpy()
    with h5py.File(folder / "hazard.hdf5") as file:
        parts = [file["intensity"][name][:] for name in ("data", "indices", "indptr")]
        matrix = sparse.csr_array(tuple(parts), tuple(file["intensity"].attrs["shape"]))
        assert file["frequency"][:].sum() == pytest.approx(0.1 + 1 / 35)
    assert len(centroids) <= 300
    assert_allclose(matrix.toarray()[3:], np.where(gust >= 25, gust, 0), atol=1e-3)
    assert any("stored as zero" in text for text in messages.notes)
