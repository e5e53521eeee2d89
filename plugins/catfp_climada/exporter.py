"""A CLIMADA hazard, with exposure and impact functions that are already matched to it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from catfp import Exposure, Grid, Zones
from catfp.plugin import (
    COVERAGES,
    AreaChoice,
    Areas,
    ExportJob,
    Options,
    Settings,
    note,
    setting,
    warn,
    write_csv,
)
from catfp_climada.hazard import centroids_of, write_hazard


@dataclass(frozen=True)
class ClimadaSettings(Settings):
    """The format's own keys."""

    min_gust: float = setting(0.0, "Weaker gusts are stored as zero.", low=0, high=100)


class ClimadaExporter:
    """The format "climada"."""

    settings = ClimadaSettings
    keys = (*AreaChoice.keys, *settings.names())

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        self.choice = AreaChoice(options, zones)
        self.min_gust = ClimadaSettings.pick(options).min_gust

    def disk_bytes(self, grid: Grid, realisations: int) -> float:
        zones = self.choice.zones
        each = 2 if zones is None or zones.are_points else 40
        return each * self.choice.count(grid) * realisations

    def write(self, job: ExportJob, folder: Path) -> None:
        areas = self.choice.areas(job)
        write_hazard(folder / "hazard.hdf5", job.events, areas, self.min_gust)
        write_csv(folder / "centroids.csv", centroids_of(areas))
        (folder / "impact.py").write_bytes(
            files(__package__).joinpath("impact.py.txt").read_bytes()
        )
        if job.exposure is None:
            return
        write_csv(folder / "exposures.csv", _exposures(job.exposure, areas))
        if job.exposure.has_terms:
            note(
                "CLIMADA's losses are ground-up. It would take a deductible off the mean loss and "
                "not off each claim, so the terms and any layers are not exported."
            )
        elif job.exposure.layers:
            write_csv(folder / "layers.csv", pd.DataFrame(map(asdict, job.exposure.layers)))
            if any(each.reinstatements is not None for each in job.exposure.layers):
                note("CLIMADA prices each event alone, so its layers have no annual limit.")
        if job.exposure.vulnerability is not None:
            curves = [
                pd.DataFrame(
                    {"impf_WS": number, "intensity": curve.gust, "mdd": curve.damage_ratio}
                )
                for number, curve in enumerate(job.exposure.vulnerability.curves, start=1)
            ]
            write_csv(folder / "impact_functions.csv", curves)


def _exposures(exposure: Exposure, areas: Areas) -> pd.DataFrame:
    """Each value of a location and coverage, shared out among its area's centroids."""
    area = areas.locate_exposure()
    curves = exposure.curves + 1 if exposure.vulnerability else np.ones_like(exposure.curves)
    usable = ((area >= 0) & exposure.locations["covered"].to_numpy())[:, None] & (curves > 0)
    if lost := exposure.insured_values[~usable].sum():
        warn(
            f"CLIMADA: insured values of {lost:,.0f} {exposure.currency} are not in exposures.csv, "
            "and get no loss there. They lie in no exported area, or lack cover or a curve."
        )
    count = len(areas.site_shares)
    rows, coverages = np.repeat(np.nonzero(usable & (exposure.insured_values > 0)), count, axis=1)
    centroids = centroids_of(areas).iloc[count * area[rows] + np.arange(len(rows)) % count]
    columns = {
        "location_id": exposure.locations["location_id"].to_numpy()[rows],
        "coverage": np.array(COVERAGES)[coverages],
        "value": exposure.insured_values[rows, coverages] * centroids["share"].to_numpy(),
        # The centroid's own position, so that CLIMADA's matching by distance finds it too.
        "longitude": centroids["lon"].to_numpy(),
        "latitude": centroids["lat"].to_numpy(),
        "impf_WS": curves[rows, coverages],
        "centr_WS": centroids["centr_WS"].to_numpy(),
        "value_unit": exposure.currency,
    }
    return pd.DataFrame(columns)
