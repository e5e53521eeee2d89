import re
import subprocess
import sys
import time
import tomllib
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import service_files as files
import xarray as xr
from services import as_json, fields_of

import catfp
from catfp.fetching.holdings import now
from catfp.support import registry

GERMAN_BOX = ("--box", 5.5, 49, 7, 50.75)


@pytest.fixture(autouse=True)
def weather(services):
    services.has_weather = True
    services.states = []
    services.days = pd.date_range("2021-01-01", "2022-12-31")


def text(out):
    return (out / "project.toml").read_text(encoding="utf-8")


def record(out):
    return tomllib.loads(text(out))["record"]


def months_asked(services):
    return [f"{job['year'][0]}-{job['month'][0]}" for job in services.jobs]


def series(out):
    """All that the project's pattern names, read without catfp."""
    paths = sorted(out.glob(record(out)["footprints"]))
    return xr.concat([xr.load_dataarray(path) for path in paths], "valid_time")


def require_every_hour_once(out, first, last):
    gusts = series(out)
    stamps = pd.date_range(first, last, freq="h")
    assert list(gusts.indexes["valid_time"]) == list(stamps)
    shares = files.weather((stamps - timedelta(minutes=30)).normalize())
    np.testing.assert_allclose(
        gusts.sel(longitude=6, latitude=50), shares * files.gust(6, 50), 1e-6
    )


@pytest.mark.slow
def test_a_year_is_a_continuous_series_of_monthly_requests(fetch, services, out):
    printed = fetch(only=["era5"], start="2020", end="2020")
    assert "a record of 1.0 years" in printed and "for a record. Next: catfp run" in printed
    assert record(out) == {
        "start": date(2020, 1, 1),
        "end": date(2020, 12, 31),
        "footprints": "era5/*.nc",
    }
    days = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    assert [fields_of(job) for job in services.jobs] == [*(24 * count for count in days), 1]
    assert len(list(out.rglob("*.nc"))) == 13
    require_every_hour_once(out, "2020-01-01", "2021-01-01")


@pytest.mark.parametrize(("end", "table"), [("2021-01-31", "event"), ("2021-02-01", "record")])
def test_over_31_days_are_a_record(end, table, fetch, out):
    fetch(only=["era5"], start="2021-01-01", end=end)
    assert set(tomllib.loads(text(out))) == {table, "export"}


@pytest.mark.slow
def test_a_record_has_whole_days(fetch, out):
    fetch(only=["era5"], start="2021-01-10T06:00", end="2021-02-20T06:00")
    assert (record(out)["start"], record(out)["end"]) == (date(2021, 1, 10), date(2021, 2, 20))
    require_every_hour_once(out, "2021-01-01", "2021-02-21")


@pytest.mark.slow
def test_the_first_hours_of_era5_are_not_missed(fetch, out):
    fetch(only=["era5"], start="1940", end="1940-02-10")
    require_every_hour_once(out, "1940-01-01 07:00", "1940-02-11")


@pytest.mark.slow
def test_a_record_ends_where_the_archives_do(fetch, out):
    last = now().date() - timedelta(days=6)
    printed = fetch(only=["era5"], start=str(last - timedelta(days=40)), end=str(now().year + 1))
    assert f"the record ends on {last}" in printed and record(out)["end"] == last


@pytest.mark.slow
def test_other_spans_reuse_the_months(fetch, services, out):
    fetch(only=["era5"], start="2021-02-15", end="2021-03-31")
    assert months_asked(services) == ["2021-02", "2021-03", "2021-04"]
    fetch(only=["era5"], start="2021-01-01", end="2021-04-30")
    assert months_asked(services)[3:] == ["2021-01", "2021-04", "2021-05"]
    require_every_hour_once(out, "2021-01-01", "2021-05-01")
    services.seen.clear()
    fetch(only=["era5"], start="2021-02-01", end="2021-03-31")
    assert services.seen == []
    require_every_hour_once(out, "2021-02-01", "2021-04-01")


