import json
import re

import archive_runs
import cases
import pandas as pd
import pytest
from archive_runs import finished, pooled_rmse

from catfp.report.wording import money


@pytest.fixture
def run(tmp_path_factory):
    def lines_of(write):
        out, printed = finished(write, tmp_path_factory)
        assert not re.search(r"\b(nan|None)\b", printed)
        return out, squeezed(printed)

    return lines_of


def squeezed(printed):
    return [" ".join(line.split()) for line in printed.splitlines()]


@pytest.fixture
def verbose(command, monkeypatch):
    """Repeat a finished run. It has the limit of `archive_runs`, so that no result changes."""
    monkeypatch.setattr("catfp.project.storm_tables.MOST_ROWS", 50)

    def lines_of(out):
        return squeezed(command("run", out.with_name("project.toml"), "--out", out, "--verbose"))

    return lines_of


def row(label, figures, name, prefix):
    low, high = (money(figures[f"{prefix}outcome_{end}"]) for end in ("p05", "p95"))
    return f"{label} {money(figures[name])} {low} to {high}"


@pytest.mark.slow
def test_a_run_leads_with_the_reports_figures_on_one_screen(run):
    out, lines = run(archive_runs.station_record)
    assert sum(not line.startswith("warning: ") for line in lines) == 21
    assert not any("theta" in line for line in lines)
    losses = json.loads((out / "losses/summary.json").read_text())
    periods = cases.read_csv(out / "losses/return_periods.csv").set_index("return_period")
    # The record is 12 years long, so 50 years is no basis for a price.
    assert lines[1:5] == [
        "Ground-up loss EUR estimate 90% interval",
        row("average annual loss", losses, "average_annual_loss", "average_annual_loss_"),
        f"with the weaker storms {money(losses['whole_average_annual_loss'])}",
        row("largest, 1 year in 10", periods.loc[10], "occurrence", "occurrence_"),
    ]
    costliest = cases.read_csv(out / "losses/storms.csv").nlargest(5, "mean").to_dict("records")
    leads = ["costliest of 29:", "then", "then", "then", "then"]
    for line, lead, storm in zip(lines[5:10], leads, costliest, strict=True):
        assert line.startswith(row(f"{lead} {storm['event_id']}", storm, "mean", ""))
    assert "Of EUR 500 million insured at 2 locations, all was matched." in lines


def test_no_message_is_lost(run, verbose):
    out, lines = run(archive_runs.station_record)
    manifest = json.loads((out / "manifest.json").read_text())
    left_out = len(manifest["notes"]) - sum(line.startswith("note: ") for line in lines)
    assert any(f" {left_out} more note" in line and "--verbose" in line for line in lines)
    everything = verbose(out)
    for kind in ("warning", "note"):
        assert all(f"{kind}: {text}" in everything for text in manifest[f"{kind}s"])


@pytest.mark.slow
def test_a_record_is_summed_up_and_not_listed(run, verbose):
    out, _ = run(archive_runs.station_record)
    lines = verbose(out)
    found = json.loads((out / "record/summary.json").read_text())
    assert lines[0] == (
        f"Record: 29 storms in {found['years']:.4g} years of stations, 2001-01-01 to 2012-12-31, "
        "without 3 missing months."
    )
    assert lines[1].startswith("most severe: 2010-01-15, 2003-01-15, ")
    verdicts = cases.read_csv(out / "validation/verdicts.csv")
    unseen, known = (
        pooled_rmse(out, table, "mean", verdicts["event_id"])
        for table in ("unseen_site", "leave_one_out")
    )
    assert lines[4:6] == [
        "event stations unseen site known site",
        f"all storms {29 * 25} {unseen:.2f} {known:.2f}",
    ]
    sound, care = verdicts["verdict"].value_counts()[["sound", "care"]]
    far = pd.concat(cases.read_csv(out / f"validation/{n}.csv") for n in ("unseen_site", "blocked"))
    error = ((far["mean"] - far["measured"])[far["station_km"] >= 100] ** 2).mean() ** 0.5
    first = lines.index("How far to trust it") + 1
    assert lines[first] == (
        f"Where no station stands, a gust is off by about {unseen:.1f} m/s, "
        f"and by {error:.1f} m/s over 100 km from any."
    )
    counts = f"{sound} sound, {care} care, 0 doubtful"
    assert lines[first + 3].startswith(f"Verdicts on the storms: {counts}.")
    assert not any("uncorrected" in line for line in lines)


@pytest.mark.slow
def test_fields_alone_are_called_unchecked(run):
    out, lines = run(archive_runs.field_record)
    share = json.loads((out / "losses/summary.json").read_text())["share_below_threshold"]
    first = lines.index("How far to trust it") + 1
    assert lines[first] == "No storm has stations, so nothing was corrected or checked."
    weaker = f"weaker storms, which cause about {share:.0%} of the whole."
    assert f"The annual loss leaves out {weaker}" in lines
    assert not any("RMSE" in line or "far from stations" in line for line in lines)


@pytest.mark.slow
def test_a_mixed_run_compares_the_same_storms(run, verbose):
    out, _ = run(archive_runs.mixed_list)
    lines = verbose(out)
    errors = [
        pooled_rmse(out, table, column, ["fused", "also"])
        for table, column in (
            ("leave_one_out", "simulated"),
            ("unseen_site", "mean"),
            ("leave_one_out", "mean"),
        )
    ]
    assert lines[6] == "with a footprint 70 {:.2f} {:.2f} {:.2f}".format(*errors)
    assert lines[4].startswith("alone 60 - ") and lines[5].startswith("all storms 130 - ")
    periods = pd.read_csv(out / "losses/return_periods.csv").set_index("return_period")
    assert periods["incomplete"][10] and periods["beyond_record"][50]
    (headline,) = (line for line in lines if line.startswith("largest, 1 year in"))
    assert headline.startswith("largest, 1 year in 10 ") and headline.endswith(
        "incomplete: too low"
    )
