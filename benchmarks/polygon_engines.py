"""The German job's export by polygon, in real Oasis and CLIMADA.

The engines get a book and a curve that the export has not seen. They are those that .ci/engines
installs. With a checkout of an earlier release, the run is also timed beside that one.

python -m benchmarks.polygon_engines FOLDER [--zones two-digit] [--earlier CHECKOUT]
"""

import argparse
import json
import logging
import os
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import catfp
from benchmarks import german_zones
from benchmarks.common import RUN_FROM, data_folder, measured

_PERIOD = 200
_DAMAGE_RATIOS = np.append(0, np.geomspace(1e-8, 1, 400))
_EXPORTS = """
[[export]]
format = "oasis"
zones = "{name}"
[[export]]
format = "climada"
zones = "{name}"
"""
# CLIMADA's return period is 1 over a rate, and catfp's is 1 over a year's chance.
_CLIMADA = f"""
import json, runpy, sys
sys.argv = ["impact.py", "book.csv"]
impact = runpy.run_path("impact.py")["impact"]
(rare,) = impact.calc_freq_curve([{-1 / np.log1p(-1 / _PERIOD)}]).impact
json.dump([impact.aai_agg, rare], open("result.json", "w"))
"""


def give_oasis(model: Path, book: pd.DataFrame, curve: pd.DataFrame) -> list[list[str]]:
    """Write a book and a curve as a user of Oasis would. Returns the commands to run there."""
    locations = {
        "PortNumber": 1,
        "AccNumber": 1,
        "LocNumber": np.arange(len(book)),
        "CountryCode": "DE",
        "PostalCode": book["postcode"].to_numpy(),
        "LocPerilsCovered": "WEC",
        "BuildingTIV": book["value"].to_numpy(),
        "OtherTIV": 0,
        "ContentsTIV": 0,
        "BITIV": 0,
        "LocCurrency": "EUR",
    }
    (model / "exposure").mkdir(exist_ok=True)
    pd.DataFrame(locations).to_csv(model / "exposure/location.csv", index=False)

    numbers = np.arange(1, len(_DAMAGE_RATIOS) + 1)
    points = dict.fromkeys(["bin_from", "bin_to", "interpolation"], _DAMAGE_RATIOS)
    damage_bins = pd.DataFrame({"bin_index": numbers, **points, "damage_type": 1})
    damage_bins.to_csv(model / "damage.csv", index=False)

    # A gust's damage ratio is shared between the two bins around it.
    gusts = pd.read_csv(model / "model_data/intensity_bin_dict.csv")
    ratios = np.interp(gusts["interpolation"], curve["gust"], curve["damage_ratio"])
    position = np.interp(ratios, _DAMAGE_RATIOS, numbers)
    lower = np.minimum(position.astype(int), len(numbers) - 1)
    rows = {
        "vulnerability_id": 1,
        "intensity_bin_id": np.repeat(gusts["bin_index"], 2),
        "damage_bin_id": np.column_stack([lower, lower + 1]).ravel(),
        "probability": np.column_stack([lower + 1 - position, position - lower]).ravel(),
    }
    pd.DataFrame(rows).to_csv(model / "curve.csv", index=False)
    commands = [
        "csvtobin damagebin -i damage.csv -o model_data/damage_bin_dict.bin",
        f"csvtobin vulnerability -d {len(numbers)} -i curve.csv -o model_data/vulnerability.bin",
        "oasislmf model run -C oasislmf.json -r run",
    ]
    return [command.split() for command in commands]


def give_climada(folder: Path, book: pd.DataFrame, curve: pd.DataFrame) -> None:
    """Write them for the exported script."""
    book.rename(columns={"postcode": "zone_id"}).to_csv(folder / "book.csv", index=False)
    functions = {"impf_WS": 1, "intensity": curve["gust"], "mdd": curve["damage_ratio"]}
    pd.DataFrame(functions).to_csv(folder / "impact_functions.csv", index=False)


def _run(programs: Path, command: list[str], folder: Path) -> None:
    path = f"{programs}:{os.environ['PATH']}"
    finished = subprocess.run(
        [programs / command[0], *command[1:]],
        cwd=folder,
        env=os.environ | {"PATH": path, "HOME": str(folder)},
        start_new_session=True,
        capture_output=True,
        text=True,
        check=False,
    )
    if finished.returncode:
        raise SystemExit(
            f"{command[0]} failed:\n{finished.stdout[-3000:]}{finished.stderr[-3000:]}"
        )


