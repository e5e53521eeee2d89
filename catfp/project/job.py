"""The one description of a job, whether a project file, flags or `catfp.save` asked for it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from catfp.catalogue.catalogue import Catalogue
from catfp.catalogue.settings import CatalogueSettings
from catfp.catalogue.views import viewed_storms
from catfp.data.events import Events
from catfp.exposure.portfolio import Exposure
from catfp.generator.catalogue import drawn_hazard
from catfp.generator.recipe import NewStorms
from catfp.hazard.statistics import Statistics
from catfp.losses.marginal import PricedBook
from catfp.model.fitted import Estimate
from catfp.model.settings import ModelSettings
from catfp.project.tables import ReportSettings
from catfp.results.event_set import EventSet, simulation_of
from catfp.results.fit import Fit
from catfp.simulation.drawn import DrawnHazard
from catfp.simulation.realisations import Simulation, SimulationSettings
from catfp.store.files import Files
from catfp.store.hazard_files import StoredHazard
from catfp.store.ledger import Product
from catfp.validation.results import ValidationSettings
from catfp.zones.zones import Zones


@dataclass(frozen=True, eq=False)
class Job:
    """All inputs, read and checked, and what to make of them. It can be sent to another process.

    `estimate` is None until the model is fitted. `exporters` are by the name of their folder.
    `new_storms` is None until they are made, unless they came with a stored event set.
    `sources` record the reading of the inputs, by the name of the product that they go into.
    A job that `is_model` leaves out the tables that only repeat its stored gusts and events.
    The exposure is added to any `book`. `annotate` adds columns to a storm's hazard table.
    """

    events: Events
    model: ModelSettings
    estimate: Estimate | None
    validation: ValidationSettings
    report: ReportSettings
    fit_only: bool
    draws: SimulationSettings
    statistics: Statistics
    zone_sets: Mapping[str, Zones]
    exposure: Exposure | None
    with_location_gusts: bool
    catalogue_settings: CatalogueSettings
    with_years: bool
    exporters: Mapping[str, Any]
    sources: Mapping[str, Product]
    workers: int
    new_storms: NewStorms | None = None
    is_model: bool = False
    book: PricedBook | None = None
    with_review: bool = False
    annotate: Callable[[Zones, pd.DataFrame], pd.DataFrame] | None = None

    @property
    def has_losses(self) -> bool:
        """Whether there is an exposure with curves."""
        return self.exposure is not None and self.exposure.vulnerability is not None

    @cached_property
    def storms(self) -> pd.DataFrame:
        """Each event's date, rate, conditioned and members, indexed by event_id, in any view."""
        return viewed_storms(self.events, self.catalogue_settings.view)

    @cached_property
    def event_set(self) -> EventSet:
        """The fitted storms, as users and plugins take them."""
        assert self.estimate is not None
        fit = Fit(self.events, self.model, self.estimate)
        count = self.draws.realisations
        seed = self.draws.seed
        return EventSet(
            fit,
            count,
            seed,
            self.workers,
            self.catalogue_settings,
            self.new_storms,
            self.draws.gust_factor,
        )

    @cached_property
    def drawn(self) -> DrawnHazard:
        """The hazard of the record's realisations, until there are `new_storms`."""
        recorded = simulation_of(self.event_set)
        return drawn_hazard(recorded, self.catalogue_settings, self.new_storms, self.with_years)

    @property
    def catalogue(self) -> Catalogue:
        """The events and their rates."""
        return self.drawn.catalogue

    @property
    def simulation(self) -> Simulation:
        """The fitted storms, as catfp's own parts take them."""
        return self.drawn.simulation

    def hazard(self, files: Files) -> StoredHazard:
        """The hazard that reads whatever gusts these files hold."""
        return StoredHazard(self.drawn, files, self.zone_sets.values())
