"""Headless browsers on a report, for the benchmark, the tests and the docs' picture."""

import os
import shutil
from pathlib import Path
from typing import Any

from selenium import webdriver
from selenium.webdriver.support.ui import WebDriverWait

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --hide-scrollbars"
)


def chromium() -> Any:
    """A window that logs its console and its requests. Use it in a `with` statement."""
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (browser and driver):
        raise FileNotFoundError("chromium and chromedriver are not on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    for flag in _FLAGS.split() + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


def firefox() -> Any:
    """A window that can look up no host. Use it in a `with` statement."""
    browser = shutil.which("firefox-esr") or shutil.which("firefox")
    driver = shutil.which("geckodriver")
    if not (browser and driver):
        raise FileNotFoundError("firefox and geckodriver are not on the PATH")
    options = webdriver.FirefoxOptions()
    options.binary_location = browser
    options.add_argument("--headless")
    options.set_preference("network.dns.disabled", True)
    return webdriver.Firefox(options, webdriver.FirefoxService(driver))


def resize(window: Any, width: int, height: int) -> None:
    """Give the page so many pixels, even fewer than a window can have."""
    screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    window.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)


def open_page(window: Any, report: Path) -> None:
    """Open a report from its file, and wait until its map is painted."""
    window.get(report.resolve().as_uri())
    WebDriverWait(window, 60, 0.02).until(lambda _: window.find_element("id", "caption").text)
