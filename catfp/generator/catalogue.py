"""The catalogue of new storms, and the hazard that draws a catalogue of either kind."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from catfp.catalogue.catalogue import ADVISED_REALISATIONS, TO_HALVE_ERROR, Catalogue
from catfp.catalogue.resampling import Resampling
from catfp.catalogue.settings import CatalogueSettings
from catfp.data.grid import Grid
from catfp.generator.drawing import with_new_storms
from catfp.generator.lattice import step_of
from catfp.generator.recipe import NewStorms
from catfp.generator.resampling import of_new_storms
from catfp.simulation.drawn import DrawnHazard
from catfp.simulation.realisations import Simulation
from catfp.support import notices
from catfp.support.arrays import Floats, Integers, Mask

# A value rests on the fitted tail if so much of its rate is from storms beyond the record.
_MUCH_OF_TAIL = 0.5
_ADVISED_NEW_STORMS = 10_000


def drawn_hazard(
    simulation: Simulation,
    settings: CatalogueSettings,
    new: NewStorms | None,
    has_years: bool = True,
) -> DrawnHazard:
    """The hazard of the `new` storms if there are any, and else that of the record."""
    recorded = simulation.model.events
    draws = simulation.realisations, simulation.seed, simulation.gust_factor
    if new is None:
        return DrawnHazard(Catalogue(recorded, settings, *draws, has_years), simulation)
    catalogue = NewCatalogue(recorded, settings, *draws, has_years, new=new)
    return DrawnHazard(catalogue, with_new_storms(simulation, new))


def new_storm_table(storms: pd.DataFrame, realisations: int, new: NewStorms) -> pd.DataFrame:
    """Every new storm, numbered on from its parent's last realisation."""
    parents = new.table["event_id"]
    shares = new.table["share"]
    columns = {
        "id": np.arange(len(parents)) + 1,
        "event_id": parents,
        "realisation": realisations + parents.groupby(parents).cumcount(),
        "date": parents.map(storms["date"]),
        "rate": storms["rate"].sum() * shares,
        "conditioned": parents.map(storms["conditioned"]),
        "weight": shares / shares.groupby(parents).transform("sum"),
        "parent": parents,
    }
    recipes = new.table.drop(columns=["event_id", "score", "share"])
    return pd.DataFrame(columns).join(recipes).assign(new_storm=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class NewCatalogue(Catalogue):
    """New storms, which share the record's total rate."""

    new: NewStorms
    is_new: ClassVar[bool] = True

    @property
    def description(self) -> str:
        return f"{len(self.table):,} new storms"

    @cached_property
    def table(self) -> pd.DataFrame:
        as_built = self.recorded.table()
        table = new_storm_table(as_built, self.realisations, self.new)
        if self.settings.view:
            table["rate"] *= table["event_id"].map(self.storms["rate"] / as_built["rate"])
        return table

    @cached_property
    def resampling(self) -> Resampling:
        return of_new_storms(self, self.new)

    @property
    def longest_period(self) -> float:
        """Further than for the record, if ten new storms reach there."""
        reached = len(self.table) / self.storms["rate"].sum() / 10
        wanted = 5 * max(self.settings.return_periods)
        return float(max(super().longest_period, min(reached, wanted)))

    @property
    def larger_sample(self) -> str:
        advised = max(TO_HALVE_ERROR * len(self.table), _ADVISED_NEW_STORMS)
        advice = f"Raise 'new_storms' to {advised:,}"
        if self.realisations < ADVISED_REALISATIONS:
            return f"{advice}, and 'realisations' to {ADVISED_REALISATIONS}."
        return f"{advice}."

    def index_cells(self, event_id: str) -> tuple[Grid, Integers, Floats]:
        """Every other node of the lattice that the storms are moved on."""
        lattice = self.new.lattice
        nodes = np.arange(lattice.size).reshape(lattice.shape)[::2, ::2].ravel()
        return lattice, nodes, np.full(len(nodes), (2 * step_of(lattice)) ** 2)

    def rests_on_tail(self, beyond_record: Mask, tail_share: Floats) -> Mask:
        return np.asarray(beyond_record | (tail_share >= _MUCH_OF_TAIL))

    def report_periods(self) -> None:
        super().report_periods()
        if not self.new.has_local_tail:
            notices.warn(
                "These new storms were stored by release 0.2.0, and their tail can be wrong by a "
                "factor of three. Run the project again into a new folder.",
                code="old_new_storms",
            )
