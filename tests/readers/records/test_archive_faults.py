import archive_cases
import numpy as np
import pandas as pd
import pytest
from archive_cases import archive

import catfp
from catfp.readers.stations.archive import read_archive
from catfp.support.options import Options

pytestmark = pytest.mark.usefixtures("messages")


def in_outage(table):
    return table["date"].dt.year.isin([2004, 2005])


def last_value(table, is_lost):
    return table["gust"].mask(is_lost).groupby(table["station_id"]).ffill()


@pytest.mark.parametrize("fill", [lambda table, lost: table["gust"].mask(lost, 0), last_value])
@pytest.mark.parametrize("stations", [25, 5])
def test_a_filled_outage_is_the_same_as_a_gap(fill, stations, messages):
    table = archive()
    is_lost = in_outage(table) & (table["station_id"] < f"s{stations:02d}")
    filled = catfp.read_record(table.assign(gust=fill(table, is_lost)), storms_per_year=1)
    assert any(
        f"{731 * stations:,} days of {stations} stations" in text for text in messages.warnings
    )
    gap = catfp.read_record(table[~is_lost], storms_per_year=1)
    assert filled.years == gap.years
    if stations == 25:
        assert filled.years == pytest.approx(10, abs=0.05)
    pd.testing.assert_frame_equal(filled.storms, gap.storms)


def test_scattered_zeros_are_missing():
    table = archive()
    is_lost = np.random.default_rng(0).random(len(table)) < 0.08
    filled = catfp.read_record(table.assign(gust=table["gust"].mask(is_lost, 0)), storms_per_year=1)
    pd.testing.assert_frame_equal(
        filled.storms, catfp.read_record(table[~is_lost], storms_per_year=1).storms
    )


def test_a_network_that_writes_zero_on_calm_days_keeps_them():
    table = archive()
    table["gust"] = table["gust"].where(table["gust"] > 12, 0)
    assert catfp.read_record(table, storms_per_year=1).years == pytest.approx(12, abs=0.01)
    table.loc[in_outage(table), "gust"] = 0
    assert catfp.read_record(table, storms_per_year=1).years == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize("is_stuck", [False, True])
def test_filled_fields_are_missing(is_stuck, tmp_path):
    fields = archive_cases.fields()
    is_lost = fields["time"].dt.year.isin([2004, 2005])
    fill = fields["gust"].sel(time="2003-11-20").to_numpy() if is_stuck else 0
    fields["gust"][is_lost] = fill
    fields.to_netcdf(tmp_path / "fields.nc")
    record = catfp.read_record(footprints=tmp_path / "fields.nc", field_hours=24, storms_per_year=1)
    assert record.years == pytest.approx(10, abs=0.1)
    assert not record.storms["date"].between("2004-01-05", "2005-12-31").any()


def about_units(table, messages):
    messages.warnings.clear()
    read_archive(Options({"stations": table}, "test"), None)
    return [text for text in messages.warnings if "may be in" in text]


@pytest.mark.parametrize(
    ("query", "factor", "words"),
    [
        ("lon > 9.5", 1.944, "at 10 stations ('s03', 's04', 's08'"),
        ("lon < 9.5", 1.944, "at 15 stations ('s00'"),
        ("station_id == 's07'", 1.944, "at 1 station ('s07'). They may be in knots"),
        ("station_id == 's07'", 3.6, "may be in km/h"),
        ("station_id == 's07' and date >= '2009'", 1.944, "'s07 from 2009 to 2012'"),
        ("date >= '2004'", 1.944, "The level of 25 stations has a step"),
    ],
)
def test_stations_in_another_unit_are_named(query, factor, words, messages):
    table = archive().assign(elevation=100)
    table.loc[table.eval(query), "gust"] *= factor
    assert any(words in text for text in about_units(table, messages))


def test_a_summit_is_not_in_another_unit(messages):
    table = archive().assign(elevation=100)
    table.loc[table["station_id"] == "s07", ["gust", "elevation"]] *= [2.2, 11]
    assert not about_units(table, messages)


@pytest.mark.parametrize("country", ["germany", "spain", "netherlands"])
def test_real_archives_pass_until_their_east_is_in_knots(country, data, messages):
    table = pd.read_parquet(data / country / "daily_gusts.parquet")
    assert not about_units(table, messages)
    is_east = table["lon"] > table["lon"].quantile(0.67)
    table["gust"] = table["gust"].mask(is_east, 1.944 * table["gust"]).clip(upper=140)
    assert "knots" in about_units(table, messages)[0]


@pytest.mark.parametrize(("early", "late"), [(24, 1), (3, 24), (6, 1), (1, 3)])
def test_a_table_whose_step_changes_keeps_all_its_days(early, late):
    daily = archive().query("date < '2001-04-01' and station_id < 's03'")
    parts = []
    for hours, rows in (
        (early, daily.query("date < '2001-03-01'")),
        (late, daily.query("date >= '2001-03-01'")),
    ):
        ends = [0] if hours == 24 else range(hours, 25, hours)
        parts += [rows.assign(date=rows["date"] + pd.Timedelta(hours=end)) for end in ends]
    table = pd.concat(parts).drop_duplicates(["station_id", "date"], keep="last")
    found = read_archive(Options({"stations": table}, "test"), None)
    expected = daily.pivot_table("gust", "date", "station_id").to_numpy()
    # A row at midnight cannot both end one day and stand for the next.
    is_known = np.isfinite(found.gust)
    assert found.gust.shape == expected.shape and (~is_known).sum() <= 3
    np.testing.assert_allclose(found.gust[is_known], expected[is_known], rtol=1e-6)


def test_a_long_table_gives_only_its_gusts():
    gusts = archive().assign(parameter="wind_gust_max")
    both = pd.concat(
        [
            gusts,
            gusts.assign(
                parameter="temperature_air_max_2m", gust=gusts["gust"][::-1].to_numpy() - 9
            ),
        ]
    )
    keys = {"columns": {"gust": "value"}, "storms_per_year": 1}
    record = catfp.read_record(both.rename(columns={"gust": "value"}), **keys)
    pd.testing.assert_frame_equal(
        record.storms, catfp.read_record(archive(), storms_per_year=1).storms
    )
    unknown = both.rename(columns={"gust": "value"}).replace("wind_gust_max", "w17")
    with pytest.raises(catfp.InputError, match="several parameters"):
        catfp.read_record(unknown, **keys)
