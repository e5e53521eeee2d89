"""Write an output folder from results that are in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from catfp.catalogue.settings import CatalogueSettings
from catfp.hazard.statistics import Statistics
from catfp.project.feasibility import require_feasible
from catfp.project.reading import read_job
from catfp.project.tables import export_tables
from catfp.readers.exposure.portfolios import CurveSource, ExposureSource, as_exposure
from catfp.readers.zones.zone_sets import ZoneSources, as_zone_sets
from catfp.results.event_set import EventSet, new_storms_of, settings_of
from catfp.results.fit import Fit, model_of
from catfp.simulation.realisations import SimulationSettings
from catfp.store.folder import open_folder
from catfp.support.arrays import PathLike
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.parallel import worker_count
from catfp.workflow.executors import Executor
from catfp.workflow.running import carry_out

# An empty table that the caller passes asks for a catalogue; this one does not.
_NO_CATALOGUE: Mapping[str, Any] = {}


def save(
    result: Fit | EventSet,
    out: PathLike,
    *,
    zones: ZoneSources = (),
    exposure: ExposureSource | None = None,
    vulnerability: CurveSource | None = None,
    catalogue: Mapping[str, Any] = _NO_CATALOGUE,
    exports: Sequence[str | Mapping[str, Any]] = (),
    quantiles: Sequence[float] = (),
    gusts_over: Sequence[float] = (),
    layers: Sequence[Mapping[str, Any]] | None = None,
) -> None:
    """Write the folder that the command ``catfp run`` writes.

    Parameters
    ----------
    result : Fit or EventSet
        A fit gives only the stored fit, its checks and the report.
    out : path
        The output folder. What an earlier run left there is reused where it still holds.
    zones : Zones, path, DataFrame or GeoDataFrame, or a list or dict of them, optional
        The zones to write tables for. The keys of a dict name those that have no name yet.
    exposure : Exposure, path, DataFrame or GeoDataFrame, optional
        The insured locations to write gusts and losses for.
    vulnerability : path, DataFrame, str or dict, optional
        The damage ratio by gust, unless `exposure` has its curves already.
    catalogue : dict, optional
        The [catalogue] table, such as ``{"years": 25}``, to write years and return periods.
        The keys that the event set was made with hold unless they are given here.
    exports : sequence of str or dict, optional
        Each is the name of a format, or a whole [[export]] table.
    quantiles : sequence of float, optional
        More quantiles than 0.05, 0.5 and 0.95.
    gusts_over : sequence of float, optional
        More gusts than 25 m/s to give the probability of exceeding.
    layers : sequence of dict, optional
        The reinsurance, each with the keys of a [[layer]] table, in place of the exposure's.

    Examples
    --------
    >>> fit = catfp.fit(catfp.read_event("astrid", "astrid.nc", "astrid_stations.csv"))
    >>> storms = catfp.simulate(fit, realisations=20)
    >>> catfp.save(storms, "saved", zones="provinces.gpkg", exports=["shapefile"])
    >>> catfp.load_event_set("saved")
    <catfp.EventSet: 1 events, 20 each, seed 1>
    """
    zone_sets = as_zone_sets(zones)
    tables = {
        "export": export_tables(exports),
        "catalogue": None if catalogue is _NO_CATALOGUE else catalogue,
    }
    if exposure is None and (vulnerability is not None or layers):
        raise InputError(
            "catfp.save", "there are curves or layers but no locations", "Pass exposure= too."
        )
    if isinstance(result, Fit) and (zone_sets or exposure is not None or exports or catalogue):
        raise InputError("catfp.save", "a fit has no realisations", "Pass catfp.simulate(fit).")
    project = Options(tables, "catfp.save")
    if isinstance(result, Fit):
        job = read_job(project, worker_count(None), fit_only=True, fitted=model_of(result))
    else:
        own = settings_of(result)
        portfolio = None
        if exposure is not None:
            portfolio = as_exposure(exposure, vulnerability, zone_sets, layers)
        job = read_job(
            project,
            result.workers,
            fitted=model_of(result.fit),
            zone_sets=zone_sets,
            exposure=portfolio,
            defaults=None if own == CatalogueSettings() else own,
            draws=SimulationSettings(
                result.realisations, result.seed, gust_factor=result.gust_factor
            ),
        )
        job = replace(job, new_storms=new_storms_of(result))
    job = replace(job, statistics=Statistics.of(quantiles, gusts_over))
    require_feasible(job, project.table("catalogue"), Path(out))
    with open_folder(Path(out)) as folder:
        carry_out(job, folder, Executor())
