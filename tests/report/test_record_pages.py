"""The page of a found record, and of storms that lack a footprint or stations."""

import json
import re

import archive_runs
import cases
import numpy as np
import pandas as pd
import pytest
from archive_runs import finished, pooled_rmse
from numpy.testing import assert_allclose
from report_cases import read, to_three_figures

from catfp.report.page_charts import flagged_spans
from catfp.report.scores import pooled
from catfp.report.wording import month_runs

pytestmark = pytest.mark.slow

DASH = "\N{EN DASH}"


@pytest.fixture
def stations(tmp_path_factory):
    return finished(archive_runs.station_record, tmp_path_factory)[0]


@pytest.fixture
def fields(tmp_path_factory):
    return finished(archive_runs.field_record, tmp_path_factory)[0]


@pytest.fixture
def mixed(tmp_path_factory):
    return finished(archive_runs.mixed_list, tmp_path_factory)[0]


def figures(path):
    return json.loads(path.read_text())


def test_the_record_is_described_by_its_files(stations):
    page = read(stations)
    found = figures(stations / "record/summary.json")
    facts = dict(page.tables["record-facts"])
    assert facts["Span"] == "2001-01-01 to 2012-12-31"
    assert (facts["Storms found in"], facts["Storms"]) == ("Stations", "29")
    assert (facts["Missing months"], facts["Years with data"]) == ("3", f"{found['years']:.1f}")
    assert facts["Threshold of severity"] == to_three_figures(found["threshold"])
    assert facts["Clustering"] == f"{found['dispersion']:.2f}"
    assert "They are 2004-06 to 2004-07, 2009-03." in page.text
    periods = pd.read_csv(stations / "record/periods.csv")
    losses = pd.read_csv(stations / "losses/by_period.csv")["annual_loss"]
    names, annual, severities, storms, _ = zip(*page.tables["record-periods"], strict=True)
    assert names == ("2001 to 2006", "2007 to 2012")
    assert list(map(int, storms)) == periods["storms"].tolist()
    assert severities == tuple(map(to_three_figures, periods["annual_severity"]))
    assert annual == tuple(map(to_three_figures, losses))


def test_the_bars_are_each_years_loss_and_severity(fields):
    storms = cases.read_csv(fields / "record/storms.csv").set_index("event_id")
    storms["loss"] = cases.read_csv(fields / "losses/storms.csv").set_index("event_id")["mean"]
    bars = [each["d"] for _, each in read(fields).tags if each.get("class") == "bars"]
    for path, column in zip(bars, ("loss", "severity"), strict=True):
        feet, tops = np.array(re.findall(r"M\S+ (\d+)V([\d.]+)", path), dtype=float).T
        sums = np.bincount(storms["date"].str[:4].astype(int) - 2001, storms[column], 12)
        assert_allclose((feet - tops) / (feet - tops).max(), sums / sums.max(), atol=0.002)


def test_the_headlines_say_what_they_lack(fields):
    text = read(fields).text
    losses = figures(fields / "losses/summary.json")
    share = losses["share_below_threshold"]
    assert share > 0.05
    assert f"too weak for the record, which cause about {share:.0%} of the whole" in text
    whole = losses["average_annual_loss"] / (1 - share)
    assert f"With the storms too weak for the record: about {to_three_figures(whole)}" in text
    assert pd.read_csv(fields / "losses/return_periods.csv")["incomplete"][2]
    assert re.search(r"1 year in 10EUR [\d,]+ 90%: [^A-Z]+ Incomplete, and so too low", text)


def test_only_flagged_losses_are_called_incomplete(stations):
    page = read(stations)
    table = pd.read_csv(stations / "losses/return_periods.csv")
    assert table["incomplete"].tolist() == [True, False, False, False]
    for column, flag in ((1, "incomplete"), (3, "aggregate_incomplete")):
        marked = ["incomplete" in row[column] for row in page.tables["return-periods"]]
        assert marked == table[flag].tolist()
    assert page.tables["return-periods"][1][-1] == "Within the record"
    assert "Incomplete, and so too low" not in page.text
    assert sum(bool(each.get("class") == "incomplete") for _, each in page.tags) == 2


