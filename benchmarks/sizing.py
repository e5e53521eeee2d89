"""What one more footprint of 1.5 million cells costs, for sizing a large run.

python -m benchmarks.sizing
"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import data_folder, measured

FEW, MANY = 2, 12
_FOOTPRINT = "{data}/storms/lothar/fp_eraint_1999122606_507_0.nc"
_HEAD = f"""
[simulation]
realisations = 10
[report]
storms = 0
[[event]]
id = "lothar"
footprint = '{_FOOTPRINT}'
stations = '{{data}}/storms/lothar/stations.csv'
"""
_COPY = '[[event]]\nid = "copy{0}"\nfootprint = "copy{0}.nc"\nrate = 0.1\n'
_POSTCODES = """
[[zones]]
path = '{data}/polygons/plz_geocoord.csv'
"""
STEPS = {
    "reading and storing": ("fit", ""),
    "and tables of 8,298 postcodes": ("run", _POSTCODES + '[[export]]\nformat = "parquet"\n'),
    "and netCDF of the whole grid": (
        "run",
        _POSTCODES + '[[export]]\nformat = "parquet"\n[[export]]\nformat = "netcdf"\n',
    ),
}


def cost(command: str, tables: str, copies: int) -> tuple[float, float, float]:
    """Seconds, megabytes on disk and peak megabytes in memory, with Lothar's copies as storms."""
    data = data_folder()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number in range(copies):
            content = Path(_FOOTPRINT.format(data=data)).read_bytes()
            (folder / f"copy{number}.nc").write_bytes(content)
        events = "".join(map(_COPY.format, range(copies)))
        (folder / "p.toml").write_text((_HEAD + events + tables).format(data=data))
        seconds, peak = measured("-m", "catfp", command, folder / "p.toml", "--out", folder / "out")
        size = sum(path.stat().st_size for path in (folder / "out").rglob("*") if path.is_file())
    return seconds, size / 1e6, peak


def main() -> None:
    print("For each footprint without stations, at 10 realisations:")
    for title, step in STEPS.items():
        few, many = (np.array(cost(*step, copies)) for copies in (FEW, MANY))
        seconds, disk, _ = (many - few) / (MANY - FEW)
        print(f"  {title}: {seconds:.2f} s, {disk:.1f} MB on disk; peak memory {many[2]:.0f} MB")


if __name__ == "__main__":
    main()