@pytest.mark.slow
def test_a_fetch_resumes_after_a_kill(fetch, services, out):
    services.fail("/jobs/2$", "silent", times=1)
    flags = ["--start=2021", "--end=2021-04-30", "--country=LU", f"--out={out}"]
    flags += ["--skip=stations", "--skip=terrain", f"--address=era5={services.addresses['era5']}"]
    with subprocess.Popen([sys.executable, "-m", "catfp", "fetch", *flags]) as process:
        while process.poll() is None and not services.asked("/jobs/2$"):
            time.sleep(0.01)
        process.kill()
    assert months_asked(services) == ["2021-01", "2021-02", "2021-03"]
    fetch(only=["era5"], start="2021", end="2021-04-30")
    assert months_asked(services) == ["2021-01", "2021-02", "2021-03", "2021-04", "2021-05"]
    assert len(services.asked("^/results")) == 5
    require_every_hour_once(out, "2021-01-01", "2021-05-01")


@pytest.mark.slow
def test_failed_months_are_counted_and_then_made_up(fetch, services, out):
    services.fail("^/results/[13]/", (500, b"", {}))
    printed = fetch("--tries", 1, only=["era5"], start="2021", end="2021-04-30", status=1)
    lack = "2 of 5 months are missing ('2021-02', '2021-04')"
    assert lack in printed and "footprint: incomplete" in printed
    assert f"# INCOMPLETE: era5: {lack}" in text(out)
    assert sorted(set(series(out).indexes["valid_time"].month)) == [1, 3, 5]
    services.faults.clear()
    fetch(only=["era5"], start="2021", end="2021-04-30")
    assert len(services.jobs) == 5 and "INCOMPLETE" not in text(out)
    require_every_hour_once(out, "2021-01-01", "2021-05-01")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("reply", "requests", "status"),
    [
        ((503, b"", {}), 5, 1),
        (as_json({"title": "required licences not accepted", "detail": "no"}, 403), 1, 2),
    ],
)
def test_a_refusing_store_is_left_in_peace(reply, requests, status, fetch, services, out):
    fetch(only=["era5"], start="2021-11-01", end="2021")
    services.seen.clear()
    services.fail("execution", reply)
    printed = fetch("--tries", 1, only=["era5"], start="2021", end="2021", status=status)
    assert len(services.asked("execution")) == requests
    assert "10 of 13 months are missing" in printed
    require_every_hour_once(out, "2021-11-01", "2022-01-01")


def test_no_request_is_queued_behind_another(fetch, services):
    services.states = ["accepted"] * 4
    printed = fetch("--queue-hours", 0, only=["era5"], start="2021", end="2021", status=1)
    assert "keeps its place" in printed and len(services.jobs) == 1


def test_germany_needs_no_key(fetch, services, out):
    (services.folder / ".cdsapirc").unlink()
    printed = fetch("--country", "DE", "--skip", "terrain", start="2021", end="2022")
    for words in (printed, text(out).replace("\n# ", " ")):
        assert "The record is of stations alone" in words and "~/.cdsapirc" in words
    assert "failed" not in printed.lower() and "FAILED" not in text(out)
    assert "--include ghcnh" in printed and not services.asked("era5|ghcnh|recent")
    assert record(out)["stations"] == ["dwd"] and "footprints" not in record(out)
    numbers = sorted(int(path.name.split("_")[2]) for path in (out / "dwd").iterdir())
    assert numbers == [*range(1, 24), 97]


def test_a_key_is_missed_where_nothing_else_gives_gusts(fetch, services, out):
    (services.folder / ".cdsapirc").unlink()
    printed = fetch(only=["era5"], start="2021", end="2021", status=2)
    assert "there is no key" in printed and "catfp run" not in printed
    assert "cannot run without" in text(out)


def test_a_wrong_key_is_a_fault(fetch, services, out, monkeypatch):
    monkeypatch.setenv("CDSAPI_KEY", "wrong")
    printed = fetch(only=["era5", "dwd"], start="2021", end="2021", status=2)
    assert "does not accept the key" in printed and record(out)["stations"] == ["dwd"]


@pytest.mark.parametrize(
    ("flags", "asks_ghcnh"),
    [
        (["--country", "Germany"], False),
        (GERMAN_BOX, False),
        (["--country", "DE", "--include", "ghcnh"], True),
        (["--country", "DE", "--skip", "dwd"], True),
        (["--country", "LI"], True),
        (["--box", 3, 49, 7, 51], True),
    ],
)
def test_hourly_reports_are_left_out_only_in_germany(flags, asks_ghcnh, fetch):
    assert ("  ghcnh: " in fetch("--dry-run", *flags, start="1981", end="2020")) == asks_ghcnh