def _in_oasis(engines: Path, model: Path, book: pd.DataFrame, curve: pd.DataFrame) -> list[float]:
    for command in give_oasis(model, book, curve):
        _run(engines / "oasis/bin", command, model)
    annual = pd.read_csv(model / "run/output/gul_S1_palt.csv").query("SampleType == 1")
    curves = pd.read_csv(model / "run/output/gul_S1_ept.csv")
    rare = curves.query(f"EPCalc == 1 and EPType == 1 and ReturnPeriod == {_PERIOD}")
    return [annual["MeanLoss"].item(), rare["Loss"].item()]


def _in_climada(
    engines: Path, folder: Path, book: pd.DataFrame, curve: pd.DataFrame
) -> list[float]:
    give_climada(folder, book, curve)
    _run(engines / "climada/bin", ["python", "-c", _CLIMADA], folder)
    return list(json.loads((folder / "result.json").read_text()))


def _in_catfp(
    storms: catfp.EventSet, zones: catfp.Zones, book: pd.DataFrame, curve: pd.DataFrame
) -> list[float]:
    exposure = catfp.read_exposure(book[["postcode", "value"]], vulnerability=curve, zones=zones)
    losses = storms.losses(exposure, return_periods=[_PERIOD])
    assert losses.return_periods is not None and losses.average_annual_loss
    return [losses.average_annual_loss, losses.return_periods["occurrence"].item()]


def engines_beside_catfp(engines: Path, name: str, folder: Path) -> None:
    """The export has seen the gentle curve and the population. They get the steep one."""
    data = data_folder()
    project = german_zones.write_project(folder, data, name, _EXPORTS.format(name=name))
    out = folder / "out"
    seconds, _ = measured("-m", "catfp", "run", project, "--out", out)
    print(f"The run with both exports takes {seconds:.0f} s")
    for path in ("oasis/model_data/footprint.bin.z", "climada/hazard.hdf5"):
        print(f"{path}: {(out / path).stat().st_size / 1e6:,.0f} MB", flush=True)

    # The unseen book has the same value in every postcode.
    layer = german_zones.zone_layer(data, name)
    points = german_zones.postcodes(data).assign(value=1e9)
    book = german_zones.book_on(layer, data).assign(value=1e9)
    book = book.groupby("postcode", as_index=False).sum()
    curve = german_zones.curve("steep")
    storms = catfp.load_event_set(out)
    own = _in_catfp(storms, catfp.read_zones(layer, id="postcode"), book, curve)
    as_areas = catfp.read_zones(pd.DataFrame(points[["postcode", "lon", "lat"]]), points="areas")
    at_points = _in_catfp(storms, as_areas, pd.DataFrame(points), curve)
    for engine, price in (("oasis", _in_oasis), ("climada", _in_climada)):
        started = time.monotonic()
        theirs = np.array(price(engines, out / engine, book, curve))
        print(
            f"{engine}, annual and {_PERIOD}-year loss: {(theirs / own).round(4)} of catfp's, and "
            f"{(theirs / at_points).round(4)} of those at points; "
            f"{time.monotonic() - started:.0f} s",
            flush=True,
        )


def time_beside(earlier: Path, name: str, folder: Path) -> None:
    """In turns. Each release's first run also compiles, so its better one counts."""
    project = german_zones.write_project(folder, data_folder(), name)
    checkouts = {"earlier": earlier, "this": Path(catfp.__file__).parents[1]}
    seconds: dict[str, list[float]] = {label: [] for label in checkouts}
    for turn in range(2):
        for label, checkout in checkouts.items():
            paths = f"{checkout},{checkout / 'plugins'}"
            out = folder / f"{label}{turn}"
            seconds[label].append(measured("-c", RUN_FROM, paths, "run", project, "--out", out)[0])
    this, before = min(seconds["this"]), min(seconds["earlier"])
    print(f"{this:.0f} s against {before:.0f} s: {this / before:.2f} times as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("engines", type=Path, nargs="?", help="the folder of .ci/engines")
    parser.add_argument("--zones", choices=["districts", "two-digit"], default="districts")
    parser.add_argument("--earlier", type=Path, help="a checkout of an earlier release")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", catfp.CatfpWarning)
    with tempfile.TemporaryDirectory() as name:
        if arguments.earlier:
            time_beside(arguments.earlier.resolve(), arguments.zones, Path(name))
        if arguments.engines:
            engines_beside_catfp(arguments.engines.resolve(), arguments.zones, Path(name))


if __name__ == "__main__":
    main()
