import json
from itertools import combinations

import archive_runs
import cases
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from report_cases import HOSTILE, STORM, ZONE, to_three_figures
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

import catfp
from benchmarks.browser import chromium, open_page, resize

pytestmark = pytest.mark.slow

# The colour that is painted at the middle of the map, and that which the key gives to a value.
PAINTED = """
const canvas = document.querySelector("#map canvas");
const copy = new OffscreenCanvas(1, 1).getContext("2d");
copy.drawImage(canvas, -Math.floor(canvas.width / 2), -Math.floor(canvas.height / 2));
const pixel = copy.getImageData(0, 0, 1, 1).data;
return `rgb(${pixel.slice(0, 3).join(", ")})`;
"""
KEYED = """
const { breaks } = JSON.parse(document.getElementById("map-data").textContent).scales.gust;
const steps = document.querySelectorAll("#legend .ramp span");
return steps[breaks.filter((each) => each <= arguments[0]).length].style.backgroundColor;
"""
MAP_PIXELS = "return document.querySelector('#map canvas').toDataURL()"
# Keeps each text that is painted from now on, with its box.
WATCH_TEXTS = """
window.texts = [];
const { fillText } = CanvasRenderingContext2D.prototype;
CanvasRenderingContext2D.prototype.fillText = function (words, x, y, ...rest) {
  const size = this.measureText(words);
  const left = x - size.actualBoundingBoxLeft;
  const right = x + size.actualBoundingBoxRight;
  const top = y - size.actualBoundingBoxAscent;
  const bottom = y + size.actualBoundingBoxDescent;
  texts.push([words, [left, top, right, bottom]]);
  fillText.call(this, words, x, y, ...rest);
};
"""
# How far to the right the cells under these headings of a table reach.
RIGHT_EDGE = """
const [table, headings] = [document.getElementById(arguments[0]), arguments[1]];
const cells = [...table.tHead.rows[0].cells];
const columns = headings.map((words) => cells.findIndex((c) => c.textContent.startsWith(words)));
const edges = [...table.rows].flatMap((row) =>
  columns.map((i) => row.cells[i].getBoundingClientRect().right));
return Math.max(...edges) - table.parentElement.getBoundingClientRect().right;
"""


@pytest.fixture(scope="module")
def browser():
    try:
        window = chromium()
    except FileNotFoundError as error:
        pytest.skip(str(error))
    with window:
        yield window


@pytest.fixture
def window(browser, out):
    """Whatever a test does, the page must log nothing, request nothing and run no name."""
    resize(browser, 1000, 700)
    browser.get_log("performance")
    open_page(browser, out / "report.html")
    yield browser
    assert not browser.get_log("browser") and browser.title == "Windstorm report"
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    sent = [
        e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"
    ]
    assert sent and all(url.startswith("data:") or url.endswith("/report.html") for url in sent)


def text(window, selector):
    return " ".join(window.find_element("css selector", selector).text.split())


def choose(window, **choices):
    for name, words in choices.items():
        Select(window.find_element("id", name)).select_by_visible_text(words)


def search(window, query):
    field = window.find_element("id", "search")
    field.clear()
    field.send_keys(query, Keys.ENTER)
    return text(window, "#details")


def tooltip(window):
    middle = window.find_element("id", "map")
    window.execute_script("arguments[0].scrollIntoView()", middle)
    ActionChains(window, 0).move_to_element_with_offset(middle, 1, 1).move_by_offset(
        -1, -1
    ).perform()
    return text(window, "#tooltip")


def row_of(path, **wanted):
    table = pd.read_csv(path, dtype={"zone_id": str})
    return table[(table[list(wanted)] == list(wanted.values())).all(axis=1)].iloc[0]


