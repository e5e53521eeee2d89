"""The event set as netCDF: one file for each event, on a grid or on zones."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from catfp.catalogue.stress import stress_marks
from catfp.columns import gusts
from catfp.data import cf_mapping, labelled
from catfp.data.grid import Grid
from catfp.exporters import capacity
from catfp.exporters.job import ExportJob, chosen_zones, hazard_behind, whole_job
from catfp.exporters.raster_grid import GridChoice, GridSettings
from catfp.hazard.statistics import Statistics
from catfp.project.job import Job
from catfp.results.datasets import datasets
from catfp.results.event_set import maps_of
from catfp.support import notices
from catfp.support.options import Options
from catfp.support.settings import setting
from catfp.support.text import file_name
from catfp.version import __version__
from catfp.zones.zones import Zones


@dataclass(frozen=True)
class NetcdfSettings(GridSettings):
    """The keys of the format "netcdf"."""

    zones: tuple[str, ...] | None = setting(
        None, "The names of zones to write. Without these or a grid, the footprint's cells are."
    )


class NetcdfExporter:
    """ID.nc on a grid, or NAME_ID.nc on zones: the posterior and every realisation."""

    settings = NetcdfSettings
    keys = settings.names()
    per_event = True
    uses_exposure = False

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        self.grid_choice = GridChoice(options)
        self.zone_sets = chosen_zones(options, zones) if "zones" in options else []
        self.uses_zones = bool(self.zone_sets)
        if self.zone_sets and not self.grid_choice.is_default:
            raise options.error("zones", "a grid is given too", "Give either zones or a grid.")

    def disk_bytes(self, grid: Grid, realisations: int) -> float:
        return 2.5 * realisations * (sum(map(len, self.zone_sets)) or self.grid_choice.cells(grid))

    def require_capacity(self, job: Job) -> None:
        capacity.require_distinct_files(self.zone_sets, list(job.events.metadata))

    def write(self, job: ExportJob, folder: Path) -> None:
        event_set = job.event_set
        for event_id in job.event_ids:
            for zones in self.zone_sets:
                summary = _zone_summary(job, zones, event_id)
                path = folder / f"{capacity.joint_name(zones, event_id)}.nc"
                _write(job, event_id, zones, summary, path)
            if not self.zone_sets:
                grid = event_set.fit.events[event_id].footprint.grid
                if not self.grid_choice.is_default:
                    grid = self.grid_choice.for_footprint(grid).grid
                maps = maps_of(event_set, event_id, grid, whole_job(job).statistics)
                summary = maps.reset_coords("crs")
                _write(job, event_id, grid, summary, folder / f"{file_name(event_id)}.nc")


def _zone_summary(job: ExportJob, zones: Zones, event_id: str) -> xr.Dataset:
    table = job.hazard(zones, event_id)
    lon, lat = zones.positions()
    summary = xr.Dataset(
        coords={
            "zone_id": ("zone", zones.ids, {"long_name": "the zone's identifier"}),
            "lon": ("zone", lon, {"standard_name": "longitude", "units": "degrees_east"}),
            "lat": ("zone", lat, {"standard_name": "latitude", "units": "degrees_north"}),
        }
    )
    for name, column in gusts.hazard(whole_job(job).statistics).items():
        if gusts.cf_unit(column):
            about = gusts.cf_attributes(column)
            summary[name] = ("zone", table[name].to_numpy(dtype=np.float32), about)
    return summary


def _conventions(where: Grid | Zones, summary: xr.Dataset) -> dict[str, str]:
    """The claim to follow CF, or else the reason why it is not made."""
    if isinstance(where, Zones) or cf_mapping.follows_cf(summary["crs"].attrs):
        return {"Conventions": "CF-1.8"}
    reason = (
        f"The CRS {where.crs.name!r} has no grid mapping that passes the CF checker, so netCDF "
        "files in it do not claim CF-1.8. They give it as crs_wkt, with each cell's lon and lat."
    )
    notices.note(
        "{reason} For CF, choose a 'crs' such as EPSG:4326 or EPSG:3035.",
        code="netcdf_crs",
        reason=reason,
    )
    return {"comment": reason}


def _write(
    job: ExportJob, event_id: str, where: Grid | Zones, summary: xr.Dataset, path: Path
) -> None:
    """Write the summary, then append the realisations batch by batch."""
    event_set = job.event_set
    numbers = np.array(job.realisations(event_id), dtype=np.int32)
    about = {"standard_name": "realization", "units": "1"}
    summary = summary.assign_coords(realisation=("realisation", numbers, about))
    summary.attrs = {
        **_conventions(where, summary),
        "title": f"Realisations of the peak gust of {event_id}",
        "source": f"catfp {__version__}",
        "history": f"Drawn by catfp with seed {event_set.seed}",
        "event_id": event_id,
        **stress_marks(event_set.gust_factor),
    }
    rows = job.events[job.events["event_id"] == event_id]
    summary.attrs["conditioned"] = str(rows["conditioned"].iloc[0]).lower()
    if not event_set.fit.events[event_id].has_footprint:
        summary.attrs["footprint"] = "none: no weather model simulated this storm"
    if "new_storm" in rows:
        summary.attrs["new_storms"] = "true: the realisations are new storms made from this one"
    for name, unit in (("weight", "1"), ("rate", "year-1")):
        about = {"long_name": f"{name} of the realisation", "units": unit}
        summary[name] = ("realisation", rows[name].to_numpy(dtype=float), about)
    encoding = {
        name: {"_FillValue": None} if name in summary.coords else {"zlib": True, "complevel": 1}
        for name, variable in summary.variables.items()
        if variable.dtype.kind == "f"
    }
    summary.to_netcdf(path, engine="netcdf4", encoding=encoding)

    layer = summary["mean"]
    with netCDF4.Dataset(path, "a") as file:
        gust = file.createVariable(
            "gust",
            "f4",
            ("realisation", *map(str, layer.dims)),
            fill_value=np.nan,
            compression="zlib",
            complevel=1,
            chunksizes=(1, *(min(size, 2048) for size in layer.shape)),
        )
        inherited = set(file["mean"].ncattrs()) & {"coordinates", "grid_mapping"}
        gust.setncatts({name: file["mean"].getncattr(name) for name in sorted(inherited)})
        gust.setncatts(labelled.GUST_ATTRIBUTES)
        for batch in datasets(
            hazard_behind(job), event_id, where, numbers.astype(np.int64), Statistics.of()
        ):
            first = np.searchsorted(numbers, int(batch["realisation"][0]))
            gust[first : first + batch.sizes["realisation"]] = batch["gust"].to_numpy()
