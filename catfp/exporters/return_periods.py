"""Gusts by return period, and rates by gust, as rasters."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.catalogue import completeness
from catfp.data import record
from catfp.exporters import raster_grid
from catfp.exporters.geotiff import write_cog
from catfp.exporters.job import ExportJob, whole_job
from catfp.hazard.places import Cells
from catfp.hazard.return_periods import curves_of, incomplete_at
from catfp.store.files import write_csv
from catfp.support.arrays import Floats
from catfp.support.options import Options
from catfp.zones.zones import Zones

_BOUNDS = {
    "p05": "lower bound of the 90% interval from the gusts alone",
    "p95": "upper bound of the 90% interval from the gusts alone",
    "record_p05": "lower bound of the full 90% interval",
    "record_p95": "upper bound of the full 90% interval",
}
# What each raster is good for, in the order of the index.
_MAP, _CHECK, _DETAIL = _USES = "start here", "check the map", "detail"


class ReturnPeriodExporter:
    """gust_rp50.tif and rate_over_25.tif, each with the bounds of its two intervals.

    gust_rp50_incomplete.tif is 1 where the record lacks storms that would raise that gust.
    index.csv lists the files, with the maps to start from first.
    """

    settings = raster_grid.GridSettings
    keys = settings.names()
    uses_zones = uses_exposure = False
    needs_rates = of_record = True

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        self.grid_choice = raster_grid.GridChoice(options)

    def write(self, job: ExportJob, folder: Path) -> None:
        whole = whole_job(job)
        catalogue = whole.catalogue
        levels = whole.statistics.gusts_over
        raster = self.grid_choice.for_footprint(whole.simulation.model.grid)
        storms = whole.storms[whole.storms["rate"] > 0]
        periods = catalogue.settings.return_periods
        cells = whole.drawn.on(Cells("the rasters", raster.grid, np.arange(raster.grid.size)))
        found = curves_of(whole.drawn, cells, whole.statistics.gust_levels)
        found["incomplete"] = 1.0 * incomplete_at(found, catalogue, *raster.grid.centres())
        tags = {"storms_unconditioned": str((~storms["conditioned"]).sum())}
        tags |= {name: str(value) for name, value in catalogue.marks.items()}
        if catalogue.is_new:
            tags["new_storms"] = str(catalogue.settings.new_storms)

        index = []

        def write(stem: str, values: Floats, meaning: str, unit: str, use: str) -> None:
            cells = values.reshape(raster.grid.shape)
            write_cog(folder / f"{stem}.tif", cells, raster, meaning, unit, tags)
            index.append({"file": f"{stem}.tif", "use": use, "shows": meaning, "unit": unit})

        def write_bounds(stem: str, name: str, row: int, meaning: str, unit: str) -> None:
            for level, bound in _BOUNDS.items():
                values = found[f"{name}_{level}"][row]
                write(f"{stem}_{level}", values, f"{meaning}: {bound}", unit, _DETAIL)

        for row, period in enumerate(periods):
            stem = f"gust_rp{period:g}".replace(".", "_")
            meaning = f"gust exceeded once in {period:g} years"
            use = _MAP
            if record.is_beyond_record(period, storms, catalogue.settings.years):
                stem += "_beyond_record"
                use = _MAP if catalogue.is_new else _DETAIL
            write(stem, found["gust"][row], meaning, "m s-1", use)
            write_bounds(stem, "gust", row, meaning, "m s-1")
            meaning = "1 where the record lacks storms that would raise the gust"
            write(f"{stem}_incomplete", found["incomplete"][row], meaning, "1", _CHECK)
            if catalogue.is_new:
                meaning = "part of the rate from gusts above any recorded one in the cell"
                write(f"{stem}_tail_share", found["tail_share"][row], meaning, "1", _DETAIL)
        for row, (label, gust) in enumerate(levels.items()):
            meaning = f"rate of gusts over {gust:g} m/s"
            write(f"rate_over_{label}", found["rate"][row], meaning, "1/year", _DETAIL)
            write_bounds(f"rate_over_{label}", "rate", row, meaning, "1/year")
        write("storms_missing", found["storms_missing"], "storms without a gust", "1", _CHECK)
        index.sort(key=lambda entry: _USES.index(entry["use"]))
        write_csv(folder / "index.csv", pd.DataFrame(index))
        catalogue.report_periods()
        name = "Return-period rasters"
        catalogue.report_sampling_error(name, found)
        completeness.report_lacking(name, found["storms_missing"], whole.storms)
