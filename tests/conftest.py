import os
import subprocess
from pathlib import Path

import model_cases
import numpy as np
import pytest
import rasterio
from hypothesis import HealthCheck, Phase, settings
from projects import write_project
from storm_cases import hill

import catfp
from catfp.commands.main import main
from catfp.support import notices

settings.register_profile(
    "catfp",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
# `make mutants` only asks whether a test fails, so it does without the simplest example.
settings.register_profile("mutants", settings.get_profile("catfp"), phases=[Phase.generate])
settings.load_profile("catfp")


def pytest_configure(config):
    """Parallel workers fill the cores already, so they and their programs get one BLAS thread."""
    if config.getoption("numprocesses", None):
        os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "data" in item.fixturenames:
            item.add_marker("slow")


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("CATFP_TEST_DATA")
    if not folder:
        pytest.skip("CATFP_TEST_DATA does not name the folder of real data")
    return Path(folder).resolve()


@pytest.fixture
def messages():
    with notices.collecting() as collected:
        yield collected


@pytest.fixture
def no_pictures(monkeypatch):
    """Reports draw their maps from very few pixels, which saves time in a small run."""
    monkeypatch.setattr("catfp.report.rasters.PIXELS", 300)


@pytest.fixture
def project(tmp_path):
    return write_project(tmp_path)


@pytest.fixture
def command(capsys):
    """Run the command in this process; give all that it printed."""

    def run(*arguments, status=0):
        actual = main([str(argument) for argument in arguments])
        printed = "".join(capsys.readouterr())
        assert actual == status, printed
        return printed

    return run


@pytest.fixture(scope="session")
def engine(tmp_path_factory):
    """Run a program from the environment of "oasis" or "climada"; give what it printed."""
    if not (engines := os.environ.get("CATFP_TEST_ENGINES")):
        pytest.skip("CATFP_TEST_ENGINES does not name the engines' folder; see .ci/engines")
    home = tmp_path_factory.mktemp("home")  # CLIMADA writes its data there.

    def run(name, program, *arguments, cwd=None):
        programs = Path(engines) / name / "bin"
        finished = subprocess.run(
            [programs / program, *map(str, arguments)],
            cwd=cwd,
            env=os.environ | {"PATH": f"{programs}:{os.environ['PATH']}", "HOME": str(home)},
            # After an error, Oasis kills its whole process group.
            start_new_session=True,
            capture_output=True,
            text=True,
            timeout=900,
        )
        assert finished.returncode == 0, finished.stdout[-3000:] + finished.stderr[-3000:]
        return finished.stdout + finished.stderr

    return run


@pytest.fixture
def dem(tmp_path):
    lon, lat = np.meshgrid(np.arange(3, 15, 0.05) + 0.025, np.arange(55, 46, -0.05) - 0.025)
    heights = hill(lon, lat) + 4000 * (np.hypot(lon - 5, lat - 53) < 0.1)
    layout = {"width": 240, "height": 180, "count": 1, "dtype": "float32", "crs": 4326}
    place = rasterio.Affine(0.05, 0, 3, 0, -0.05, 55)
    with rasterio.open(tmp_path / "dem.tif", "w", transform=place, **layout) as target:
        target.write(heights, 1)
    return tmp_path / "dem.tif"


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The folder of `model_cases`, which no test may change."""
    return model_cases.built(tmp_path_factory.getbasetemp())


@pytest.fixture
def built_model(built, messages):
    return catfp.load_model(built / "model")
