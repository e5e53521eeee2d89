"""Cross-validate the recommended model on real storms, and what each of its parts earns.

Every station with a simulated gust over 15 m/s is scored, rejected ones included. Theta is fitted
once on all stations; screening and effects are redone for each.

python -m benchmarks.accuracy [--parts]
"""

import argparse
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
import rasterio

import catfp
from benchmarks.common import data_folder
from catfp.model.event_model import EventModel, Stations, decide
from catfp.results.fit import model_of
from catfp.support import notices
from catfp.support.parallel import serial_algebra
from catfp.validation import cross_validation


def write_elevation(path: Path) -> Path:
    """The global heights, at a twelfth of a degree, that pvlib ships."""
    with h5py.File(str(files("pvlib") / "data/Altitude.h5")) as file:
        codes = file["Altitude"][:]
    rows, columns = codes.shape
    place = rasterio.Affine(360 / columns, 0, -180, 0, -180 / rows, 90)
    layout = {"width": columns, "height": rows, "count": 1, "dtype": "float32", "crs": 4326}
    with rasterio.open(path, "w", transform=place, **layout) as target:
        target.write(np.where(codes == 255, 0, 28.0 * codes - 450), 1)
    return path


def read_storms(data: Path, *patterns: str) -> list[catfp.Event]:
    """The events whose footprints match."""
    paths = sorted(path for pattern in patterns for path in data.glob(f"storms/*/{pattern}"))
    joachim = {"start": "2011-12-16", "end": "2011-12-16"}
    return [
        catfp.read_event(
            p.parent.name,
            p,
            p.with_name("stations.csv"),
            **(joachim if p.suffix == ".grib" else {}),
        )
        for p in paths
    ]


def _changed(stations: Stations, key: str, *, hide: bool, forget_height: bool) -> Stations:
    own, seen = np.array(stations.ids) == key, stations.observations
    heights = np.where(own & forget_height, np.nan, seen.heights)
    return replace(stations, dropped=own & hide, observations=replace(seen, heights=heights))


def station_by_station(fit: catfp.Fit, *, hide: bool, forget_height: bool = False) -> pd.DataFrame:
    """Leave-one-out, with each station hidden from all storms, or without its recorded height."""
    events = [Stations.of(event, model_of(fit).settings) for event in fit.events.values()]
    tables = []
    for key in sorted({key for stations in events for key in stations.ids}):
        changed = [_changed(each, key, hide=hide, forget_height=forget_height) for each in events]
        decisions, _ = decide(changed, model_of(fit).settings, fit.theta, workers=1)
        for stations, decided in zip(changed, decisions, strict=True):
            if key in stations.ids:
                model, row = (
                    EventModel(stations, model_of(fit).settings, fit.theta, decided),
                    stations.ids.index(key),
                )
                folds = [np.array([row])]
                tables.append(
                    cross_validation.cross_validate(model, model.cross_validator(), folds, True)
                )
    return pd.concat(tables)


def show(title: str, table: pd.DataFrame) -> None:
    """One line of scores."""
    line = "{stations:>5} {rmse:5.3f} {bias:+5.2f} {crps:5.2f} {cover_50:6.1%} {cover_95:6.1%}"
    figures = line.format(**cross_validation.score(table)[0])
    print(f"  {title:<58}", figures.replace("nan%", "    "), flush=True)


def compare(events: Sequence[catfp.Event], parts: bool, **keys: Any) -> catfp.Fit:
    """The footprint, the paper's model and the recommended one."""
    fit = catfp.fit(events, **keys)
    for name, each in (("paper model", catfp.fit(events, preset="paper")), ("recommended", fit)):
        validation = each.validate()
        if each is not fit:
            show("footprint", cross_validation.uncorrected(validation.leave_one_out))
        show(name, validation.leave_one_out)
        show(f"{name}, blocks withheld", validation.blocked)
        show(f"{name}, all stations of the storm withheld", validation.storm_withheld)
    changes: list[dict[str, Any]] = [
        {"transform": "none"},
        {"transform": "log"},
        {"screening": False},
        {"station_effects": False},
        *([{"covariates": {}}] if keys else []),
    ]
    for change in changes if parts else []:
        show(f"recommended with {change}", catfp.fit(events, **keys | change).leave_one_out())
    return fit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", action="store_true", help="also switch each part off in turn")
    parts, data = parser.parse_args().parts, data_folder()
    with notices.collecting(), serial_algebra(), tempfile.TemporaryDirectory() as folder:
        print(f"{'Nine XWS storms, no raster':<60} count  RMSE  bias  CRPS in 50% in 95%")
        fit = compare(read_storms(data, "*_biasMean.csv"), parts)
        show("recommended, station hidden from all storms", station_by_station(fit, hide=True))

        print("Lothar, Anatol and Joachim, with elevation; heights from the stations' records")
        covariates = {"elevation": write_elevation(Path(folder) / "elevation.tif")}
        fit = compare(read_storms(data, "*.nc", "*.grib"), parts, covariates=covariates)
        from_raster = station_by_station(fit, hide=False, forget_height=True)
        show("recommended, the withheld station's height from the raster", from_raster)
        show("recommended, station hidden from all storms", station_by_station(fit, hide=True))


if __name__ == "__main__":
    main()
