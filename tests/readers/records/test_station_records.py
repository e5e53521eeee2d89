import archive_cases as cases
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pandas.testing import assert_frame_equal

import catfp

pytestmark = pytest.mark.usefixtures("messages")
ARCHIVE = cases.archive()
KNOWN = cases.dates(cases.storm_days())


def read(table=ARCHIVE, **keys):
    return catfp.read_record(table, **{"storms_per_year": 2} | keys)


def said(messages):
    return " ".join(messages.warnings)


def test_the_known_storms_are_found_with_their_windows_peaks_and_rates(messages):
    record = read()
    table = record.storms
    assert sorted(table["date"]) == sorted(KNOWN) and list(table["date"][:3]) == KNOWN[:3]
    assert record.years == 12 and table["rate"].tolist() == pytest.approx([1 / 12] * 24)
    day = pd.Timestamp(KNOWN[0])
    assert pd.Timestamp(table["start"][0]) == day - pd.Timedelta(days=1)
    assert pd.Timestamp(table["end"][0]) == day + pd.Timedelta(days=2)
    event = next(iter(record))
    measured = ARCHIVE[ARCHIVE["date"] == day]
    assert event.stations["gust"].tolist() == measured["gust"].tolist()
    assert (event.id, event.date, event.has_footprint) == (KNOWN[0], day.date(), False)
    assert table["highest_gust"][0] == measured["gust"].max() and table["stations"][0] == 25
    assert messages.warnings == []


def test_the_severity_is_the_stated_index():
    usual = ARCHIVE.groupby("station_id")["gust"].quantile(0.98)
    peaks = ARCHIVE[ARCHIVE["date"] == KNOWN[0]].set_index("station_id")["gust"]
    plain = 1000 * ((peaks / usual - 0.9) ** 3).mean()
    assert read().storms["severity"][0] == pytest.approx(plain, rel=0.02)


def test_row_order_changes_nothing():
    assert_frame_equal(read(ARCHIVE.sample(frac=1, random_state=0)).storms, read().storms)


@pytest.mark.slow
def test_windy_stations_that_join_do_not_move_the_ranking():
    random = np.random.default_rng(0)
    lon, lat = random.uniform((7, 52), (8, 52.4), (30, 2)).T
    windy = cases.archive(lon, lat, usual=17, prefix="w", seed=5)
    both = read(pd.concat([ARCHIVE, windy[windy["date"] >= "2007"]])).storms.set_index("date")
    alone = read().storms.set_index("date")
    assert both["severity"][alone.index].tolist() == pytest.approx(
        list(alone["severity"]), rel=0.04
    )


def test_many_stations_in_one_corner_count_by_their_area():
    """They alone have a storm, which by their number would be the worst."""
    lon, lat = np.random.default_rng(0).uniform((7, 52.2), (7.3, 52.4), (60, 2)).T
    storms = pd.concat([cases.storm_days(), pd.Series({pd.Timestamp("2005-06-10"): 4.5})])
    crowd = cases.archive(lon, lat, prefix="c", storms=storms, seed=5)
    assert "2005-06-10" not in list(read(pd.concat([ARCHIVE, crowd])).storms["date"][:20])


@pytest.mark.parametrize("stations", [25, 5])
def test_one_stations_spike_is_no_storm(stations, messages):
    table = ARCHIVE[ARCHIVE["station_id"] < f"s{stations:02d}"].copy()
    table.loc[(table["station_id"] == "s02") & (table["date"] == "2004-07-07"), "gust"] = 93
    assert sorted(read(table).storms["date"]) == sorted(KNOWN)
    assert any("far above all their neighbours' (1 of" in text for text in messages.notes)


def test_storms_two_days_apart_stay_apart():
    follower = pd.Timestamp(KNOWN[0]) + pd.Timedelta(days=2)
    storms = pd.concat([cases.storm_days(), pd.Series({follower: 3.5})])
    table = read(cases.archive(storms=storms)).storms.set_index("date")
    assert table["end"][KNOWN[0]] == table["start"][f"{follower:%Y-%m-%d}"]


def test_missing_years_shorten_the_record(messages):
    record = read(ARCHIVE[~ARCHIVE["date"].dt.year.isin([2004, 2005])])
    assert record.years == 10 and len(record) == 20 and (record.storms["rate"] == 0.1).all()
    assert "missing 24 of its 144 months (2004-01 to 2005-12)" in said(messages)
    assert record.months.set_index("month")["covered"]["2003-12":"2004-01"].tolist() == [1, 0]


def test_a_start_before_the_archive_adds_no_years(messages):
    assert read(start="1999-01-01", end="2010-12-31").years == 10
    assert "(1999-01 to 2000-12)" in said(messages)


def test_a_missing_month_counts_by_its_share_of_the_storms():
    def years_without(month, **keys):
        dates = ARCHIVE["date"].dt
        return read(ARCHIVE[(dates.month != month) | (dates.year > 2003)], **keys).years

    # Each calendar month has half a storm more than it was seen to have.
    assert years_without(7) == pytest.approx(12 - 3 * (0.5 / 9) / (29.5 / 12 + 0.5 / 9), abs=1e-4)
    january = (9.5 / 9) / (17.5 / 12 + 9.5 / 9)
    assert years_without(1, storms_per_year=1.75) == pytest.approx(12 - 3 * january, abs=1e-4)


