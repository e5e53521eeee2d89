import os
import re
import shutil

import cases
import portfolios
import pytest

import catfp
import catfp.plots

NAME = '<b onclick="x">$\\frac{1$ & co'


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    events = [cases.event(NAME), cases.event("few", stations=9, seed=1)]
    events[0].stations.loc[4, "gust"] = 99.9
    exposure = portfolios.sample("point")
    storms = catfp.simulate(catfp.fit(events), realisations=20)
    catfp.save(storms, out, zones=exposure.zones, exposure=exposure)
    return out / "report.html"


def test_the_page_is_self_contained(page):
    text = page.read_text()
    assert {link[0] for link in re.findall(r'(?:src|href)="([#d])|(?:src|href)=', text)} == {
        "#",
        "d",
    }
    assert "<script" not in text and "<b " not in text
    order = [text.index(part) for part in ("verdicts", "Warnings", "Maps of", "Ground-up losses")]
    assert order == sorted(order)


def test_the_page_in_a_browser(page):
    webdriver = pytest.importorskip("selenium.webdriver")
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (browser and driver):
        pytest.skip("chromium and chromedriver are not on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-background-networking",
        "--window-size=500,900",
    ]
    for flag in flags + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as window:
        window.get(page.as_uri())
        rows = [row.text for row in window.find_elements("css selector", "#verdicts tr")]
        assert rows[0].startswith(NAME) and "(1 rejected)" in rows[0] and "too few" in rows[1]
        widths = window.execute_script("return [...document.images].map(i => i.naturalWidth)")
        assert len(widths) >= 6 and set(widths) == {1200}
        assert window.execute_script("return document.body.scrollWidth <= innerWidth")
        window.find_element("link text", "few").click()
        assert window.execute_script("return scrollY") > 0
        window.find_element("xpath", "//summary[starts-with(., 'Decisions')]").click()
        assert "0004 rejected 99.9" in window.find_element("tag name", "body").text
        assert not window.get_log("browser")


def test_many_storms_get_a_verdict_each_and_few_maps(project, command):
    event = '[[event]]\nid = "copy {}"\nfootprint = "first.nc"\nstations = "first.csv"\n'
    cases.extend(project, "".join(map(event.format, range(8))))
    cases.edit(project, "storms = 0", "storms = 2")
    command("fit", project, "--out", project.parent / "out")
    text = (project.parent / "out/report.html").read_text()
    assert text.count("95% intervals hold") == 10 + 2 and text.count('alt="Maps of') == 2
    assert "8 more storms" in text
