"""Gusts by return period, and rates by gust, as rasters."""

from collections.abc import Mapping
from pathlib import Path

from catfp.catalogue.curves import INTERVALS
from catfp.data import record
from catfp.data.grid import Grid
from catfp.exporters import raster_grid
from catfp.exporters.geotiff import write_cog
from catfp.exporters.job import ExportJob, whole_job
from catfp.results.gust_sources import on_cells
from catfp.simulation.realisations import stress_marks
from catfp.support.options import Options
from catfp.zones.zones import Zones


class ReturnPeriodExporter:
    """gust_rp50.tif and rate_over_25.tif, each with the bounds of its two intervals.

    gust_rp50_incomplete.tif is 1 where the record lacks storms that would raise that gust.
    """

    settings = raster_grid.GridSettings
    keys = settings.names()
    uses_zones = uses_exposure = False
    needs_rates = of_record = True

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        self.grid_choice = raster_grid.GridChoice(options)

    def disk_bytes(self, grid: Grid, realisations: int) -> float:
        return 4 * realisations * self.grid_choice.for_footprint(grid).grid.size

    def write(self, job: ExportJob, folder: Path) -> None:
        whole = whole_job(job)
        catalogue = whole.catalogue
        levels = whole.statistics.gusts_over
        raster = self.grid_choice.for_footprint(whole.simulation.model.grid)
        storms = whole.storms[whole.storms["rate"] > 0]
        periods = catalogue.settings.return_periods
        source = on_cells(catalogue, raster.grid, whole.statistics.gust_levels, folder)
        found = catalogue.curves(source, source.levels)
        tags = {"storms_unconditioned": str((~storms["conditioned"]).sum())}
        tags |= {name: str(value) for name, value in stress_marks(whole.draws.gust_factor).items()}
        if catalogue.is_new:
            tags["new_storms"] = str(catalogue.settings.new_storms)

        def write(stem: str, name: str, row: int, description: str, unit: str) -> None:
            for suffix in ("", *(f"_{level}" for level in INTERVALS)):
                values = found[name + suffix][row].reshape(raster.grid.shape)
                write_cog(folder / f"{stem}{suffix}.tif", values, raster, description, unit, tags)

        for row, period in enumerate(periods):
            stem = f"gust_rp{period:g}".replace(".", "_")
            if record.is_beyond_record(period, storms, catalogue.settings.years):
                stem += "_beyond_record"
            write(stem, "gust", row, f"gust exceeded once in {period:g} years", "m s-1")
            flags = found["incomplete"][row].reshape(raster.grid.shape)
            meaning = "1 where the record lacks storms that would raise the gust"
            write_cog(folder / f"{stem}_incomplete.tif", flags, raster, meaning, "1", tags)
            if catalogue.is_new:
                shares = found["tail_share"][row].reshape(raster.grid.shape)
                meaning = "part of the rate from gusts above any recorded one in the cell"
                write_cog(folder / f"{stem}_tail_share.tif", shares, raster, meaning, "1", tags)
        for row, (label, gust) in enumerate(levels.items()):
            write(f"rate_over_{label}", "rate", row, f"rate of gusts over {gust:g} m/s", "1/year")
        missing = found["storms_missing"].reshape(raster.grid.shape)
        write_cog(
            folder / "storms_missing.tif", missing, raster, "storms without a gust", "1", tags
        )
        catalogue.report_periods()
