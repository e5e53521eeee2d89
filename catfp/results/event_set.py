"""A fit with a seed and a number of realisations: storms that can be drawn anywhere."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from catfp.catalogue.clustering import with_keys
from catfp.catalogue.settings import CatalogueSettings
from catfp.catalogue.stress import report_stress
from catfp.catalogue.years import require_record, require_years
from catfp.data import record
from catfp.data.grid import Grid
from catfp.exposure.portfolio import Exposure
from catfp.generator.catalogue import drawn_hazard
from catfp.generator.generation import generate, origin_of
from catfp.generator.recipe import NewStorms
from catfp.hazard.statistics import Statistics
from catfp.hazard.zone_gusts import report_coverage
from catfp.hazard.zone_tables import zone_tables
from catfp.losses.losses import Losses
from catfp.model.fitted import FittedModel
from catfp.readers.anywhere import Where, as_places
from catfp.readers.exposure.portfolios import CurveSource, ExposureSource, as_exposure
from catfp.readers.zones.zone_sets import ZoneSource, ZoneSources, as_zone_sets, as_zones
from catfp.results.datasets import datasets
from catfp.results.fit import Fit, model_of
from catfp.results.portfolios import losses_of, priceable
from catfp.simulation.drawn import DrawnHazard
from catfp.simulation.hazard import hazard_maps, hazard_table, table_blocks
from catfp.simulation.realisations import Simulation, SimulationSettings
from catfp.support import limits
from catfp.support.arrays import Integers
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.parallel import worker_count
from catfp.support.repeats import condensing
from catfp.support.settings import takes
from catfp.zones.zones import Zones


@takes(CatalogueSettings)
def simulate(
    fit: Fit,
    *,
    realisations: int = SimulationSettings.realisations,
    seed: int = SimulationSettings.seed,
    workers: int | None = None,
    new_storms: int | None = None,
    years: float | None = None,
    gust_factor: float = 1.0,
    **catalogue: Any,
) -> "EventSet":
    """Define many versions of each fitted storm that agree with its stations.

    Nothing is drawn until it is needed. The keys of the [catalogue] table that are given here
    become the defaults of `EventSet.return_periods`, `EventSet.losses` and `catfp.save`.

    Parameters
    ----------
    fit : Fit
        From `catfp.fit` or `catfp.load_fit`.
    realisations : int, optional
        The number of versions of each storm.
    seed : int, optional
        The same seed gives the same realisations.
    workers : int, optional
        Threads. The default is one for each core. The results do not depend on it.
    new_storms : int, optional
        Make the catalogue so many new storms, which share the record's total rate. The event
        table, the return periods and the annual losses then describe those.
    years : float, optional
        The length of the record. Storms without a rate occur once in it.
    gust_factor : float, optional
        For a stress test: every gust is multiplied by it.

    Returns
    -------
    EventSet
        Gives gusts, hazard tables, return periods and losses.

    Examples
    --------
    >>> fit = catfp.fit(catfp.read_event("astrid", "astrid.nc", "astrid_stations.csv"))
    >>> catfp.simulate(fit, realisations=50)
    <catfp.EventSet: 1 events, 50 each, seed 1>
    """
    given = {"realisations": realisations, "seed": seed, "gust_factor": gust_factor}
    options = Options(given, "catfp.simulate")
    settings = SimulationSettings.read(options)
    report_stress(settings.gust_factor)
    keys = catalogue_keys(catalogue | {"new_storms": new_storms, "years": years}, options.place)
    defaults, events = with_keys(CatalogueSettings(), keys, model_of(fit).events)
    if defaults.new_storms:
        require_record(events.table())
    workers = worker_count(workers)
    return EventSet(
        fit, settings.realisations, settings.seed, workers, defaults, None, settings.gust_factor
    )


def catalogue_keys(keys: Mapping[str, Any], place: str) -> Options:
    """Keys of the [catalogue] table, whose return periods may be a number or any array."""
    if keys.get("return_periods") is not None:
        keys = {**keys, "return_periods": np.ravel(keys["return_periods"]).tolist()}
    return Options(keys, place)


class EventSet:
    """Realisations of fitted storms, which are drawn on demand.

    Realisation k of a storm is one and the same, whether it is drawn on cells, zones or points.
    `catfp.simulate`, `catfp.run` and `catfp.load_event_set` make an event set. One from an output
    folder remembers that run's [catalogue] table, as the defaults of `losses` and `return_periods`.

    Attributes
    ----------
    fit : Fit
        The storms and their model.
    realisations : int
        The number of versions of each storm.
    seed : int
        With the fit, it determines every realisation.
    workers : int
        The threads that draw.
    gust_factor : float
        What every gust is multiplied by. It is 1, except in a stress test.
    """

    def __init__(
        self,
        fit: Fit,
        realisations: int,
        seed: int,
        workers: int,
        catalogue: CatalogueSettings | None = None,
        new_storms: NewStorms | None = None,
        gust_factor: float = 1.0,
        zones: Callable[[], list[Zones]] = list,
    ) -> None:
        self.gust_factor = gust_factor
        self.fit = fit
        self.realisations = realisations
        self.seed = seed
        self.workers = workers
        self._catalogue = catalogue or CatalogueSettings()
        self._new_storms = new_storms
        # An event set from an output folder opens that run's zones with this.
        self._own_zones = zones

    def __repr__(self) -> str:
        events = len(self.fit.events)
        new = f", {count:,} new storms" if (count := self._catalogue.new_storms) else ""
        if self.gust_factor != 1:
            new += f", gusts times {self.gust_factor:g}"
        return f"<catfp.EventSet: {events} events, {self.realisations} each{new}, seed {self.seed}>"

    def events(self) -> pd.DataFrame:
        """List the catalogue: every realisation of every storm, or else the new storms.

        Returns
        -------
        pandas.DataFrame
            The event table: id (from 1), event_id, realisation, date, rate, conditioned and weight.
            The realisations of a storm share its rate, each by its weight. A new storm has
            its parent's event_id, and a `realisation` beyond the parent's own, by which `draw`
            takes it. It is marked as a `new_storm`, and further columns give its displacement and
            strength. Here, `worse_than_record` compares the damage on the whole map.
        """
        return hazard_of(self).catalogue.table

    def draw(
        self,
        event_id: str,
        where: Where | None = None,
        *,
        realisations: Sequence[int] | None = None,
        gusts_over: Sequence[float] = (),
    ) -> xr.Dataset:
        """Draw one storm's realisations.

        Parameters
        ----------
        event_id : str
            The storm.
        where : Grid, Zones, Exposure, path, DataFrame or GeoDataFrame, optional
            The places. The default is the footprint's cells. A GeoTIFF stands for its grid, a table
            with insured values for exposure, and any other file or table for zones.
        realisations : sequence of int, optional
            The numbers of those to draw, from 0. The default is all of the storm's own. Higher
            numbers are its new storms, as `events` lists them.
        gusts_over : sequence of float, optional
            For zones: more gusts than 25 m/s to give the share of the area above.

        Returns
        -------
        xarray.Dataset
            The `gust` by realisation and place. Zones also get `max_gust`, `share_over_25`, and
            the `site_mean` and `site_sd` of the gust at their sites. Exposure with vulnerability
            curves gets the portfolio's `loss`, and `far_loss`, the part of it that is over 100 km
            from any station. A polygon's `gust` is its area's mean, and gives too little loss.

        Examples
        --------
        >>> fit = catfp.fit(catfp.read_event("astrid", "astrid.nc", "astrid_stations.csv"))
        >>> storms = catfp.simulate(fit, realisations=50)
        >>> dict(storms.draw("astrid", "provinces.gpkg")["gust"].sizes)
        {'realisation': 50, 'zone_id': 12}
        """
        places = self._places(event_id, where)
        hazard, chosen = self._chosen(event_id, realisations)
        each = places.size if isinstance(places, Grid) else 8 * len(places)
        remedy = "Take it in parts with `stream`."
        limits.require_memory(4 * len(chosen) * each, f"drawing {event_id!r}", remedy)
        statistics = Statistics.of((), gusts_over)
        parts = list(datasets(hazard, event_id, places, chosen, statistics, at_once=True))
        return parts[0] if len(parts) == 1 else xr.concat(parts, "realisation")

    def stream(
        self,
        event_id: str,
        where: Where | None = None,
        *,
        realisations: Sequence[int] | None = None,
        gusts_over: Sequence[float] = (),
    ) -> Iterator[xr.Dataset]:
        """Draw one storm's realisations in batches, which keeps memory bounded.

        Parameters
        ----------
        event_id, where, realisations, gusts_over
            As for `draw`.

        Returns
        -------
        iterator of xarray.Dataset
            What `draw` gives, for some realisations at a time.
        """
        places = self._places(event_id, where)
        hazard, chosen = self._chosen(event_id, realisations)
        return datasets(hazard, event_id, places, chosen, Statistics.of((), gusts_over))

    def hazard(
        self,
        zones: ZoneSource,
        *,
        quantiles: Sequence[float] = (),
        gusts_over: Sequence[float] = (),
    ) -> gpd.GeoDataFrame:
        """Summarise every storm's gust in each zone.

        Parameters
        ----------
        zones : Zones, path, DataFrame or GeoDataFrame
            Polygons or points.
        quantiles : sequence of float, optional
            More quantiles than 0.05, 0.5 and 0.95.
        gusts_over : sequence of float, optional
            More gusts than 25 m/s to give the probability of exceeding.

        Returns
        -------
        geopandas.GeoDataFrame
            One row for each storm and zone, as in zones/NAME/hazard.csv, on the zones' geometry.

        Examples
        --------
        >>> fit = catfp.fit(catfp.read_event("astrid", "astrid.nc", "astrid_stations.csv"))
        >>> table = catfp.simulate(fit, realisations=50).hazard("provinces.gpkg")
        >>> list(table.columns[:6])
        ['event_id', 'zone_id', 'coverage', 'simulated', 'mean', 'sd']
        """
        hazard = self._recorded()
        zones = as_zones(zones)
        statistics = Statistics.of(quantiles, gusts_over)
        tables = []
        for event_id, about in hazard.catalogue.recorded.metadata.items():
            blocks = table_blocks(hazard.on(zones), event_id, self.realisations, statistics)
            table = hazard_table(hazard.simulation, event_id, zones, statistics, blocks)
            report_coverage(event_id, about, zones, table["coverage"].to_numpy())
            tables.append(zones.attach(table))
        return gpd.GeoDataFrame(pd.concat(tables, ignore_index=True))

    @takes(CatalogueSettings)
    def return_periods(
        self,
        zones: ZoneSource,
        return_periods: Sequence[float] | None = None,
        *,
        years: float | None = None,
        new_storms: int | None = None,
        **catalogue: Any,
    ) -> pd.DataFrame:
        """Find the gust that each zone exceeds once in so many years.

        Parameters
        ----------
        zones : Zones, path, DataFrame or GeoDataFrame
            Polygons or points.
        return_periods : sequence of float, optional
            In years. The default is that of the [catalogue] table.
        years : float, optional
            The length of the record. Storms without a rate occur once in it.
        new_storms : int, optional
            The number of new storms to use, in place of the event set's.

        Returns
        -------
        pandas.DataFrame
            One row for each zone and return period, as in zones/NAME/return_periods.csv.
            `site_gust` is the gust at a typical site. Without new storms, a gust that is flagged
            `beyond_record` is no basis for a price.

        Examples
        --------
        >>> fit = catfp.fit(catfp.read_event("astrid", "astrid.nc", "astrid_stations.csv"))
        >>> storms = catfp.simulate(fit, realisations=50)
        >>> table = storms.return_periods("provinces.gpkg", [10, 100], years=10)
        >>> table[["zone_id", "return_period", "beyond_record"]].head(2)
           zone_id  return_period  beyond_record
        0  XSY.1_1           10.0          False
        1  XSY.1_1          100.0           True
        """
        given = {"return_periods": return_periods, "years": years, "new_storms": new_storms}
        keys = catalogue_keys(catalogue | given, "EventSet.return_periods")
        hazard = self._hazard(keys)
        places = as_zones(zones)
        record.require_rates(hazard.catalogue.storms, keys.place)
        levels = Statistics.of().gust_levels
        with condensing(self.fit.events):
            gusts, _ = zone_tables(
                hazard, places, levels, lambda run: run.curves(hazard, places, levels)
            )
        return gusts

    @takes(CatalogueSettings)
    def losses(
        self,
        exposure: ExposureSource,
        *,
        vulnerability: CurveSource | None = None,
        zones: ZoneSources = (),
        quantiles: Sequence[float] = (),
        layers: Sequence[Mapping[str, Any]] | None = None,
        **catalogue: Any,
    ) -> Losses:
        """Work out a portfolio's losses, and where they fall.

        Parameters
        ----------
        exposure : Exposure, path, DataFrame or GeoDataFrame
            The insured locations. A table's postcodes are found in `zones`, or else in those of the
            output folder that the event set was opened from.
        vulnerability : path, DataFrame, str or dict, optional
            The damage ratio by gust. It is needed unless `exposure` has its curves already.
        zones : Zones, path, DataFrame or GeoDataFrame, or a list or dict of them, optional
            Polygons to give the loss by, beside the exposure's own zones.
        quantiles : sequence of float, optional
            More quantiles of each storm's loss than 0.05, 0.5 and 0.95.
        layers : sequence of dict, optional
            The reinsurance, each with the keys of a [[layer]] table, in place of the exposure's.

        Returns
        -------
        Losses
            The tables and figures that a run writes under losses/.

        Examples
        --------
        >>> fit = catfp.fit(catfp.read_event("astrid", "astrid.nc", "astrid_stations.csv"))
        >>> portfolio = catfp.read_exposure(
        ...     "location.csv", vulnerability="vulnerability.csv", zones="postcodes.geojson"
        ... )
        >>> losses = catfp.simulate(fit, realisations=50).losses(portfolio, years=10)
        >>> round(losses.average_annual_loss / float(losses.storms["mean"][0]), 3)
        0.1
        """
        keys = catalogue_keys(catalogue, "EventSet.losses")
        hazard = self._hazard(keys, has_years=None)
        zone_sets = as_zone_sets(zones)
        known = zone_sets or ([] if isinstance(exposure, Exposure) else self._own_zones())
        portfolio = priceable(as_exposure(exposure, vulnerability, known, layers), keys.place)
        return losses_of(hazard, portfolio, zone_sets, Statistics.of(quantiles))

    def _recorded(self) -> DrawnHazard:
        return drawn_hazard(simulation_of(self), self._catalogue, None)

    def _hazard(self, keys: Options, has_years: bool | None = True) -> DrawnHazard:
        """With the rates that `years` gives the storms, and the keys over the defaults.

        With `has_years` None, there are years if the rates allow it or the keys ask for it.
        """
        model = model_of(self.fit)
        settings, events = with_keys(self._catalogue, keys, model.events)
        if has_years is None:
            has_years = record.has_rates(events.table()) or bool(keys.values.keys() - {"select"})
            if has_years:
                require_years(events.table(), settings, keys.place)
        rated = FittedModel(events, model.settings, model.estimate)
        simulation = replace(simulation_of(self), model=rated)
        if not settings.new_storms:
            return drawn_hazard(simulation, settings, None, has_years)
        new = self._new_storms
        if new is None or new.origin != origin_of(simulation, settings):
            new = generate(simulation, settings)
        # The event set's own recipe may be a stored one, and is never displaced by another.
        if self._new_storms is None or not keys.values:
            self._new_storms = new
        return drawn_hazard(simulation, settings, new, has_years)

    def _places(self, event_id: str, where: Where | None) -> Grid | Zones | Exposure:
        event = model_of(self.fit).event(event_id)
        return event.footprint.grid if where is None else as_places(where)

    def _chosen(
        self, event_id: str, realisations: Sequence[int] | None
    ) -> tuple[DrawnHazard, Integers]:
        hazard = self._recorded()
        count = self.realisations
        chosen = np.arange(count) if realisations is None else np.atleast_1d(realisations)
        are_numbers = chosen.dtype.kind in "iu" and chosen.size > 0
        if are_numbers and chosen.max() >= count:
            hazard = hazard_of(self)
            count += len(hazard.catalogue.new_numbers(event_id))
        if not (are_numbers and 0 <= chosen.min() <= chosen.max() < count):
            raise InputError(
                "realisations",
                f"the event set does not hold {realisations!r}",
                f"List whole numbers from 0 to {count - 1}.",
            )
        return hazard, chosen


def simulation_of(event_set: EventSet) -> Simulation:
    """What draws for an event set. It is no attribute, so that it is no part of the public API."""
    model = model_of(event_set.fit)
    return Simulation(
        model,
        event_set.realisations,
        event_set.seed,
        event_set.workers,
        gust_factor=event_set.gust_factor,
    )


def maps_of(event_set: EventSet, event_id: str, grid: Grid, statistics: Statistics) -> xr.Dataset:
    """As `Fit.maps`, with the factor of any stress test."""
    model = model_of(event_set.fit)
    return hazard_maps(model, event_id, grid, statistics, event_set.workers, event_set.gust_factor)


def hazard_of(event_set: EventSet, **catalogue: Any) -> DrawnHazard:
    """With its rates, and its new storms, which are made if need be."""
    return event_set._hazard(Options(catalogue, "the event set"))


def new_storms_of(event_set: EventSet) -> NewStorms | None:
    """The recipe of its new storms, if it has any."""
    hazard_of(event_set)
    return event_set._new_storms if settings_of(event_set).new_storms else None


def settings_of(event_set: EventSet) -> CatalogueSettings:
    """The event set's [catalogue] table."""
    return event_set._catalogue
