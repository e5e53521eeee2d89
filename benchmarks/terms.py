"""What deductibles, limits and layers cost in time. All portfolios are synthetic.

`oasis` prices 2,000 policies in 1,000 new storms, beside Oasis LMF from the folder that .ci/engines
made. `million` adds terms to a million locations in Kyrill.

python -m benchmarks.terms [oasis] [million] [--engines FOLDER]
"""

import argparse
import json
import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import new_storm_scale, portfolio
from benchmarks.common import data_folder, measured

_LAYER = '[[layer]]\nname = "cat"\nretention = 5e5\nlimit = 1e6\nshare = 0.9\n'


def write_sheet(path: Path, seed: int) -> None:
    """2,000 German policies, each with a deductible."""
    random = np.random.default_rng(seed)
    codes = pd.read_csv(data_folder() / "polygons/plz_geocoord.csv", dtype=str).iloc[:, 0]
    columns = {
        "Vertragsnummer": np.arange(2000),
        "Land": "DE",
        "PLZ": random.choice(codes, 2000),
        "Versicherungssumme (EUR)": random.lognormal(12.8, 0.5, 2000).round().astype(int),
        "Selbstbehalt": random.choice([250, 500, 1000], 2000),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def _project(folder: Path, new_storms: int, export: str) -> Path:
    project = new_storm_scale.write_project(folder, new_storms)
    project.write_text(f"{project.read_text()}{_LAYER}[[export]]\n{export}\n")
    write_sheet(folder / "location.csv", seed=0)
    return project


def oasis(folder: Path, engines: Path) -> None:
    """Each is a whole process, and is timed on its second run, when nothing is compiled."""
    project = _project(folder, 1000, 'format = "oasis"\nzones = "plz"\nonly_exposed = true')
    out = folder / "out"
    measured("-m", "catfp", "run", project, "--out", out)
    measured("-m", "catfp", "build", project, "--out", folder / "model")
    project.write_text(project.read_text().partition("[[export]]")[0])
    programs = engines / "oasis/bin"
    environment = os.environ | {"PATH": f"{programs}:{os.environ['PATH']}"}
    for run in ("first", "second"):
        price = ["price", folder / "model", "--project", project, "--out", folder / run]
        ours, _ = measured("-m", "catfp", *price)
        started = time.monotonic()
        subprocess.run(
            [programs / "oasislmf", "model", "run", "-C", "oasislmf.json", "-r", run],
            cwd=out / "oasis",
            env=environment,
            start_new_session=True,
            capture_output=True,
            check=True,
        )
        theirs = time.monotonic() - started
    print(f"catfp {ours:.1f} s, Oasis {theirs:.0f} s: {theirs / ours:.1f} times as fast")
    summary = json.loads((out / "losses/summary.json").read_text())
    rarest = pd.read_csv(out / "losses/return_periods.csv").iloc[-1]
    for kind, prefix in (("gross", "il"), ("net", "ri")):
        output = out / "oasis/second/output"
        annual = pd.read_csv(output / f"{prefix}_S1_palt.csv").query("SampleType == 2")
        curves = pd.read_csv(output / f"{prefix}_S1_ept.csv")
        rare = curves.query("EPCalc == 2 and EPType == 1 and ReturnPeriod == 200")
        print(
            f"{kind}, Oasis over catfp: annual loss "
            f"{annual['MeanLoss'].item() / summary[f'{kind}_average_annual_loss']:.4f}, 200-year "
            f"loss {rare['Loss'].item() / rarest[f'{kind}_occurrence']:.4f}"
        )


def million(folder: Path) -> None:
    project = portfolio.write_project(folder, realisations=200)
    sheet = folder / "location.csv"
    portfolio.write_locations(sheet, 1_000_000)
    seconds = []
    for name in ("without terms", "with terms"):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        _, megabytes = measured("-m", "catfp", "run", project, "--out", folder / name)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
        print(f"{name}: {seconds[-1]:.0f} CPU s, {megabytes:,.0f} MB", flush=True)
        table = pd.read_csv(sheet)
        table["LocDed6All"] = np.resize([250, 500, 1000], len(table))
        table["LocLimit1Building"] = (0.8 * table["BuildingTIV"]).round()
        table.to_csv(sheet, index=False)
    print(f"Terms add {seconds[1] / seconds[0] - 1:.0%}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["million"])
    parser.add_argument("--engines", type=Path, default=Path("engines"))
    arguments = parser.parse_args()
    for part in arguments.parts:
        with tempfile.TemporaryDirectory() as name:
            if part == "oasis":
                oasis(Path(name), arguments.engines.resolve())
            else:
                million(Path(name))


if __name__ == "__main__":
    main()