def test_an_archive_of_winters_keeps_its_years(messages):
    record = read(ARCHIVE[~ARCHIVE["date"].dt.month.between(4, 9)])
    assert record.years == 12
    assert "next to no data for April, May, June, July, August, September" in said(messages)


def test_years_with_too_few_stations_count_as_missing(messages):
    record = read(ARCHIVE[(ARCHIVE["date"] >= "2003") | (ARCHIVE["station_id"] < "s03")])
    assert record.years == 10 and record.storms["date"].min() > "2003"
    assert "on 730 of 4,383 days the network is too thin to show a storm, in 2001 to 2002" in said(
        messages
    )


def test_thin_years_that_span_the_region_count_with_a_warning(messages):
    spread = ["s00", "s04", "s12", "s20", "s24"]
    record = read(ARCHIVE[(ARCHIVE["date"] >= "2003") | ARCHIVE["station_id"].isin(spread)])
    assert record.years == 12
    assert "thin in 2001 to 2002, with as few as 5 stations in place of 25" in said(messages)


@pytest.mark.parametrize(("since", "storms"), [("2007", 24), ("2012", 2)])
def test_a_lasting_station_covers_its_cells_in_every_storm(since, storms):
    island = cases.archive(np.array([13.5]), np.array([51.0]), prefix="i")
    record = read(pd.concat([ARCHIVE, island[island["date"] >= since]]))
    assert sum(np.isfinite(event.footprint.at([13.5], [51])[0]) for event in record) == storms


def test_a_season(messages):
    record = read(months=[10, 11, 12], storms_per_year=1)
    assert sorted(record.storms["date"]) == [f"{year}-11-20" for year in range(2001, 2013)]
    assert record.years == 12 and "missing" not in said(messages)


@pytest.mark.slow
def test_a_region_ranks_by_its_own_gusts(tmp_path):
    table = ARCHIVE.copy()
    table.loc[(table["lon"] < 8.5) & (table["date"] == "2005-06-10"), "gust"] = 45
    gpd.GeoDataFrame({"id": ["west"]}, geometry=[shapely.box(6, 49, 8.2, 54)], crs=4326).to_file(
        tmp_path / "west.gpkg"
    )
    for region in ([6, 49, 8.2, 54], tmp_path / "west.gpkg"):
        assert read(table, region=region).storms["date"][0] == "2005-06-10"
    assert "2005-06-10" not in list(read(table, region=[9, 49, 12, 54]).storms["date"])


def test_names_and_dropped_storms(messages):
    day_after = (pd.Timestamp(KNOWN[0]) + pd.Timedelta(days=1)).date()
    record = read(storm_names={"Erste": day_after, "Nie": "2003-07-01"}, drop=[KNOWN[1]])
    assert list(record.storms["event_id"][:2]) == ["Erste", KNOWN[2]]
    assert len(record) == 23 and record.years == 12
    assert record.event("Erste").rate == pytest.approx(1 / 12)
    assert "no storm for 'Nie on 2003-07-01'" in said(messages)


def test_a_trend_in_severity_is_told(messages):
    storms = cases.storm_days()
    read(cases.archive(storms=storms.where(storms.index.year > 2006, storms + 1)))
    assert "The choice of years matters" in said(messages) and "2001 to 2006" in said(messages)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stations": None}, "neither 'stations' nor 'footprints'"),
        ({"start": "2005-01-01", "end": "2004-01-01"}, "before 'start'"),
        ({"start": "2030-01-01"}, "2030"),
        ({"months": [13]}, "'months'"),
        ({"months": [1.5]}, "not a list of months"),
        ({"region": [1, 2, 3]}, "is not a box"),
        ({"region": [40, 10, 45, 15]}, "no station lies in it"),
        ({"drop": ["soon"]}, "a date such as"),
        ({"storm_names": {"a": KNOWN[0], "b": KNOWN[0]}}, "in one storm's window"),
        ({"storm_names": {"a": KNOWN[0], "A": KNOWN[1]}}, "same file name"),
        ({"variable": "gust"}, "there are no 'footprints'"),
        ({"stations": ARCHIVE[ARCHIVE["station_id"] < "s02"]}, "too few stations"),
        ({"stations": ARCHIVE[ARCHIVE["date"].isin(pd.to_datetime(KNOWN))]}, "calm days too"),
    ],
)
def test_faults(keys, words):
    with pytest.raises(catfp.InputError, match=words):
        catfp.read_record(**{"stations": ARCHIVE} | keys)


def test_the_german_archive(data):
    record = catfp.read_record(data / "germany/daily_gusts.parquet", storms_per_year=5)
    table = record.storms
    assert record.years == 40 and len(table) == 200
    by_region = catfp.read_record(data / "germany/daily_gusts.parquet").storms
    assert len(by_region) == 295 and set(table["date"][:50]) <= set(by_region["date"])
    famous = {"1990-01-25", "1990-02-26", "1990-03-01", "1999-12-26", "2007-01-18"}
    assert famous <= set(table["date"][:8])
    # One station's spike makes these the worst days by a plain mean.
    assert not {"2008-06-13", "2008-10-16"} & set(table["date"])
    in_time = table.sort_values("start")
    assert (in_time["end"].to_numpy()[:-1] <= in_time["start"].to_numpy()[1:]).all()