def test_stations_alone_are_compared_with_no_footprint(stations):
    page = read(stations)
    everyone = [row[0] for row in page.tables["storm-table"]]
    error = pooled_rmse(stations, "unseen_site", "mean", everyone)
    assert f"off by about {error:.1f} m/s. That is" in page.text
    leading = pooled_rmse(stations, "unseen_site", "mean", everyone[:10])
    assert leading > error + 0.1
    assert f"In the 10 costliest storms, the error is {leading:.1f} m/s." in page.text
    assert not re.search(r"(?i)corrected|correction|simulated gust|, footprint", page.text)


def test_a_large_record_maps_its_costliest_storms_and_counts_its_verdicts(stations):
    page = read(stations)
    losses = cases.read_csv(stations / "losses/storms.csv").set_index("event_id")["mean"]
    verdicts = cases.read_csv(stations / "validation/verdicts.csv").set_index("event_id")["verdict"]
    unsure = losses[verdicts.index[verdicts != "sound"]].idxmax()
    mapped = re.findall(r"(\S+), estimated", page.text)
    assert mapped == [*losses.nlargest(3).index, unsure]
    counts = verdicts.value_counts()
    assert f"Sound {counts['sound']} storms, Use with care {counts['care']} storms." in page.text
    assert page.tables["verdicts"][0][0] == unsure and len(page.tables["verdicts"]) == 29
    assert "show their numbers for 12 storms. Any figure by year" in page.text


def test_fields_alone_say_that_nothing_was_checked(fields):
    page = read(fields)
    assert "No storm has stations, so nothing was corrected or checked." in page.text
    assert not {"verdicts", "scores"} & set(page.tables)
    assert not re.search(r"is judged|, corrected|corrected storms|from a station", page.text)


def test_a_mixed_run_compares_the_same_storms(mixed):
    page = read(mixed)
    both = ["fused", "also"]
    raw, fused = (pooled_rmse(mixed, "unseen_site", name, both) for name in ("simulated", "mean"))
    overall = pooled_rmse(mixed, "unseen_site", "mean", [*both, "alone"])
    assert overall - fused > 0.3 and f"off by about {overall:.1f} m/s. That is" in page.text
    assert f"the error is {fused:.1f} m/s, against {raw:.1f} for the uncorrected" in page.text
    assert [row[1:4] for row in page.tables["compared-scores"][:2]] == [
        ["Estimated", f"{fused:.2f}", "70"],
        ["Uncorrected", f"{raw:.2f}", "70"],
    ]
    assert {(row[1], row[3]) for row in page.tables["scores"]} == {("Estimated", "130")}
    assert [row[0] for row in page.tables["storm-table"] if row[-2] == DASH] == ["alone"]
    assert "bare, footprint" in page.text and "alone, footprint" not in page.text
    assert "From the uncorrected footprints" not in page.text


def test_pooling_all_storms_gives_the_stored_totals(mixed):
    scores = pd.read_parquet(mixed / "validation/parquet/scores.parquet")
    keys = ["scheme", "method", "subset"]
    found = pooled(scores, ["fused", "also", "alone"]).set_index(keys).drop(columns="event_id")
    stored = scores[scores["event_id"] == ""].set_index(keys)
    assert len(found) == len(stored)
    assert_allclose(found, stored.loc[found.index, found.columns].astype(float), atol=1e-12)


def test_runs_of_flags_and_of_months():
    starts, ends = flagged_spans([1, 2, 5, 10, 20, 50], [1, 1, 0, 1, 0, 1])
    assert (list(starts), list(ends)) == ([1, 10, 50], [5, 20, 50])
    assert month_runs(["1999-12", "2000-01", "2000-03"]) == "1999-12 to 2000-01, 2000-03"
    months = [f"{year}-0{month}" for year in range(2000, 2010) for month in (1, 2)]
    assert month_runs(months).endswith("2007-01 to 2007-02 and 4 more")
