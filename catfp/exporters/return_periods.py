"""Gusts by return period, and rates by gust, as rasters."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from catfp.catalogue.return_periods import INTERVAL
from catfp.data.grid import Grid
from catfp.exporters import raster_grid
from catfp.exporters.geotiff import write_cog
from catfp.exporters.job import ExportJob
from catfp.store.transposer import curves_of
from catfp.support.options import Options
from catfp.zones.zones import Zones


class ReturnPeriodExporter:
    """gust_rp50.tif and rate_over_25.tif, each with its _p05 and _p95."""

    keys = raster_grid.KEYS
    uses_zones = uses_exposure = False
    needs_rates = True

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        self.grid_choice = raster_grid.GridChoice(options)

    def disk_bytes(self, grid: Grid, realisations: int) -> float:
        return 4 * realisations * self.grid_choice.for_footprint(grid).grid.size

    def write(self, job: ExportJob, folder: Path) -> None:
        plan, event_set = job._plan, job.event_set
        raster = self.grid_choice.for_footprint(event_set._grid)
        storms, periods = plan.storms[plan.storms["rate"] > 0], plan.catalogue.return_periods
        cells, numbers = np.arange(raster.grid.size), range(event_set.realisations)
        batches = (
            g for key in storms.index for g in event_set._cells(key, raster.grid, cells, numbers)
        )
        levels = plan.statistics.gusts_over
        rates = storms["rate"].to_numpy()
        found = curves_of(
            batches, len(cells), len(numbers), rates, periods, list(levels.values()), folder
        )
        tags = {"storms_unconditioned": str((~storms["conditioned"]).sum())}

        def write(stem: str, name: str, row: int, description: str, unit: str) -> None:
            for suffix in ("", *(f"_{level}" for level in INTERVAL)):
                values = found[name + suffix][row].reshape(raster.grid.shape)
                write_cog(folder / f"{stem}{suffix}.tif", values, raster, description, unit, tags)

        for row, (period, beyond) in enumerate(
            zip(periods, plan.is_beyond_record(np.array(periods)), strict=True)
        ):
            stem = f"gust_rp{period:g}".replace(".", "_") + "_beyond_record" * bool(beyond)
            write(stem, "gust", row, f"gust exceeded once in {period:g} years", "m s-1")
        for row, (label, gust) in enumerate(levels.items()):
            write(f"rate_over_{label}", "rate", row, f"rate of gusts over {gust:g} m/s", "1/year")
        missing = found["storms_missing"].reshape(raster.grid.shape)
        write_cog(
            folder / "storms_missing.tif", missing, raster, "storms without a gust", "1", tags
        )
        plan.report_periods()