def test_a_zone_is_found_and_its_numbers_are_the_tables(window, out):
    (folder,), (losses,) = (out / "zones").iterdir(), (out / "losses/by_zone").glob("*.csv")
    choose(window, storm="few", layer="Gust by zone")
    details = search(window, "zurich")
    gust = row_of(folder / "hazard.csv", event_id="few", zone_id="01067")
    loss = row_of(losses, event_id="few", zone_id="01067")
    period = row_of(folder / "return_periods.csv", return_period=10, zone_id="01067")
    mean, low, high = (to_three_figures(loss[name]) for name in ("mean", "p05", "p95"))
    assert "01067 Zürich" in details and "EUR 123,456,789" in details
    assert f"{gust['mean']:.1f} {gust.p05:.1f} to {gust.p95:.1f} {mean} {low} to {high}" in details
    assert period.incomplete
    flag = "Incomplete: the record lacks weaker storms."
    low = "up" if np.isnan(period.site_record_p05) else f"{period.site_record_p05:.1f}"
    at_site = f"{period.site_gust:.1f} {low} to {period.site_record_p95:.1f}"
    assert f"10 {flag} {at_site}" in details
    assert f"2 {flag} {chr(0x2013)}" in details
    assert window.find_elements("css selector", "#details .band")
    shown = tooltip(window)
    assert f"Corrected gust {gust['mean']:.1f} m/s" in shown and f"Loss EUR {mean}" in shown
    choose(window, layer="Return-period gust")
    assert window.execute_script(PAINTED) == window.execute_script(
        KEYED, round(period.site_gust, 1)
    )
    assert f"10-year gust {period.site_gust:.1f} m/s" in tooltip(window) and flag in tooltip(window)


def test_every_layer_paints_another_map_on_a_scale_that_storms_share(window):
    pictures, layers = set(), Select(window.find_element("id", "layer"))
    for number in range(9):
        layers.select_by_index(number)
        pictures.add(window.execute_script(MAP_PIXELS))
    assert len(pictures) == 9 and "Annual loss by zone, EUR" in text(window, "#legend")
    choose(window, layer="Change", storm="few")
    scale = text(window, "#legend .ramp div")
    choose(window, storm="=none")
    assert text(window, "#legend .ramp div") == scale and "no stations" in text(window, "#caption")


def test_a_missing_loss_is_not_zero(window):
    choose(window, layer="Loss by zone")
    search(window, "far")
    assert "Loss no value" in tooltip(window) and "off the footprint" in tooltip(window)
    assert window.execute_script(PAINTED) == "rgb(141, 148, 156)"
    search(window, "empty")
    assert "Insured value EUR 0" in tooltip(window) and "Loss" not in tooltip(window)


def test_hostile_names_stay_text_and_a_station_says_why_it_was_rejected(window):
    choose(window, storm=STORM)
    assert f"{ZONE} {HOSTILE}" in search(window, ZONE) and HOSTILE in tooltip(window)
    search(window, "<img")
    window.find_element("id", "search").send_keys(Keys.DOWN, Keys.ENTER)
    shown = tooltip(window)
    assert shown.startswith(f"Station {HOSTILE}") and "Measured 99.9 m/s" in shown
    assert "Predicted, unseen" in shown and "Rejected: it contradicts its neighbours" in shown
    assert not window.find_elements("css selector", "img, [onclick]")


def switch(window, *names):
    for name in names:
        window.find_element("id", f"show-{name}").click()


def painted_texts(window):
    """The box of each text that was painted since the last call."""
    return dict(window.execute_script("return texts.splice(0)"))


def saved_picture(window, folder):
    """The name and the pixels of the file that the button saves."""
    behaviour = {"behavior": "allow", "downloadPath": str(folder)}
    window.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
    window.find_element("id", "save-picture").click()
    (path,) = WebDriverWait(window, 60, 0.05).until(lambda _: list(folder.glob("*.png")))
    with Image.open(path) as image:
        return path.name, np.array(image.convert("RGB"))


def as_css(pixel):
    return "rgb({}, {}, {})".format(*pixel)


def test_the_saved_picture_has_the_view_its_key_and_its_credits(window, out, tmp_path):
    (folder,) = (out / "zones").iterdir()
    gust = row_of(folder / "return_periods.csv", return_period=10, zone_id="01067").site_gust
    choose(window, layer="Return-period gust")
    search(window, "zurich")
    switch(window, "hatching", "towns")
    window.execute_script(WATCH_TEXTS)
    name, pixels = saved_picture(window, tmp_path)
    assert (name, pixels.shape) == ("10-year-gust.png", (1440, 2560, 3))
    middle_of_map = pixels[760:776, 996:1012].reshape(-1, 3)
    assert set(map(as_css, middle_of_map)) == {window.execute_script(KEYED, round(gust, 1))}

    steps = window.find_elements("css selector", "#legend .ramp span")
    keyed = [window.execute_script("return arguments[0].style.background", s) for s in steps]
    ramp_from_top = list(dict.fromkeys(map(as_css, pixels[184:, 2020])))
    assert ramp_from_top[: len(keyed)] == keyed[::-1]
    texts = list(painted_texts(window))
    assert texts[0] == "10-year gust, m/s" and "Zones: areas <i>" in texts[1]
    assert set(text(window, "#legend .ramp div").split()) < set(texts)
    assert text(window, "#caption") in " ".join(texts)
    assert "GSHHG" in texts[-1] and "GeoNames" not in texts[-1]


