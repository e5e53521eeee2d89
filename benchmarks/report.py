"""The report's size, its share of the run, and the time until it answers a search.

python -m benchmarks.report [real] [zones] [storms]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

import catfp
from benchmarks.browser import chromium, open_page, resize
from benchmarks.common import data_folder
from benchmarks.real_storms import PROJECT
from catfp.data.grid import LONLAT
from catfp.demo import storms as synthetic
from catfp.report import page
from catfp.support import notices


def real(out: Path) -> str:
    """Lothar and Anatol on 8,298 postcodes and 95 areas, without exports or a portfolio."""
    project = PROJECT.format(data=data_folder(), model="").partition("[[export]]")[0]
    (out.parent / "project.toml").write_text(project)
    catfp.run(out.parent / "project.toml", out)
    return "01067"


def _synthetic_events() -> list[catfp.Event]:
    made = (synthetic.synthesise(storm, seed) for seed, storm in enumerate(synthetic.STORMS))
    return [
        catfp.Event(f"storm {number}", footprint, stations, rate=0.1)
        for number, (footprint, stations, _) in enumerate(made)
    ]


def zones(out: Path) -> str:
    """Five synthetic storms on 100,000 postcodes, with a portfolio and return periods."""
    generator, codes = np.random.default_rng(1), [f"{number:05}" for number in range(100_000)]
    lon, lat = generator.uniform([5, 48], [13, 54], (len(codes), 2)).T
    points = catfp.Zones.from_points("postcodes", codes, lon, lat)
    values = generator.lognormal(14, 1, len(codes)).round()
    table = pd.DataFrame({"LocNumber": codes, "PostalCode": codes, "BuildingTIV": values})
    exposure = catfp.read_exposure(table, vulnerability="schwierz_2010", zones=points)
    storms = catfp.simulate(catfp.fit(_synthetic_events()), realisations=20)
    catfp.save(storms, out, zones=points, exposure=exposure, catalogue={"years": 10})
    return "54321"


def storms(out: Path) -> str:
    """A fit of five synthetic storms with stations, and 10,000 small footprints without."""
    generator, events = np.random.default_rng(1), _synthetic_events()
    grid = catfp.Grid(LONLAT, np.arange(5.0, 13), np.arange(48.0, 55))
    for number in range(10_000):
        footprint = catfp.Footprint(grid, generator.uniform(15, 35, grid.shape))
        events.append(catfp.Event(f"footprint {number}", footprint, rate=1e-3))
    catfp.save(catfp.fit(events), out)
    return str(events[0].stations["station_id"].iloc[0])


def _seconds_to_answer(report: Path, query: str) -> float:
    """The median of three openings, each until the panel shows what was searched for."""
    seconds = []
    with chromium() as window:
        resize(window, 1280, 900)
        for _ in range(3):
            window.get("about:blank")
            started = time.perf_counter()
            open_page(window, report)
            window.find_element("id", "search").send_keys(f"{query}\n")
            assert query in window.find_element("css selector", "#details h3").text
            seconds.append(time.perf_counter() - started)
    return float(np.median(seconds))


def measure(case: Callable[[Path], str], out: Path) -> None:
    """Run a case, and print its figures. The share is of processor time."""
    render, spent = page.render, []

    def timed(*arguments: Any) -> str:
        started = time.process_time()
        text = render(*arguments)
        spent.append(time.process_time() - started)
        return text

    started = time.process_time()
    with notices.collecting(), mock.patch.object(page, "render", timed):
        query = case(out)
    rest, report = time.process_time() - started - spent[0], out / "report.html"
    print(
        f"{case.__doc__}\n  {report.stat().st_size / 1e6:.1f} MB; adds {spent[0]:.1f} s to "
        f"{rest:.1f} s, or {spent[0] / rest:.0%}; "
        f"answers {_seconds_to_answer(report, query):.1f} s after opening",
        flush=True,
    )


def main() -> None:
    for case in (real, zones, storms):
        if case.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as folder:
                measure(case, Path(folder) / "out")


if __name__ == "__main__":
    main()