@pytest.mark.slow
def test_a_dry_run_sums_the_requests(fetch, services, out):
    printed = fetch("--dry-run", "--country", "DE", start="1981-01-01", end="2020-12-31")
    # 43 by 37 points, for 14,610 days of 24 hours, at 4 bytes each.
    assert "481 requests" in printed and "from 1981-01 to 2021-01 (about 2.2 GB)" in printed
    assert len(printed.splitlines()) < 15
    printed = fetch("--dry-run", "--box", -10, 51, -5, 56, start="1981", end="2020")
    assert "up to 89 stations in each year from 1981 to 2020 (about 3.6 GB)" in printed
    (services.folder / ".cdsapirc").unlink()
    assert "only once you have a key" in fetch("--dry-run", start="1981", end="2020")
    assert services.seen == [] and not out.exists()


def test_stations_that_closed_or_opened_in_the_span_count(fetch, services):
    services.days = pd.date_range("1986-01-01", "1986-01-31")
    fetch(only=["dwd"], start="1981", end="1989")
    assert [path.split("_")[-4] for path in services.asked("zip")] == ["00098"]
    fetch(only=["dwd"], start="1981", end="1990")
    assert len(services.asked("zip")) == 25


@pytest.mark.slow
def test_recent_files_add_the_days_that_the_historical_ones_lack(fetch, services, out):
    services.historical_end = "20211231"
    fetch(only=["dwd"], start="2021", end="2021")
    assert not services.asked("akt")
    assert "23 have a gust" in fetch(only=["dwd"], start="2021", end="2022")
    assert len(services.asked("_hist.zip")) == 24 and len(services.asked("_akt.zip")) == 24
    assert len(list((out / "dwd").iterdir())) == 46


@pytest.mark.slow
def test_a_record_up_to_today_renews_only_the_files_that_grow(fetch, services, monkeypatch):
    services.days = pd.date_range("2022-12-01", periods=5)
    fetch(only=["dwd", "ghcnh"], start="2021", end=str(now().year))
    services.seen.clear()
    monkeypatch.setattr("catfp.fetching.downloads.now", lambda: now() + timedelta(days=1))
    fetch(only=["dwd", "ghcnh"], start="2021", end=str(now().year))
    assert len(services.asked("_akt.zip")) == 24 and not services.asked("_hist.zip|_202[123].parq")


def test_hourly_reports_come_year_by_year(fetch, services, out):
    services.days = pd.date_range("2021-12-30", "2022-01-02")
    printed = fetch(only=["ghcnh"], start="1980", end="2022")
    assert "5 yearly files of 3 stations, perhaps 5 MB" in printed and "2 have a gust" in printed
    asked = sorted(path.split("0000")[1] for path in services.asked("parquet$"))
    expected = ["ONLY_2021", "ONLY_2022", "SHUT_1980", "TWIN_2021", "TWIN_2022"]
    assert asked == [f"{name}.parquet" for name in expected]


@pytest.mark.slow
def test_stations_that_are_there_stay_when_the_service_fails(fetch, services, out):
    services.days = pd.date_range("2021-01-01", periods=5)
    flags = {"only": ["dwd"], "start": "2021", "end": "2021"}
    fetch(**flags)
    for path in sorted((out / "dwd").iterdir())[:15]:
        path.unlink()
    services.fail("zip$", (500, b"", {}))
    printed = fetch("--tries", 1, **flags, status=1)
    assert "15 of 24 files are missing" in printed and "8 have a gust" in printed


def test_an_own_archive_is_kept_to_the_region(fetch, out, tmp_path):
    (tmp_path / "1981.nc").touch()
    fetch(*GERMAN_BOX, "--footprint", tmp_path / "*.nc", only=["era5"], start="1981", end="2020")
    assert record(out)["footprints"] == str(tmp_path / "*.nc")
    assert record(out)["region"] == [5.5, 49, 7, 50.75]


