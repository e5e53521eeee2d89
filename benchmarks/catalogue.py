"""Synthetic footprints on the XWS grid, run to postcode tables and an Oasis model."""

import tempfile
from pathlib import Path

import numpy as np

import catfp
from benchmarks.common import data_folder, measured, write_event
from catfp.support import notices

_REST = """
[[event]]
footprint = "synthetic/*.nc"
years = {years}
[simulation]
realisations = 10
[catalogue]
return_periods = [2, 10, 50]
[[zones]]
name = "plz"
path = '{data}/polygons/plz_geocoord.csv'
[[export]]
format = "oasis"
zones = "plz"
min_gust = 20
"""


def catalogue() -> None:
    """Five real storms teach the bias; the synthetic ones are theirs, shifted and scaled."""
    data, generator = data_folder(), np.random.default_rng(0)
    paths = sorted(data.glob("storms/*/*_biasMean.csv"))[2:7]
    with notices.collecting():
        real = [catfp.read_event(path.parent.name, path).footprint for path in paths]
    head = "".join(
        f"[[event]]\nid = '{p.parent.name}'\nfootprint = '{p}'\n"
        f"stations = '{p.with_name('stations.csv')}'\nrate = 0\n"
        for p in paths
    )
    for count in (100, 1000):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "synthetic").mkdir()
            for number in range(count):
                source = real[number % len(real)]
                gust = np.roll(
                    source.gust, generator.integers(-15, 16, 2), (0, 1)
                ) * generator.uniform(0.7, 1.05)
                write_event(
                    catfp.Event(f"s{number:04d}", catfp.Footprint(source.grid, gust)),
                    folder / "synthetic",
                )
            (folder / "p.toml").write_text(head + _REST.format(years=count / 10, data=data))
            seconds, megabytes = measured(
                "-m", "catfp", "run", folder / "p.toml", "--out", folder / "out"
            )
        print(f"catalogue of {count:,} footprints: {seconds:.0f} s, {megabytes:.0f} MB", flush=True)
