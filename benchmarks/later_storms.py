"""The ten costliest German storms after 2010, through a model that was built on the years before.

Their losses are held against those of a model of all years. That model also gives a view of the
early years, an added account and a review. Times are of whole processes.

python -m benchmarks.later_storms [FOLDER]

Models that an earlier run left in the folder are used again.
"""

import argparse
import json
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.common import data_folder, measured
from benchmarks.record_scale import write_project


def _figures(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_text()))


def _catfp(
    command: str, model: Path, out: str, *more: str | Path, book: str = "portfolio.csv"
) -> float:
    folder = model.parent
    portfolio = ["--exposure", folder / book, "--vulnerability", folder / "cube.csv"]
    return measured("-m", "catfp", command, model, *portfolio, *more, "--out", folder / out)[0]


def _storms(early: Path, whole: Path, unit: float) -> None:
    folder = early.parent
    storms = pd.read_csv(folder / "of_whole/losses/storms.csv").merge(
        pd.read_csv(whole / "record/storms.csv")[["event_id", "start", "end"]]
    )
    archive = data_folder() / "germany/daily_gusts.parquet"
    for row in storms[storms["event_id"] > "2011"].nlargest(10, "mean").to_dict("records"):
        last_day = pd.Timestamp(row["end"]) - pd.Timedelta(seconds=1)
        window = ["--start", row["start"][:10], "--end", f"{last_day:%Y-%m-%d}"]
        name = row["event_id"]
        seconds = _catfp("event", early, name, "--stations", archive, "--id", name, *window)
        found = _figures(folder / name / "event/summary.json")
        print(
            f"{name}: {found['loss'] / row['mean']:.3f} of the loss from all years, once in "
            f"{found['return_period']:.1f} years; {seconds:.1f} s, {seconds / unit:.0f} imports",
            flush=True,
        )


def run(folder: Path) -> None:
    project = write_project(folder, 200)
    early = folder / "early"
    whole = folder / "model"
    (folder / "early.toml").write_text(project.read_text().replace("2020-12-31", "2010-12-31"))
    for file, model in ((folder / "early.toml", early), (project, whole)):
        if not (model / "model.json").exists():
            measured("-m", "catfp", "build", file, "--out", model)
    _catfp("price", whole, "of_whole")
    _catfp("price", early, "of_early")
    _catfp("price", whole, "view", "--view", "1981-2010")
    viewed, built = (
        _figures(folder / name / "losses/summary.json")["average_annual_loss"]
        for name in ("view", "of_early")
    )
    print(f"the view of 1981 to 2010: {viewed / built:.3f} of the annual loss of their own model")
    unit, _ = min(measured("-c", "import pandas, pyarrow.parquet") for _ in range(3))
    _storms(early, whole, unit)
    pd.read_csv(folder / "portfolio.csv", dtype=str)[:50].to_csv(
        folder / "account.csv", index=False
    )
    seconds = _catfp("price", whole, "added", "--book", folder / "of_whole", book="account.csv")
    print(
        f"an added account: {seconds:.1f} s; the review: {_catfp('review', whole, 'review'):.0f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    with tempfile.TemporaryDirectory() as name:
        run(parser.parse_args().folder or Path(name))


if __name__ == "__main__":
    main()
