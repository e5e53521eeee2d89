"""The paper's model on real storms: its fit to nine, and whole runs of both models on two.

python -m benchmarks.real_storms
"""

import tempfile
import time
from pathlib import Path

import numpy as np

import catfp
from benchmarks.common import data_folder, measured
from catfp.support import notices

PROJECT = """
[[event]]
id = "lothar"
footprint = '{data}/storms/lothar/fp_eraint_1999122606_507_0.nc'
stations = '{data}/storms/lothar/stations.csv'
[[event]]
id = "anatol"
footprint = '{data}/storms/anatol/fp_3532_1999120318_historic_CF.nc'
stations = '{data}/storms/anatol/stations.csv'
{model}
[simulation]
realisations = 200
[[zones]]
name = "plz2"
path = '{data}/polygons/plz-2stellig.geojson'
id = "plz"
[[zones]]
name = "plz5"
path = '{data}/polygons/plz_geocoord.csv'
[[export]]
format = "geotiff"
[[export]]
format = "shapefile"
"""
MODELS = {
    "paper (which may have to compile)": '[model]\npreset = "paper"',
    "paper": '[model]\npreset = "paper"',
    "recommended": "",
    "recommended with terrain": "[terrain]\npath = '{data}/terrain/heights.tif'",
}


def main() -> None:
    data = data_folder()
    with notices.collecting():
        events = [
            catfp.read_event(path.parent.name, path, path.with_name("stations.csv"))
            for path in sorted(data.glob("storms/*/*_biasMean.csv"))
        ]
        started = time.perf_counter()
        fit = catfp.fit(events, preset="paper")
        seconds = time.perf_counter() - started
    table = fit.leave_one_out()
    raw, fused = (
        np.sqrt(np.mean((table[n] - table["measured"]) ** 2)) for n in ("simulated", "mean")
    )
    print(f"Nine XWS storms, {len(table)} stations, fitted in {seconds:.1f} s: {fit.theta}")
    print(f"log posterior {fit.log_posterior:.1f}; RMSE {raw:.2f} raw, {fused:.2f} leave-one-out")

    with tempfile.TemporaryDirectory() as folder:
        project = Path(folder) / "project.toml"
        for number, (name, model) in enumerate(MODELS.items()):
            project.write_text(PROJECT.format(data=data, model=model.format(data=data)))
            out = Path(folder) / str(number)
            seconds, megabytes = measured("-m", "catfp", "run", project, "--out", out)
            print(f"Lothar and Anatol, {name}: {seconds:.1f} s, {megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
