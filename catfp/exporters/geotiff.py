"""Posterior maps and realisations as cloud-optimised GeoTIFF files of one band each."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from rasterio.io import MemoryFile

from catfp.data.grid import Grid
from catfp.exporters.job import ExportJob, whole_job
from catfp.exporters.raster_grid import GridChoice, GridSettings, RasterGrid
from catfp.results.event_set import maps_of
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.options import Options
from catfp.support.parallel import ordered_map
from catfp.support.settings import setting
from catfp.support.text import file_name
from catfp.zones.zones import Zones

_LAYERS = ("mean", "sd", "quantiles", "exceedance", "difference", "extrapolated", "simulated")
_OF_FOOTPRINT = ("difference", "simulated")


def _group(layer: str) -> str:
    if layer.startswith("prob_over_"):
        return "exceedance"
    return layer if layer in _LAYERS else "quantiles"


def _realisations(options: Options) -> int | None:
    """How many to write; None for all."""
    if isinstance(wanted := options.values.get("realisations", False), bool):
        return None if wanted else 0
    return options.integer("realisations", 0, low=0)


@dataclass(frozen=True)
class GeoTiffSettings(GridSettings):
    """The keys of the format "geotiff"."""

    layers: tuple[str, ...] = setting(_LAYERS[:-1], "The maps to write.", choices=_LAYERS)
    realisations: int | None = setting(
        False,
        "A number writes the first so many realisations, and true all.",
        accepts="int or bool",
        read=_realisations,
    )


class GeoTiffExporter:
    """ID_LAYER.tif, and ID_r00000.tif for each realisation that is asked for."""

    settings = GeoTiffSettings
    keys = settings.names()
    per_event = of_record = True
    uses_zones = uses_exposure = False

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        self.grid_choice = GridChoice(options)
        given = GeoTiffSettings.pick(options)
        self.layers = given.layers
        self.realisations = given.realisations

    def disk_bytes(self, grid: Grid, realisations: int) -> float:
        drawn = realisations if self.realisations is None else min(self.realisations, realisations)
        return 2.5 * self.grid_choice.for_footprint(grid).grid.size * (len(self.layers) + drawn)

    def write(self, job: ExportJob, folder: Path) -> None:
        for event_id in job.event_ids:
            raster = self.grid_choice.for_footprint(
                job.event_set.fit.events[event_id].footprint.grid
            )
            stem = folder / file_name(event_id)
            if self.layers:
                self._write_maps(job, event_id, raster, stem)
            if self.realisations != 0:
                self._write_realisations(job, event_id, raster, stem)

    def _write_maps(self, job: ExportJob, event_id: str, raster: RasterGrid, stem: Path) -> None:
        workers = job.event_set.workers
        maps = maps_of(job.event_set, event_id, raster.grid, whole_job(job).statistics)
        if maps["mean"].isnull().all():
            notices.warn(
                "{subject}: the GeoTIFF's grid misses the storm's cells, so it is empty. Check "
                "'bounds' and 'crs' in its [[export]] table.",
                code="geotiff_empty",
                subject=event_id,
            )
        layers = set(self.layers)
        has_footprint = whole_job(job).events.metadata[event_id].has_footprint
        if not has_footprint and layers.intersection(_OF_FOOTPRINT):
            layers.difference_update(_OF_FOOTPRINT)
            notices.note(
                "GeoTIFF: storms without a footprint have no simulated or difference map.",
                code="geotiff_without_footprint",
            )

        def write(name: str) -> None:
            about = maps[name].attrs
            path = Path(f"{stem}_{name}.tif")
            write_cog(
                path, maps[name].to_numpy(), raster, about["long_name"], about["units"], maps.attrs
            )

        names = [str(name) for name in maps.data_vars if _group(str(name)) in layers]
        list(ordered_map(write, names, workers))

    def _write_realisations(
        self, job: ExportJob, event_id: str, raster: RasterGrid, stem: Path
    ) -> None:
        event_set = job.event_set
        chosen = job.realisations(event_id)[: self.realisations]
        if len(chosen) < (self.realisations or 0):
            notices.warn(
                "The GeoTIFF export asks for {realisations} realisations, and a storm has only "
                "{count:,}. Lower 'realisations' in its [[export]] table.",
                code="geotiff_realisations",
                realisations=self.realisations,
                count=len(chosen),
            )

        def write(numbered: tuple[int, Floats]) -> None:
            number, gust = numbered
            path = Path(f"{stem}_r{number:05d}.tif")
            write_cog(path, gust, raster, f"gust in realisation {number}", "m s-1", batch.attrs)

        for batch in event_set.stream(event_id, raster.grid, realisations=chosen):
            fields = zip(batch["realisation"].to_numpy(), batch["gust"].to_numpy(), strict=True)
            list(ordered_map(write, fields, event_set.workers))


def write_cog(
    path: Path,
    values: Floats,
    raster: RasterGrid,
    description: str,
    unit: str,
    tags: Mapping[str, str],
) -> None:
    """Write values indexed [north, east]."""
    rows, columns = raster.grid.shape
    crs = raster.grid.crs
    profile = {
        "driver": "COG",
        "width": columns,
        "height": rows,
        "count": 1,
        "dtype": "float32",
        "nodata": np.nan,
        "crs": "EPSG:4326" if raster.grid.is_lonlat else crs.to_wkt(),
        "transform": raster.transform,
        "compress": "DEFLATE",
        "predictor": "YES",
        "level": 1,
        "resampling": "AVERAGE",
    }

    def fill(target: rasterio.io.DatasetWriter) -> None:
        target.write(values[::-1].astype(np.float32), 1)
        target.set_band_description(1, description)
        target.set_band_unit(1, unit)
        target.update_tags(**tags)

    if crs.is_geographic and crs.is_derived:
        # GeoTIFF has no keys for a rotated pole, so GDAL writes the CRS to a file beside it.
        with rasterio.open(path, "w", **profile) as target:
            fill(target)
        return
    # Through memory, because GDAL only logs some failed writes, where Python raises.
    with MemoryFile() as memory:
        with memory.open(**profile) as target:
            fill(target)
        path.write_bytes(memory.getbuffer())
