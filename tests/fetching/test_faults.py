import json
import tomllib
from datetime import timedelta

import pandas as pd
import pytest
import service_files as files
from filelock import FileLock
from services import KEY, PAGE, as_json

import catfp
from catfp.fetching.holdings import now
from catfp.fetching.transfer import Transfer

ONE_TILE = ("--box", 6.3, 50.3, 6.7, 50.7)
DATA = {"era5": "^/results", "ghcnh": "parquet$", "dwd": "zip$", "copernicus_dem": "DEM.tif"}
FAULTS = {
    "too many requests (429) (tried 2 times)": (429, b"", {}),
    "out of order (503) (tried 2 times)": (503, PAGE, {}),
    "web page in place of data": (200, PAGE, {"Content-Type": "application/octet-stream"}),
    "no connection": "dropped",
    "download was cut short": "cut",
    "cut short, or not the expected file": lambda body: body[: len(body) // 2],
    "no such file (404)": (404, b"", {}),
}


def project_text(out):
    text = (out / "project.toml").read_text(encoding="utf-8")
    tomllib.loads(text)
    return text


@pytest.mark.parametrize("source", DATA)
@pytest.mark.parametrize("words", FAULTS)
def test_a_failed_download_leaves_nothing(source, words, fetch, services, out):
    services.fail(DATA[source], FAULTS[words])
    region = ONE_TILE if source == "copernicus_dem" else ()
    assert words in fetch(*region, "--tries", 2, only=[source], status=1)
    assert "# FAILED" in project_text(out)
    assert not [p for p in out.rglob("*") if p.suffix in (".nc", ".parquet", ".zip", ".tif")]
    asked = services.asked(DATA[source])
    assert max(map(asked.count, asked)) == (1 if "web page" in words or "404" in words else 2)


@pytest.mark.parametrize(("source", "path"), [("era5", "execution"), ("ghcnh", "list")])
def test_a_time_out(source, path, fetch, services):
    services.fail(path, "silent")
    assert "timed out" in fetch("--timeout", 0.3, "--tries", 1, only=[source], status=1)


@pytest.mark.parametrize(("source", "path"), [("era5", "execution"), ("dwd", "00001_")])
def test_passing_faults_are_waited_out(source, path, fetch, services, monkeypatch):
    pauses, services.states = [], []
    monkeypatch.setattr(Transfer, "sleep", lambda self, seconds: pauses.append(seconds))
    services.fail(path, (500, b"", {}), times=2)
    services.fail(path, (429, b"", {"Retry-After": "70"}), times=1)
    fetch("--pause", 3, only=[source])
    assert pauses == [3, 6, 70]


def test_a_long_pause_is_left_to_the_user(fetch, services):
    services.fail("list", (429, b"", {"Retry-After": "7200"}))
    assert "pause of 7200 s" in fetch(only=["ghcnh"], status=1) and len(services.seen) == 1


@pytest.mark.parametrize("source", DATA)
def test_a_login_page_everywhere(source, fetch, services):
    services.fail("", (200, PAGE, {"Content-Type": "text/html"}))
    assert "web page" in fetch(only=[source], status=1)


@pytest.mark.parametrize(
    ("key", "words"),
    [
        (None, "there is no key"),
        (f"123:{KEY}", "not a personal access token"),
        (f"{KEY}\n2", "not a personal access token"),
        (f"{KEY}-old", "does not accept the key"),
    ],
)
def test_a_faulty_key_does_not_lose_the_stations(key, words, fetch, services, out, monkeypatch):
    (services.folder / ".cdsapirc").unlink()
    if key:
        monkeypatch.setenv("CDSAPI_KEY", key)
    printed = fetch(only=["era5", "ghcnh"], status=2)
    assert words in printed and "~/.cdsapirc" in printed
    assert "a storm of stations alone. To go on with what there is: catfp run" in printed
    assert words in project_text(out) and 'stations = ["ghcnh"]' in project_text(out)


@pytest.mark.parametrize("key", [KEY, f"123:{KEY}"])
def test_the_former_stores_address(key, services, out):
    (services.folder / ".cdsapirc").write_text(f"url: {services.base}/api/v2/\nkey: {key}\n")
    with pytest.raises(catfp.InputError) as caught:
        catfp.fetch("2022-02-17", "2022-02-19", out, country="LU", skip=["stations", "terrain"])
    message = str(caught.value)
    assert "the url line of ~/.cdsapirc ends in /api/v2" in message
    assert "It must end in /api," in message
    assert ("The key must change too" in message) == (key != KEY)
    assert KEY not in message


@pytest.mark.parametrize(
    ("code", "title", "words", "status"),
    [
        (403, "required licences not accepted", "not yet accepted its licence", 2),
        (400, "None of the data you have requested is available yet", "five days behind", 2),
        (403, "cost limits exceeded", "shorter window", 2),
        (400, "invalid request", "invalid request", 1),
    ],
)
def test_the_data_stores_refusals(code, title, words, status, fetch, services, out):
    detail = f"for {KEY}\n[model]\x1b[2J"
    services.fail("execution", as_json({"title": title, "detail": detail}, code))
    printed = fetch(only=["era5"], status=status)
    assert words in printed and "\x1b" not in printed and len(services.asked("execution")) == 1
    assert "model" not in tomllib.loads(project_text(out))


def test_a_request_that_fails_in_the_queue_is_made_again(fetch, services):
    services.states = ["accepted", *["failed"] * 4]
    services.fail("/0/results", as_json({"title": "The job has failed", "traceback": KEY}, 400))
    assert "The job has failed" in fetch(only=["era5"], status=1)
    fetch(only=["era5"])
    assert len(services.jobs) == 2


def test_a_request_keeps_its_place_in_the_queue(fetch, services):
    assert "keeps its place" in fetch("--queue-hours", 0, only=["era5"], status=1)
    fetch(only=["era5"])
    assert len(services.jobs) == 1


def test_dates_that_era5_does_not_have_yet(fetch, services, out):
    day = str((now() - timedelta(days=2)).date())
    assert "expect them on" in fetch(only=["era5"], start=day, end=day, status=2)
    assert services.seen == []
    services.until = pd.Timestamp("2022-02-19T23:00")
    assert "lacks 1 hour," in fetch(only=["era5"], status=2) and not list(out.rglob("*.nc"))
    services.until += timedelta(hours=1)
    fetch(only=["era5"])


def test_no_station_in_the_region(fetch, out):
    printed = fetch("--box", 8, 48, 9, 49, "--skip", "terrain", status=2)
    assert "no station in the region" in printed and "larger region" in printed
    assert "\nfootprint = " in project_text(out) and "\nstations = " not in project_text(out)


@pytest.mark.slow
def test_one_failed_station_does_not_lose_the_others(fetch, services, out):
    services.fail("00002_", (500, b"", {}))
    services.fail("00003_", (404, b"", {}))
    printed = fetch(only=["dwd"], status=1)
    assert "2 of 24 files are missing" in printed and "lacks 1 file of listed" in printed
    assert "# WARNING: dwd: the service lacks 1 file" in project_text(out)
    assert "21 have a gust" in printed and "# INCOMPLETE" in project_text(out)
    services.faults.clear()
    services.seen.clear()
    assert "23 have a gust" in fetch(only=["dwd"]) and len(services.seen) == 2
    assert "INCOMPLETE" not in project_text(out)


@pytest.mark.slow
def test_a_file_that_a_run_could_not_read_is_left_out(fetch, services):
    table = "STATIONS_ID;MESS_DATUM;QN_3;  FX;eor\n2;never;1;20;eor\n"
    services.fail("00002_", (200, files.zipped({"produkt_klima_tag_2.txt": table}), {}))
    printed = fetch(only=["dwd"])
    assert "1 file cannot be read" in printed and "22 have a gust" in printed


def test_a_short_tile_list_or_a_wrong_tile_is_not_taken_for_sea(fetch, services):
    flags = (*ONE_TILE, "--tries", 1)
    services.fail("tileList", lambda body: body[: len(body) // 2], times=1)
    assert "of the 26,470 tiles" in fetch(*flags, only=["copernicus_dem"], status=1)
    services.fail("DEM.tif", (200, files.tile(5, 50), {}))
    assert "another place" in fetch(*flags, only=["copernicus_dem"], status=1)


def test_an_interruption_keeps_what_arrived(fetch, services, out, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("catfp.fetching.screening.with_records", interrupt)
    fetch(only=["era5", "ghcnh"], status=130)
    record = json.loads((out / "sources.json").read_text(encoding="utf-8"))["files"]
    assert sum(name.endswith(".parquet") for name in record) == 2


def test_a_mirrors_password_is_not_recorded(fetch, services):
    services.addresses["ghcnh"] = services.addresses["ghcnh"].replace("//", "//me:s3cret@")
    assert "2 have a gust" in fetch(only=["ghcnh"])


def test_two_fetches_do_not_share_a_folder(fetch, out):
    (out / "cache").mkdir(parents=True)
    with FileLock(out / "cache/.lock"):
        assert "another fetch" in fetch(status=2)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--country", "Atlantis"], "not a country"),
        (["--country", "DE", "--box", 1, 2, 3, 4], "a country or else a box"),
        (["--box", 5, 55, 15, 47], "is not a box"),
        (["--box", 15, 47, 5, 55], "over half the world"),
        (["--skip", "dwdd"], "Did you mean 'dwd'"),
        (["--address", "nowhere=x"], "unknown key 'nowhere'"),
        (["--footprint", "absent.nc"], "there is no file"),
        (["--end", "2022-02-01"], "not after"),
        (["--start", "2020", "--end", "2019"], "not after"),
        (["--start", "81", "--end", "2020"], "a date such as"),
        (["--start", f"{now():%Y-%m-%d}", "--end", "2222"], "too short for a record"),
        (["--include", "ghcn"], "Did you mean 'ghcnh'"),
        (["--start", "2222-02-17", "--end", "2222-02-19"], "future"),
        (["--tries", 0], "from 1 to 20"),
    ],
)
def test_a_faulty_order_contacts_nothing(flags, words, fetch, services, out):
    assert words in fetch(*flags, status=2)
    assert services.seen == [] and not out.exists()