def test_a_picture_with_towns_credits_them_and_takes_any_storms_name(window, tmp_path):
    choose(window, storm=STORM)
    window.execute_script(WATCH_TEXTS)
    name, _ = saved_picture(window, tmp_path)
    assert name == "corrected-gust-in-b-onclick-x-frac-1-co.png"
    texts = list(painted_texts(window))
    assert texts[0] == f"Corrected gust in {STORM}, m/s"
    assert {"Köln", "Measured gust", "Rejected or dropped", "Extrapolated"} < set(texts)
    assert "GeoNames, geonames.org (CC BY 4.0)" in texts[-1]


def test_towns_thin_out_with_the_zoom_and_never_collide(window):
    window.execute_script(WATCH_TEXTS)
    switch(window, "towns")
    assert not painted_texts(window)
    switch(window, "towns")
    close = painted_texts(window)
    search(window, "zurich")
    wide = painted_texts(window)
    assert {"Köln", "Düsseldorf"} < set(close)
    assert "Köln" in wide and "Düsseldorf" not in wide
    for labels in (wide, close):
        for a, b in combinations(labels.values(), 2):
            assert a[2] < b[0] or b[2] < a[0] or a[3] < b[1] or b[3] < a[1]


def test_stations_and_hatching_leave_the_map_and_the_key(window):
    choose(window, storm=STORM, layer="Uncertainty")
    search(window, "0007")
    switch(window, "towns")
    white = "rgb(255, 255, 255)"
    assert window.execute_script(PAINTED) == white and tooltip(window).startswith("Station 0007")
    switch(window, "stations")
    assert window.execute_script(PAINTED) != white and "Station 0007" not in tooltip(window)
    assert text(window, "#legend ul") == "No value Extrapolated Over 100 km from a station"

    window.find_element("css selector", ".home").click()
    hatched = window.execute_script(MAP_PIXELS)
    switch(window, "hatching")
    assert window.execute_script(MAP_PIXELS) != hatched
    assert text(window, "#legend ul") == "No value"
    search(window, "0007")
    assert window.execute_script(PAINTED) == white


def test_a_phone_shows_each_tables_main_figure(window):
    resize(window, 390, 800)
    main_columns = {
        "storm-table": ["Loss", "May cost"],
        "kept": ["Ground-up", "Gross", "Net"],
        "layers": ["Annual loss"],
        "return-periods": ["Largest loss", "Year's total"],
        "selection": ["Error"],
        "zones-0": ["Annual loss"],
        "reconciliation": ["Insured value"],
        "calibrated": ["Observed"],
        "verdicts": ["Verdict"],
        "distances": ["RMSE"],
        "scores": ["RMSE"],
    }
    beyond = {
        key: window.execute_script(RIGHT_EDGE, key, each) for key, each in main_columns.items()
    }
    assert not {key: pixels for key, pixels in beyond.items() if pixels > 0.5}


def test_tables_sort_from_the_keyboard_with_missing_values_last(window):
    def column():
        cells = window.find_elements("css selector", "#selection td:nth-child(2)")
        return [cell.text for cell in cells][::2]

    heading = window.find_element("css selector", "#selection th:nth-child(2) button")
    heading.send_keys(Keys.ENTER)
    assert column() == ["50", "10", "5", "2", "\N{EN DASH}"]
    heading.send_keys(Keys.ENTER)
    assert column() == ["2", "5", "10", "50", "\N{EN DASH}"]


def test_on_a_phone_in_print_and_without_scripts(window, out):
    resize(window, 360, 700)
    search(window, "<!--")
    window.execute_script("for (const each of document.querySelectorAll('details')) each.open = 1")
    assert window.execute_script("return document.documentElement.scrollWidth") == 360
    stills = window.find_element("id", "stills")
    assert not stills.is_displayed()
    window.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    assert stills.is_displayed()
    window.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    window.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    window.get((out / "report.html").as_uri())
    window.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})
    assert "few, corrected" in text(window, "#stills") and not text(window, "#explorer")
    assert "The costliest storm" in text(window, "#summary")


