"""New storms from the nine XWS storms, to return periods and losses at 8,298 postcode points.

python -m benchmarks.new_storm_scale [COUNT ...]; a count of 0 is the record's own run.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.common import data_folder, measured

_REST = """
[catalogue]
years = 25
{new_storms}
[[zones]]
name = "plz"
path = '{data}/polygons/plz_geocoord.csv'
country = "DE"
[exposure]
path = "location.csv"
vulnerability = '{curves}'
zones = "plz"
gusts = false
"""


def write_project(folder: Path, count: int) -> Path:
    """One synthetic house stands at each postcode."""
    data, curves = data_folder(), Path(__file__).parents[1] / "sample_exposure/vulnerability.csv"
    codes = pd.read_csv(data / "polygons/plz_geocoord.csv", dtype=str).iloc[:, 0]
    houses = {"LocNumber": codes, "CountryCode": "DE", "PostalCode": codes, "BuildingTIV": 1e6}
    pd.DataFrame(houses).assign(LocCurrency="EUR").to_csv(folder / "location.csv", index=False)
    events = "".join(
        f"[[event]]\nid = '{path.parent.name}'\nfootprint = '{path}'\n"
        f"stations = '{path.with_name('stations.csv')}'\n"
        for path in sorted(data.glob("storms/*/*_biasMean.csv"))
    )
    rest = _REST.format(
        new_storms=f"new_storms = {count}" if count else "", data=data, curves=curves
    )
    (folder / "project.toml").write_text(events + rest)
    return folder / "project.toml"


def main() -> None:
    """Print the time, the memory and the disk of each run."""
    for count in map(int, sys.argv[1:] or (0, 10_000, 100_000)):
        with tempfile.TemporaryDirectory() as name:
            project, out = write_project(Path(name), count), Path(name) / "out"
            seconds, megabytes = measured("-m", "catfp", "run", project, "--out", out)
            disk = sum(path.stat().st_size for path in out.rglob("*") if path.is_file()) / 1e6
        print(f"{count:,} new storms: {seconds:.0f} s, {megabytes:.0f} MB, {disk:.0f} MB on disk")


if __name__ == "__main__":
    main()