@pytest.mark.slow
def test_a_source_is_asked_for_a_record_only_if_it_says_so(fetch, services, out, monkeypatch):
    class Peaks:
        part, address, licence, attribution = "footprint", services.base, "CC0", "Made up."

        def plan(self, job):
            return [("a field", 100)]

        def fetch(self, job):
            assert job.is_record and job.end == datetime(2021, 3, 1)
            return [job.make(f"{n}.grib", "a test", lambda path: path.touch()) for n in (1, 2)]

    working = registry.working
    kinds = {"peaks": Peaks}
    monkeypatch.setattr(
        registry, "working", lambda group: working(group) | (kinds if "sources" in group else {})
    )
    assert "peaks serves single storms only" in fetch(only=["era5"], start="2021", end="2021-02-28")
    assert record(out)["footprints"] == "era5/*.nc"
    Peaks.serves_records = True
    fetch(only=["era5"], start="2021", end="2021-02-28")
    assert record(out)["footprints"] == "peaks/*.grib"


def test_the_function_takes_years(services, out):
    (services.folder / ".cdsapirc").unlink()
    keys = {"country": "DE", "skip": "terrain", "addresses": services.addresses}
    with pytest.warns(catfp.CatfpWarning, match="stations alone"):
        assert catfp.fetch(2021, 2022, out, **keys) == out / "project.toml"
    assert (record(out)["start"], record(out)["end"]) == (date(2021, 1, 1), date(2022, 12, 31))


@pytest.mark.slow
@pytest.mark.parametrize("sources", [["dwd"], ["dwd", "ghcnh"], ["era5"]], ids="+".join)
def test_the_project_finds_the_storms(sources, fetch, command, out):
    fetch(only=sources, start="2021", end="2021")
    printed = command("storms", out / "project.toml", "--csv", out / "storms.csv")
    storms = pd.read_csv(out / "storms.csv")
    assert list(storms["date"]) == list(files.STORMS) and list(storms["rate"]) == [1] * 5
    assert list(storms["stations"]) == [23 * ("dwd" in sources) + ("ghcnh" in sources)] * 5
    assert not re.search("missing|gap|overlap", printed)


@pytest.mark.slow
def test_storms_on_the_first_and_the_last_day_are_found(fetch, command, out):
    fetch(only=["era5", "dwd"], start="2021-01-20", end="2021-03-11")
    (out / "project.toml").write_text(
        text(out).replace("[record]", "[record]\nstorms_per_year = 50")
    )
    command("storms", out / "project.toml", "--csv", out / "storms.csv")
    assert list(pd.read_csv(out / "storms.csv")["date"][:3]) == list(files.STORMS)[:3]


@pytest.mark.slow
def test_a_day_in_a_historical_and_a_recent_file_counts_once(fetch, command, services, out):
    services.historical_end = "20210630"
    fetch(only=["dwd"], start="2021", end="2021")
    command("storms", out / "project.toml", "--csv", out / "storms.csv")
    storms = pd.read_csv(out / "storms.csv")
    assert list(storms["date"]) == list(files.STORMS) and list(storms["stations"]) == [23] * 5


@pytest.mark.slow
def test_a_run_knows_of_a_month_that_failed(fetch, command, services, out):
    services.fail("^/results/1/", (500, b"", {}))
    fetch("--tries", 1, only=["era5"], start="2021", end="2021-03-31", status=1)
    assert "missing 1 of its 3 months (2021-02)" in command("storms", out / "project.toml")


@pytest.mark.slow
@pytest.mark.parametrize("flags", [["--skip", "footprint"], []], ids=["stations", "both"])
def test_from_years_to_a_report(flags, fetch, command, out, no_pictures):
    fetch(*GERMAN_BOX, *flags, start="2021", end="2021")
    command("run", out / "project.toml", "--out", out / "results", "--realisations", 2)
    assert (out / "results/report.html").stat().st_size
    assert len(list((out / "results/geotiff").iterdir())) == 5
    rows = pd.read_csv(out / "results/validation/leave_one_out.csv")
    measured = rows[rows["station_id"] == "DWD-00001"].set_index("event_id")["measured"]
    expected = {day: share * files.dwd_gust(1) for day, share in files.STORMS.items()}
    assert measured.to_dict() == pytest.approx(expected, abs=0.051)
    assert rows["simulated"].isna().all() == bool(flags)
