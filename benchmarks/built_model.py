"""The German job as a built model: its size, and the time of each use as a whole process.

Each short time is the best of three, and is given in imports of pandas and pyarrow. With a checkout
of an earlier release, the whole run is timed beside that one.

python -m benchmarks.built_model [--earlier CHECKOUT]
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import RUN_FROM, measured
from benchmarks.record_scale import write_project

_LAYERS = ["--layer", "1e9", "1e9", "--layer", "2e9", "2e9"]


def _write_books(folder: Path) -> None:
    book = pd.read_csv(folder / "portfolio.csv", dtype={"postcode": str})
    buildings = (book["value"] / 4e5).round().clip(1).astype(int)
    book.assign(Deductible=500, NumberOfBuildings=buildings).to_csv(
        folder / "terms.csv", index=False
    )
    book.sample(frac=1, random_state=1).assign(value=1e9).to_csv(folder / "other.csv", index=False)
    random = np.random.default_rng(0)
    million = {
        "postcode": random.choice(book["postcode"], 1_000_000),
        "value": random.lognormal(12.8, 0.5, 1_000_000).round(),
    }
    pd.DataFrame(million).to_csv(folder / "million.csv", index=False)


def _uses(folder: Path) -> None:
    """In turns, so that a change of the machine's load meets all alike."""
    model = folder / "model"
    price: list[str | Path] = [
        "-m",
        "catfp",
        "price",
        model,
        "--vulnerability",
        folder / "cube.csv",
        "--exposure",
    ]
    commands: dict[str, list[str | Path]] = {
        "import": ["-c", "import pandas, pyarrow.parquet"],
        "lookup": ["-m", "catfp", "lookup", model, "01067"],
        "price": [*price, folder / "portfolio.csv"],
        "terms": [*price, folder / "terms.csv", *_LAYERS],
        "million": [*price, folder / "million.csv"],
    }
    found: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
    for turn in range(3):
        for name, command in commands.items():
            out = ["--out", folder / f"{name}{turn}"] if "price" in command else []
            found[name].append(measured(*command, *out))
    unit, _ = min(found["import"])
    for name, turns in found.items():
        seconds, megabytes = min(turns)
        print(f"{name}: {seconds:.2f} s, {seconds / unit:.1f} imports, {megabytes:,.0f} MB")


def _losses(out: Path) -> np.ndarray:
    annual = json.loads((out / "losses/summary.json").read_text())["average_annual_loss"]
    return np.append(annual, pd.read_csv(out / "losses/return_periods.csv")["occurrence"])


def _runs(project: Path, earlier: Path | None) -> None:
    folder = project.parent
    run = ["run", project, "--out"]
    first, _ = measured("-m", "catfp", *run, folder / "run")
    print(f"run: {first:.0f} s", flush=True)
    if earlier:
        paths = f"{earlier},{earlier / 'plugins'}"
        before, _ = measured("-c", RUN_FROM, paths, *run, folder / "earlier")
        print(f"earlier release: {before:.0f} s, {before / first:.2f} times as long")
    project.write_text(project.read_text().replace("portfolio.csv", "other.csv"))
    again, _ = measured("-m", "catfp", *run, folder / "run")
    print(f"another portfolio: {again:.0f} s, {again / first:.2f} of the first run")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--earlier", type=Path, help="a checkout of an earlier release")
    earlier = parser.parse_args().earlier
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        project = write_project(folder, 200)
        _write_books(folder)
        seconds, megabytes = measured("-m", "catfp", "build", project, "--out", folder / "model")
        size = sum(path.stat().st_size for path in (folder / "model").rglob("*")) / 1e6
        print(f"build: {seconds:.0f} s in {megabytes:,.0f} MB; {size:.0f} MB on disk", flush=True)
        _uses(folder)
        _runs(project, earlier and earlier.resolve())


if __name__ == "__main__":
    main()
