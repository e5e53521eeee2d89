import os
import subprocess
from pathlib import Path

import cases
import geopandas as gpd
import pytest
import shapely
from hypothesis import HealthCheck, settings

from catfp.commands.main import main
from catfp.data import labelled
from catfp.support import notices

settings.register_profile(
    "catfp",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("catfp")

PROJECT = """
[[event]]
id = "first"
footprint = "first.nc"
stations = "first.csv"
rate = 0.1

[[event]]
id = "second"
footprint = "second.nc"
stations = "second.csv"
rate = 0.02

[model]
preset = "paper"

[model.theta]
{theta}

[report]
storms = 0

[simulation]
realisations = 40
seed = 3

[[zones]]
name = "areas"
path = "areas.geojson"
id = "code"

[[zones]]
name = "sites"
path = "sites.csv"
"""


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


def write_project(folder):
    """Two storms, the second on a rotated grid; areas inside, astride and off; four sites."""
    rotated = cases.catfp.Grid(
        cases.rotated_crs(), cases.np.arange(4, 11.1, 0.25), cases.np.arange(-5, 2.1, 0.25)
    )
    for seed, (name, grid) in enumerate([("first", None), ("second", rotated)]):
        event = cases.event(name, grid, seed=seed)
        grid, about = event.footprint.grid, labelled.GUST_ATTRIBUTES | {"grid_mapping": "crs"}
        gust = (labelled.dimensions(grid), event.footprint.gust, about)
        labelled.empty_map(grid).assign(gust=gust).to_netcdf(folder / f"{name}.nc")
        event.stations.iloc[:, :4].to_csv(folder / f"{name}.csv", index=False)
    boxes = [(6, 49, 8.3, 50.4), (9.01, 51.01, 9.02, 51.02), (12, 50, 18, 51), (40, 10, 41, 11)]
    columns = {"code": ["01", "NA", "=1+1", "far"], "name": ["Zürich", "Łódź", "a,b", "東京"]}
    areas = gpd.GeoDataFrame(columns, geometry=[shapely.box(*box) for box in boxes], crs=4326)
    areas.to_file(folder / "areas.geojson")
    sites = "postcode,lon,lat\n00100,7,50\n00200,9.25,51.5\n00300,10.13,49.71\n00400,50,5\n"
    (folder / "sites.csv").write_text(sites)
    theta = "\n".join(f"{name} = {value}" for name, value in cases.THETA.items())
    (folder / "project.toml").write_text(PROJECT.format(theta=theta))
    return folder / "project.toml"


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