@pytest.mark.parametrize(
    ("crs", "east", "north"),
    [
        (4326, np.arange(172, 190, 0.25), np.arange(-48, -36, 0.25)),
        (3035, np.arange(3.9e6, 4.6e6, 2e4), np.arange(2.7e6, 3.4e6, 2e4)),
    ],
    ids=["over the date line", "projected"],
)
def test_the_field_lies_where_the_footprint_does(window, tmp_path, messages, crs, east, north):
    event = cases.event(grid=catfp.Grid(crs, east, north), stations=15)
    lon, lat = event.footprint.grid.to_lonlat(east[[-9]], north[[7]])
    zones = catfp.Zones.from_points("sites", ["mill"], (lon + 180) % 360 - 180, lat)
    fit = catfp.fit(event, preset="paper", theta=cases.THETA)
    catfp.save(catfp.simulate(fit, realisations=2), tmp_path, zones=zones)
    open_page(window, tmp_path / "report.html")
    search(window, "mill")
    choose(window, layer="Change")
    hazard = pd.read_csv(tmp_path / "zones/sites/hazard.csv").iloc[0]
    change = float(tooltip(window).split("Change ")[1].split()[0])
    assert change == pytest.approx(hazard["mean"] - hazard["simulated"], abs=0.25)
    window.find_element("id", "map").send_keys(Keys.ESCAPE, Keys.ENTER)
    assert "mill" in text(window, "#details")


def layers_offered(window):
    return [each.text for each in Select(window.find_element("id", "layer")).options]


def test_a_storm_without_a_footprint_has_no_layer_or_reading_of_one(window, tmp_path_factory):
    out, _ = archive_runs.finished(archive_runs.mixed_list, tmp_path_factory)
    open_page(window, out / "report.html")
    choose(window, storm="fused", layer="Footprint")
    search(window, "A")
    assert "Footprint" in tooltip(window) and "Change" in layers_offered(window)
    choose(window, storm="alone")
    gust = row_of(out / "zones/towns/hazard.csv", event_id="alone", zone_id="A")["mean"]
    assert layers_offered(window)[:3] == ["Estimated gust", "Uncertainty", "One realisation"]
    assert "Estimated gust in alone" in text(window, "#legend")
    assert f"Estimated gust {gust:.1f} m/s" in tooltip(window) and "Footp" not in tooltip(window)
    station = search(window, "0007")
    assert "Measured" in station and "Simulated" not in station
    search(window, "far")
    assert "It lies too far from all stations." in tooltip(window)


def test_a_long_record_folds_its_storms(window, tmp_path_factory):
    out, _ = archive_runs.finished(archive_runs.station_record, tmp_path_factory)
    resize(window, 360, 700)
    open_page(window, out / "report.html")
    rows = window.find_elements("css selector", "#storm-table tbody tr")
    assert sum(row.is_displayed() for row in rows) == 20
    window.find_element("css selector", "#storms summary").click()
    assert sum(row.is_displayed() for row in rows) == 29
    assert window.execute_script("return document.documentElement.scrollWidth") == 360
    last = Select(window.find_element("id", "storm")).options[-1].get_attribute("text")
    choose(window, layer="Gust by zone", storm=last)
    assert "no numbers for this storm on these zones" in text(window, "#caption")


def test_incomplete_gusts_are_marked(window, tmp_path_factory):
    out, _ = archive_runs.finished(archive_runs.thin_record, tmp_path_factory)
    resize(window, 360, 700)
    open_page(window, out / "report.html")
    table = pd.read_csv(out / "zones/towns/return_periods.csv")
    flagged = table.groupby("return_period")["incomplete"].sum()
    assert (flagged[2], flagged[10]) == (2, 0)
    search(window, "B")
    choose(window, layer="Return-period gust", period="2 years")
    assert "incomplete in 2 of these 3 zones" in text(window, "#caption")
    assert "Incomplete" in text(window, "#legend") and "Incomplete" in tooltip(window)
    choose(window, period="10 years")
    assert "ncomplete" not in text(window, "#caption") + text(window, "#legend") + tooltip(window)
