"""The job of a storm that came after a model was built."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from catfp.data.event import Event
from catfp.data.first_guess import levelled
from catfp.data.grid import wrap
from catfp.exposure.portfolio import Exposure
from catfp.model.fitted import FittedModel
from catfp.model.fitting import FEWEST_STATIONS, check_stations
from catfp.model.later_storms import fitted_later
from catfp.project.job import Job
from catfp.project.model_jobs import model_job
from catfp.project.reading import read_job
from catfp.readers.events.assembly import event_from, single_events
from catfp.simulation.realisations import SimulationSettings
from catfp.store.ledger import provenance
from catfp.store.model_files import ModelFolder
from catfp.support import notices
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.zones.zones import Zones

# Storms whose dates are no further apart are taken to be one.
_SAME_STORM = pd.Timedelta(hours=36)
# So are two in which this share of the stations read the same, within so many m/s.
_SAME_SHARE = 0.8
_SAME_GUST = 0.05
# A footprint is tried at so many positions along each side of the model's region.
_PROBES = 60


class LaterStorm(NamedTuple):
    """The `job` of the storm alone, and that of the same portfolio on the model's catalogue."""

    job: Job
    of_model: Job


def later_storm(
    model: ModelFolder,
    zone_sets: Sequence[Zones],
    project: Options,
    workers: int,
    exposure: Exposure | None = None,
) -> LaterStorm:
    """The project has one [[event]], and perhaps a portfolio, layers and exports."""
    without_storm = project.changed(event=None, export=None, simulation=None)
    of_model = model_job(model, zone_sets, without_storm, workers, exposure)
    fitted = of_model.simulation.model
    singles = [each for table in project.tables("event") for each in single_events(table)]
    if len(singles) != 1:
        cause = f"it has {len(singles) or 'no'} storms, and one is needed"
        raise InputError(project.place, cause, "Give --stations, --footprint, or both.")
    with notices.collecting() as messages:
        event = _in_region(replace(event_from(*singles[0]), rate=None), fitted)
        if event.conditioned:
            check_stations(event, fitted.settings)
        else:
            _report_without_stations(fitted)
        reports = _reports(model)
        _report_recorded(event, of_model.storms, reports)
        later = fitted_later(fitted, event, reports)
    asked = SimulationSettings.read(project.table("simulation"))
    tables = {
        "export": project.values.get("export"),
        "statistics": of_model.statistics.as_table(),
        "report": project.values.get("report"),
    }
    job = read_job(
        Options(tables, project.place, project.folder),
        workers,
        fitted=later,
        zone_sets=zone_sets,
        exposure=_without_calibration(of_model.exposure),
        sources=dict(of_model.sources) | {"fit": provenance(messages)},
        draws=replace(asked, gust_factor=of_model.draws.gust_factor),
    )
    return LaterStorm(replace(job, with_location_gusts=of_model.with_location_gusts), of_model)


def _reports(model: ModelFolder) -> pd.DataFrame:
    path = model.files["validation/stations.csv"]
    texts = {"event_id": str, "station_id": str}
    table = pd.read_csv(path, dtype=texts, keep_default_na=False)
    # The csv file may have an apostrophe before a text.
    return table.assign(
        **{name: table[name].str.removeprefix("'") for name in texts if name in table}
    )


def _without_calibration(exposure: Exposure | None) -> Exposure | None:
    if exposure is None or not (exposure.vulnerability and exposure.vulnerability.observed_losses):
        return exposure
    notices.note(
        "The observed losses are of other storms, and were left out. Any 'damage_scale' holds.",
        code="observed_losses_left_out",
    )
    return replace(exposure, vulnerability=replace(exposure.vulnerability, observed_losses=None))


def _in_region(event: Event, model: FittedModel) -> Event:
    """Refuse a storm elsewhere. One without a footprint gets the cells of the model's record."""
    west, south, east, north = model.region
    if event.has_footprint:
        lon, lat = np.meshgrid(np.linspace(west, east, _PROBES), np.linspace(south, north, _PROBES))
        own_lon, own_lat = event.footprint.grid.outline()
        is_inside = np.isfinite(event.footprint.at(lon.ravel(), lat.ravel())).any() or (
            _in_box(own_lon, own_lat, model).any()
        )
    else:
        lon, lat = event.stations[["lon", "lat"]].to_numpy().T
        is_inside = _in_box(lon, lat, model).sum() >= min(FEWEST_STATIONS, len(lon))
    if not is_inside:
        cause = (
            f"it lies outside the model's region, which is {west:.1f} to {east:.1f} degrees east "
            f"and {south:.1f} to {north:.1f} north"
        )
        raise InputError(f"event {event.id!r}", cause, "Check lon and lat, or take another model.")
    storms = model.storms
    alike = storms[~storms["has_footprint"]].sort_values("date").index
    if event.has_footprint or model.events.record is None or alike.empty:
        return event
    # The first few reports would otherwise leave most of the portfolio without a gust.
    return replace(event, footprint=levelled(model.events[alike[-1]].footprint, event.stations))


def _in_box(lon: np.ndarray, lat: np.ndarray, model: FittedModel) -> np.ndarray:
    west, south, east, north = model.region
    lon = wrap(lon, (west + east) / 2)
    return np.asarray((lon >= west) & (lon <= east) & (lat >= south) & (lat <= north))


def _report_without_stations(model: FittedModel) -> None:
    storms = model.storms
    if (storms["has_footprint"] & storms["conditioned"]).any():
        notices.note(
            "The storm has no stations, and is corrected as the model's are on average.",
            code="storm_without_stations",
        )
    else:
        notices.warn(
            "The storm has no stations, and the model has learned nothing of a weather model's "
            "bias. The footprint is taken as it is, with a wide spread. Add stations.",
            code="storm_uncorrected",
        )


def _report_recorded(event: Event, storms: pd.DataFrame, reports: pd.DataFrame) -> None:
    recorded = _of_same_date(event, storms) or _of_same_readings(event, reports)
    if recorded is None and event.date is None and event.id in storms.index:
        recorded = event.id
    if recorded:
        notices.warn(
            "This storm is already in the model's record, as {event_id!r}. Its return periods and "
            "its rank count that storm too, so it seems less rare than it was.",
            code="storm_in_record",
            event_id=recorded,
        )


def _of_same_date(event: Event, storms: pd.DataFrame) -> str | None:
    if event.date is None:
        return None
    dates = pd.to_datetime(storms["date"], format="ISO8601", utc=True)
    apart = (dates - pd.to_datetime(event.date, utc=True)).abs()
    return str(apart.idxmin()) if (apart <= _SAME_STORM).any() else None


def _of_same_readings(event: Event, reports: pd.DataFrame) -> str | None:
    if not event.conditioned or reports.empty:
        return None
    own = event.stations[["station_id", "gust"]]
    pairs = reports.merge(own, on="station_id", suffixes=("", "_own"))
    differences = pd.to_numeric(pairs["gust"]) - pairs["gust_own"]
    matches = (differences.abs() < _SAME_GUST).groupby(pairs["event_id"]).sum()
    is_same = matches >= max(FEWEST_STATIONS, _SAME_SHARE * len(own))
    return str(matches.idxmax()) if is_same.any() else None
