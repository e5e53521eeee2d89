"""Gusts by return period, and rates by gust, as rasters."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from catfp.catalogue.return_periods import INTERVAL, hazard_curves_in_parts
from catfp.data import record
from catfp.data.grid import Grid
from catfp.exporters import raster_grid
from catfp.exporters.geotiff import write_cog
from catfp.exporters.job import ExportJob, whole_job
from catfp.support import scratch
from catfp.support.options import Options
from catfp.zones.zones import Zones


class ReturnPeriodExporter:
    """gust_rp50.tif and rate_over_25.tif, each with its _p05 and _p95."""

    settings = raster_grid.GridSettings
    keys = settings.names()
    uses_zones = uses_exposure = False
    needs_rates = True

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        self.grid_choice = raster_grid.GridChoice(options)

    def disk_bytes(self, grid: Grid, realisations: int) -> float:
        return 4 * realisations * self.grid_choice.for_footprint(grid).grid.size

    def write(self, job: ExportJob, folder: Path) -> None:
        whole = whole_job(job)
        simulation, catalogue, levels = (
            whole.simulation,
            whole.catalogue,
            whole.statistics.gusts_over,
        )
        raster = self.grid_choice.for_footprint(simulation.model.grid)
        storms, periods = whole.storms[whole.storms["rate"] > 0], catalogue.return_periods
        cells = np.arange(raster.grid.size)
        batches = (
            g for key in storms.index for g in simulation.cell_gusts(key, raster.grid, cells)
        )
        rows = len(storms) * simulation.realisations
        chunks = scratch.by_column(batches, rows, len(cells), folder)
        rates = storms["rate"].to_numpy()
        found = hazard_curves_in_parts(chunks, rates, periods, list(levels.values()))
        tags = {"storms_unconditioned": str((~storms["conditioned"]).sum())}

        def write(stem: str, name: str, row: int, description: str, unit: str) -> None:
            for suffix in ("", *(f"_{level}" for level in INTERVAL)):
                values = found[name + suffix][row].reshape(raster.grid.shape)
                write_cog(folder / f"{stem}{suffix}.tif", values, raster, description, unit, tags)

        for row, period in enumerate(periods):
            stem = f"gust_rp{period:g}".replace(".", "_")
            if record.is_beyond_record(period, storms, catalogue.years):
                stem += "_beyond_record"
            write(stem, "gust", row, f"gust exceeded once in {period:g} years", "m s-1")
        for row, (label, gust) in enumerate(levels.items()):
            write(f"rate_over_{label}", "rate", row, f"rate of gusts over {gust:g} m/s", "1/year")
        missing = found["storms_missing"].reshape(raster.grid.shape)
        write_cog(
            folder / "storms_missing.tif", missing, raster, "storms without a gust", "1", tags
        )
        record.report_record(periods, storms, catalogue.years)
