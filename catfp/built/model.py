"""`Model`: a hazard that is built once, and then prices portfolios and answers lookups."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from catfp.built import lookup
from catfp.built.books import priced_book
from catfp.catalogue.settings import CatalogueSettings
from catfp.exposure.portfolio import Exposure, zones_with_losses
from catfp.losses.losses import Losses
from catfp.losses.marginal import added_to
from catfp.project.finished import FinishedRun
from catfp.project.job import Job
from catfp.project.later_storm import later_storm
from catfp.project.model_jobs import model_job
from catfp.project.storm_tables import storms_with_tables, what_is_left_out
from catfp.project.tables import export_tables, read_project
from catfp.readers.exposure.portfolios import CurveSource, ExposureSource, as_exposure
from catfp.results.event_set import EventSet, catalogue_keys
from catfp.results.portfolios import losses_of, priceable
from catfp.store import catalogue_files, event_results, zone_files
from catfp.store.fit_files import load_event_set
from catfp.store.model_files import ModelFolder, open_model
from catfp.support import notices
from catfp.support.arrays import PathLike
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.parallel import worker_count
from catfp.support.settings import takes
from catfp.workflow.aftermath import write_aftermath
from catfp.workflow.building import build_model
from catfp.workflow.from_model import write_from_model
from catfp.workflow.review_task import require_reviewable, review
from catfp.zones.zones import Zones


def build(
    project: PathLike, out: PathLike, *, workers: int | None = None, scheduler: str | None = None
) -> "Model":
    """Do what the command ``catfp build`` does, and open the model.

    Parameters
    ----------
    project : path
        The project file. Its portfolio, layers and exports are left out.
    out : path
        The model's folder. An interrupted build there is resumed.
    workers : int, optional
        Threads. The default is one for each core. The results do not depend on it.
    scheduler : str, optional
        The address of a Dask cluster to read and draw on.

    Returns
    -------
    Model
        It needs none of the project's files.

    Examples
    --------
    >>> from pathlib import Path
    >>> lines = ["[[event]]", "id = 'astrid'", "footprint = 'astrid.nc'", "rate = 0.2"]
    >>> lines += ["stations = 'astrid_stations.csv'", "[[zones]]", "path = 'provinces.gpkg'"]
    >>> _ = Path("hazard.toml").write_text("\\n".join(lines))
    >>> model = catfp.build("hazard.toml", "astrid-model")
    >>> model
    <catfp.Model: 200 events on 'provinces'>
    >>> model.lookup("XSY.1_1")["return_period"].tolist()
    [2, 5, 10, 25, 50, 100, 200]
    """
    file = Path(project)
    build_model(read_project(file), file, Path(out), worker_count(workers), scheduler)
    return load_model(out, workers=workers)


def load_model(path: PathLike, *, workers: int | None = None) -> "Model":
    """Open a built model, from this release or any earlier one, and check all of its files.

    Parameters
    ----------
    path : path
        As written by `catfp.build` or the command. It is only read.
    workers : int, optional
        Threads. The default is one for each core.

    Returns
    -------
    Model
        Ready to price and to look up.
    """
    return Model(open_model(Path(path)), worker_count(workers))


class Model:
    """Every event's gusts on some zones, with the rates and the recipe for other places.

    `catfp.build` and `catfp.load_model` make it. Nothing that it does changes its files.

    Attributes
    ----------
    path : pathlib.Path
        Its folder.
    checksum : str
        Tells it from any other model.
    """

    def __init__(self, folder: ModelFolder, workers: int) -> None:
        self.path = folder.path
        self.checksum = folder.checksum
        self._folder = folder
        self._workers = workers

    def __repr__(self) -> str:
        about = self._folder.about
        names = ", ".join(repr(each["name"]) for each in about["zones"]) or "no zones"
        return f"<catfp.Model: {about['events']:,} events on {names}>"

    @cached_property
    def zones(self) -> Mapping[str, Zones]:
        """The sets of zones by name."""
        return {
            each.name: each for each in zone_files.stored_zones(self.path, self._folder.products)
        }

    @cached_property
    def event_set(self) -> EventSet:
        """The same events, to be drawn on any other places."""
        return load_event_set(self.path, workers=self._workers)

    def events(self) -> pd.DataFrame:
        """List the events and their rates.

        Returns
        -------
        pandas.DataFrame
            As in catalogue/events.csv.
        """
        return catalogue_files.read_events(self._folder.files)

    def lookup(
        self,
        places: str | Sequence[str | tuple[float, float]] | None = None,
        *,
        vulnerability: CurveSource | None = None,
        zones: str | None = None,
        draw: bool = False,
        view: str | Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """Give the gusts by return period at some places.

        Parameters
        ----------
        places : str, or sequence of str or of pairs of a longitude and a latitude, optional
            The ids or the names of zones, or positions. The default is every zone.
        vulnerability : path, DataFrame, str or dict, optional
            A damage curve, for the `loss_cost`: the annual ground-up loss of each unit of value.
        zones : str, optional
            The name of the only set of zones to look in.
        draw : bool, optional
            Draw the events at a position itself, in place of taking its zone's gusts.
        view : str or sequence of str, optional
            Take the rates from a span of years, such as "2001-2020".

        Returns
        -------
        pandas.DataFrame
            The rows of zones/NAME/return_periods.csv, with the set's name in `zones`.
        """
        listed = [places] if isinstance(places, str) else places
        return lookup.look_up(self._folder, listed, zones, vulnerability, draw, view)

    def loss_costs(
        self,
        vulnerability: CurveSource,
        *,
        zones: str | None = None,
        view: str | Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """Give every zone's annual ground-up loss for each unit of value.

        Parameters
        ----------
        vulnerability : path, DataFrame, str or dict
            The damage curve.
        zones : str, optional
            The name of the only set of zones to list.
        view : str or sequence of str, optional
            Take the rates from a span of years, such as "2001-2020".

        Returns
        -------
        pandas.DataFrame
            The columns zone_id, zone_name, zones, loss_cost and storms_missing.
        """
        return lookup.loss_costs(self.lookup(vulnerability=vulnerability, zones=zones, view=view))

    @takes(CatalogueSettings)
    def price(
        self,
        exposure: ExposureSource,
        *,
        vulnerability: CurveSource | None = None,
        layers: Sequence[Mapping[str, Any]] | None = None,
        quantiles: Sequence[float] = (),
        book: Losses | PathLike | None = None,
        **catalogue: Any,
    ) -> Losses:
        """Work out a portfolio's losses from the stored gusts.

        Keys of [catalogue] that the model was built with, such as `new_storms`, cannot be changed.

        Parameters
        ----------
        exposure : Exposure, path, DataFrame or GeoDataFrame
            The insured locations. A table's postcodes are found in the model's zones, and its
            coordinates are drawn at. To choose otherwise, pass it through `catfp.read_exposure`
            with `match` and the model's `zones`.
        vulnerability : path, DataFrame, str or dict, optional
            The damage ratio by gust. It is needed unless `exposure` has its curves already.
        layers : sequence of dict, optional
            The reinsurance, each with the keys of a [[layer]] table, in place of the exposure's.
        quantiles : sequence of float, optional
            More quantiles of each storm's loss than 0.05, 0.5 and 0.95.
        book : Losses or path, optional
            An earlier price on this model, or its folder. The result's `added` then says what this
            portfolio adds to it.

        Returns
        -------
        Losses
            The tables and figures that ``catfp price`` writes under losses/.
        """
        place = "Model.price"
        portfolio = priceable(self._portfolio(exposure, vulnerability, layers), place)
        statistics = {"quantiles": list(quantiles)} if len(quantiles) else None
        tables = {"catalogue": catalogue_keys(catalogue, place).values, "statistics": statistics}
        job = self._job(Options(tables, place), portfolio)
        notices.repeat([], what_is_left_out(job))
        hazard = job.hazard(self._folder.files)
        zone_sets = zones_with_losses(portfolio, list(self.zones.values()))
        priced = None if book is None else priced_book(book, self._folder)
        losses = losses_of(hazard, portfolio, zone_sets, job.statistics, storms_with_tables(job))
        if priced is not None:
            losses = added_to(priced, losses, job.catalogue, portfolio.layers)
        return replace(losses, _model=self.checksum)

    @takes(CatalogueSettings)
    def review(
        self,
        exposure: ExposureSource,
        *,
        vulnerability: CurveSource | None = None,
        layers: Sequence[Mapping[str, Any]] | None = None,
        **catalogue: Any,
    ) -> dict[str, pd.DataFrame]:
        """Work out the tables of a model review.

        Parameters
        ----------
        exposure, vulnerability, layers
            As for `price`.

        Returns
        -------
        dict of str to pandas.DataFrame
            The tables `sensitivity`, `regions`, `correlation` and `assumptions`, which
            ``catfp review`` writes under review/.
        """
        place = "Model.review"
        project = Options({"catalogue": catalogue_keys(catalogue, place).values}, place)
        job = self._job(project, self._portfolio(exposure, vulnerability, layers))
        require_reviewable(job, place)
        return review(job, self._folder.files, self._folder.about["settings"])

    def event(
        self,
        storm: Mapping[str, Any],
        out: PathLike,
        *,
        exposure: ExposureSource | None = None,
        vulnerability: CurveSource | None = None,
        layers: Sequence[Mapping[str, Any]] | None = None,
        view: str | Sequence[str] | None = None,
        exports: Sequence[str | Mapping[str, Any]] = (),
    ) -> dict[str, Any]:
        """Say how rare and how costly a later storm was, as ``catfp event`` does.

        Parameters
        ----------
        storm : dict
            The keys of an [[event]] table, such as `stations`, `footprint`, `start` and `end`.
        out : path
            The output folder, which must lie outside the model.
        exposure, vulnerability, layers
            As for `price`.
        view : str or sequence of str, optional
            Take the rates from a span of years, such as "2001-2020".
        exports : sequence of str or dict, optional
            As for `save`.

        Returns
        -------
        dict
            The figures of event/summary.json, such as `loss` and `return_period`.
        """
        tables = {
            "event": [{"id": "storm", **storm}],
            "catalogue": view and {"view": view},
            "export": export_tables(exports),
        }
        portfolio = None if exposure is None else self._portfolio(exposure, vulnerability, layers)
        zone_sets = list(self.zones.values())
        project = Options(tables, "Model.event")
        later = later_storm(self._folder, zone_sets, project, self._workers, portfolio)
        outcome = write_aftermath(self._folder, later, Path(out))
        return FinishedRun(outcome.job, outcome.files).figures(event_results.SUMMARY)

    def save(
        self,
        out: PathLike,
        *,
        exposure: ExposureSource | None = None,
        vulnerability: CurveSource | None = None,
        layers: Sequence[Mapping[str, Any]] | None = None,
        catalogue: Mapping[str, Any] | None = None,
        exports: Sequence[str | Mapping[str, Any]] = (),
        report: bool = False,
        book: Losses | PathLike | None = None,
        review: bool = False,
    ) -> None:
        """Write the folder that the commands ``catfp price`` and ``catfp export`` write.

        Parameters
        ----------
        out : path
            The output folder, which must lie outside the model.
        exposure, vulnerability, layers
            As for `price`.
        catalogue : dict, optional
            The keys of [catalogue] that `price` takes.
        exports : sequence of str or dict, optional
            Each is the name of a format, such as "xlsx", or a whole [[export]] table.
        report : bool, optional
            Whether to write report.html.
        book : Losses or path, optional
            As for `price`.
        review : bool, optional
            Whether to add the review, in its tables, the report and any workbook.
        """
        project = Options({"catalogue": catalogue, "export": export_tables(exports)}, "Model.save")
        if exposure is None and (vulnerability is not None or layers):
            remedy = "Give one as 'exposure', or leave them out."
            raise InputError(project.place, "a damage curve and layers need a portfolio", remedy)
        portfolio = None if exposure is None else self._portfolio(exposure, vulnerability, layers)
        job = self._job(project, portfolio)
        if book is not None:
            job = replace(job, book=priced_book(book, self._folder))
        if review or book is not None:
            require_reviewable(job, project.place)
        job = replace(job, with_review=review)
        write_from_model(self._folder, job, project.table("catalogue"), Path(out), report or review)

    def _portfolio(
        self,
        exposure: ExposureSource,
        vulnerability: CurveSource | None,
        layers: Sequence[Mapping[str, Any]] | None,
    ) -> Exposure:
        return as_exposure(exposure, vulnerability, list(self.zones.values()), layers)

    def _job(self, project: Options, exposure: Exposure | None) -> Job:
        return model_job(self._folder, list(self.zones.values()), project, self._workers, exposure)
