"""Search, the panel and the saved picture, in both browsers."""

import base64
import io

import numpy as np
import pytest
from model_cases import BOOK, CURVE, TOWNS
from PIL import Image
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select

import catfp
from benchmarks.browser import chromium, firefox, open_page
from catfp.support import notices

pytestmark = pytest.mark.slow

# Gives the picture and the texts that were painted on it, in place of a download.
SAVE = """
const texts = [];
const { fillText } = CanvasRenderingContext2D.prototype;
CanvasRenderingContext2D.prototype.fillText = function (words, ...rest) {
  texts.push(words);
  fillText.call(this, words, ...rest);
};
let address;
HTMLAnchorElement.prototype.click = function () { address = this.href; };
document.getElementById("save-picture").click();
return [address, texts];
"""
IS_SEEN = """
const { top, bottom } = document.querySelector("#details h3").getBoundingClientRect();
const panel = document.getElementById("details").getBoundingClientRect();
return top >= Math.max(panel.top, 0) - 1 && bottom <= innerHeight;
"""


@pytest.fixture(scope="module")
def page(built, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    towns = TOWNS.assign(name=["Altstadt", "Łódź", "Göttingen", "Gießen", "Markt"])
    zones = [catfp.read_zones(towns, name="towns", id="postcode", label="name")]
    zones.append(catfp.read_zones(built / "counties.geojson", id="code"))
    layers = [{"name": "cat", "retention": 2e5, "limit": 1_125_000, "share": 0.125}]
    with notices.collecting():
        book = catfp.read_exposure(BOOK, zones=zones[0], vulnerability=CURVE, layers=layers)
        storms = catfp.load_event_set(built / "run")
        periods = {"return_periods": [10, 200, 250, 500, 1000]}
        catfp.save(storms, folder, zones=zones, exposure=book, catalogue=periods)
    return folder / "report.html"


@pytest.fixture(scope="module", params=[chromium, firefox])
def browser(request):
    try:
        window = request.param()
    except FileNotFoundError as error:
        pytest.skip(str(error))
    with window:
        yield window


@pytest.fixture
def window(browser, page):
    browser.set_window_size(1200, 800)
    open_page(browser, page)
    return browser


def text(window, selector):
    return " ".join(window.find_element("css selector", selector).text.split())


def search(window, query):
    field = window.find_element("id", "search")
    field.clear()
    field.send_keys(query, Keys.ENTER)
    return text(window, "#details h3")


def choose(window, name, words):
    Select(window.find_element("id", name)).select_by_visible_text(words)


def test_other_spellings_and_towns_are_found(window):
    found = {"Giessen": "35390", "Goettingen": "20095", "lodz": "01069", "D-01067": "01067"}
    assert {query: search(window, query).split()[0] for query in found} == found
    choose(window, "zone-set", "counties")
    assert search(window, "Kassel") == "E Ostheide counties"
    assert search(window, "Siegen") == "W Westmark counties"


def test_the_panel_follows_the_zones_and_closes_from_inside(window):
    search(window, "01067")
    choose(window, "layer", "Annual loss by zone")
    choose(window, "zone-set", "counties")
    assert text(window, "#details h3") == "W Westmark counties"
    panel = window.find_element("id", "details")
    window.execute_script("arguments[0].scrollTop = 400", panel)
    window.execute_script("document.getElementById('explorer').scrollIntoView()")
    ActionChains(window, 0).click(window.find_element("id", "map")).perform()
    assert window.execute_script(IS_SEEN)
    panel.send_keys(Keys.ESCAPE)
    assert not panel.is_displayed()


def test_the_picture_has_the_chosen_zones_outline_and_name(window):
    def saved():
        address, texts = window.execute_script(SAVE)
        picture = Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2])))
        return np.asarray(picture.convert("L"))[200:1300, 100:1900], " ".join(texts)

    search(window, "Westmark")
    outlined, texts = saved()
    assert "Outlined: W Westmark" in texts
    window.execute_script("document.getElementById('details').style.visibility = 'hidden'")
    window.find_element("id", "map").send_keys(Keys.ESCAPE)
    plain, texts = saved()
    assert "Westmark" not in texts and (outlined < 60).sum() > (plain < 60).sum() + 2000


def test_a_phone_shows_a_matchs_figures(window):
    window.set_window_size(500, 700)
    window.find_element("id", "search").send_keys("Giessen")
    window.find_element("id", "match-0").click()
    assert window.execute_script(IS_SEEN)


def test_the_tooltip_leads_with_the_gust_at_the_pointer(window):
    search(window, "Westmark")
    window.execute_script("document.getElementById('explorer').scrollIntoView()")
    window.find_element("id", "show-stations").click()
    readings = set()
    for offset in (-60, 60):
        ActionChains(window, 0).move_to_element_with_offset(
            window.find_element("id", "map"), 0, offset
        ).perform()
        assert text(window, "#tooltip dd").endswith("at the pointer")
        readings.add(text(window, "#tooltip dd b"))
    assert len(readings) == 2


def test_the_200_year_losses_and_the_terms_as_given(page):
    html = " ".join(page.read_text().split())
    assert "Largest loss, 1 year in 200" in html and "12.5% of 1,125,000 over 200,000" in html
    assert "Altstadt (01067)" in html and 'href="#drivers"' in html
