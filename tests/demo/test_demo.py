import re

import pandas as pd
import pytest

from catfp.demo import archive, inputs


@pytest.mark.slow
def test_the_demo_improves_on_the_footprint(tmp_path, command, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = command("demo")
    raw, fused, covered = re.search(r"RMSE (\S+) m/s .* and (\S+) for .* (\d+)%", printed).groups()
    assert float(fused) < 0.7 * float(raw) and 85 <= int(covered) <= 95


@pytest.mark.slow
def test_the_models_storms_are_the_archives_windiest_days(tmp_path, command):
    folder = inputs.write(tmp_path).parent
    found, advice = archive.build(folder, workers=1)
    assert "a model of the 24 worst storms" in found
    daily = pd.read_parquet(folder / "inputs/archive.parquet").groupby("date")["gust"].mean()
    storms = pd.read_csv(folder / "model/record/storms.csv")
    assert storms["date"][0] == f"{daily.idxmax():%Y-%m-%d}"
    assert "m/s" in command(*advice.removeprefix("Try: catfp ").split())


@pytest.mark.slow
def test_the_records_project_runs(tmp_path, command):
    project = inputs.write(tmp_path).with_name("record.toml")
    printed = command("run", project, "--out", tmp_path / "record_results")
    assert "Record: 24 storms in 12 years of stations" in printed and "0 doubtful" in printed
