"""The events that stand for the climate: the record's realisations, or new storms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from catfp.catalogue import completeness, damage_index, resampling, return_periods
from catfp.catalogue.event_table import event_table, new_storm_table
from catfp.catalogue.resampling import Resampling
from catfp.catalogue.return_periods import Curves
from catfp.catalogue.settings import CatalogueSettings
from catfp.data import record
from catfp.generator.drawing import NewStormSimulation, with_new_storms
from catfp.generator.recipe import NewStorms
from catfp.simulation.realisations import Simulation
from catfp.support import notices
from catfp.support.arrays import Floats, Mask
from catfp.support.text import counted, in_years

# A value rests on the fitted tail if so much of its rate is from storms beyond the record.
_MUCH_OF_TAIL = 0.5
_ADVISED_NEW_STORMS = 10_000
_ADVISED_REALISATIONS = 100
# So many times the sample halves the sampling error.
_TO_HALVE_ERROR = 4
# A larger sampling error, as a part of the gust, gets a warning.
_LARGE_SAMPLING_ERROR = 0.025


class GustSource(Protocol):
    """Gives a catalogue's gusts on some zones or cells, by drawing them or by reading them."""

    @property
    def name(self) -> str:
        """What messages call the places."""

    def __len__(self) -> int:
        """The number of places."""

    def recorded(self, event_ids: Sequence[str]) -> Iterable[Floats]:
        """Chunks [layer, row, place], whose rows are each of these storms' realisations in turn."""

    def new_curves(self, part: slice) -> Curves:
        """The new storms' curves on a run of the places."""


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Every realisation of every recorded storm. `has_years` if it is to be laid out in years."""

    simulation: Simulation
    settings: CatalogueSettings
    has_years: bool = True
    is_new: ClassVar[bool] = False

    @staticmethod
    def of(
        simulation: Simulation,
        settings: CatalogueSettings,
        new_storms: NewStorms | None,
        has_years: bool = True,
    ) -> "Catalogue":
        """The catalogue of the `new_storms` if there are any, and else that of the record."""
        if new_storms is None:
            return Catalogue(simulation, settings, has_years)
        return NewCatalogue(with_new_storms(simulation, new_storms), settings, has_years)

    @property
    def storms(self) -> pd.DataFrame:
        """The recorded storms, indexed by event_id."""
        return self.simulation.model.storms

    @property
    def parents(self) -> list[str]:
        """The recorded storms that new ones are made from."""
        return []

    @property
    def description(self) -> str:
        """Such as "the recorded storms"."""
        return "the recorded storms"

    @cached_property
    def table(self) -> pd.DataFrame:
        """The event table before any selection."""
        return event_table(self.storms, self.simulation.realisations)

    @cached_property
    def resampling(self) -> Resampling:
        """The other records that the climate might have given."""
        weights = resampling.storm_weights(self.storms, self.settings, self.simulation.seed)
        rates = self.storms["rate"].to_numpy()
        return resampling.of_record(rates, self.simulation.realisations, weights)

    @property
    def longest_period(self) -> float:
        """Where whole curves end: at ten times the length of the record."""
        return 10 * record.record_length(self.storms, self.settings.years)

    @property
    def larger_sample(self) -> str:
        """What to do about a large sampling error."""
        advised = max(_TO_HALVE_ERROR * self.simulation.realisations, _ADVISED_REALISATIONS)
        return f"Raise 'realisations' to {advised:,}."

    def numbers_drawn(self, event_id: str) -> int:
        """How many realisations and new storms can be drawn under one storm's id."""
        return self.simulation.realisations

    def parts(self, places: int) -> list[slice]:
        """The runs of places that new storms are drawn on, one after another."""
        return []

    def curves(self, source: GustSource, levels: Sequence[float]) -> Curves:
        """Each place's gusts by return period, and its rates of the gust `levels`."""
        occurring = self.storms.index[self.storms["rate"] > 0].tolist()
        chunks = source.recorded(occurring)
        return return_periods.recorded_curves(chunks, self.simulation, self.settings, levels)

    def damage_indices_on_grid(self) -> Floats:
        """For each event, over its whole footprint. Only years need it, and it is slow."""
        if not self.has_years:
            return np.full(len(self.table), np.nan)
        each = [damage_index.index_on_cells(self.simulation, key) for key in self.storms.index]
        return np.concatenate(each)

    def rests_on_tail(self, beyond_record: Mask, tail_share: Floats) -> Mask:
        """Whether values depend much on storms that are worse there than any on record."""
        return np.zeros(len(beyond_record), dtype=bool)

    def report_sampling_error(
        self, name: str, found: Curves, ids: NDArray[Any] | None = None
    ) -> None:
        """Count the places where another seed would move a gust by much, and give the worst."""
        with np.errstate(invalid="ignore", divide="ignore"):
            relative = np.nan_to_num(found["gust_sampling_error"] / found["gust"], posinf=0)
        count = int((relative > _LARGE_SAMPLING_ERROR).any(axis=0).sum())
        if not count:
            return
        row, place = np.unravel_index(relative.argmax(), relative.shape)
        period = in_years(self.settings.return_periods[row])
        where = "" if ids is None else f" in {ids[place]}"
        notices.warn(
            f"{name}: at {count:,} of {counted(relative.shape[1], 'place')}, another seed would "
            f"move a gust by over {_LARGE_SAMPLING_ERROR:.1%}. The most is about "
            f"{relative.max():.0%}, for {period}{where}. {self.larger_sample}"
        )

    def report_periods(self) -> None:
        """Say which return periods the record cannot support."""
        record.report_record(self.settings.return_periods, self.storms, self.settings.years)
        completeness.report_hand_picked(self.simulation.model.events, self.storms["rate"].sum())


@dataclass(frozen=True, eq=False)
class NewCatalogue(Catalogue):
    """New storms, which share the record's total rate."""

    simulation: NewStormSimulation
    is_new: ClassVar[bool] = True

    @property
    def parents(self) -> list[str]:
        return list(self.simulation.new.children)

    @property
    def description(self) -> str:
        return f"{len(self.table):,} new storms"

    @cached_property
    def table(self) -> pd.DataFrame:
        return new_storm_table(self.storms, self.simulation.realisations, self.simulation.new)

    @cached_property
    def resampling(self) -> Resampling:
        return resampling.of_new_storms(self.simulation, self.settings)

    @property
    def longest_period(self) -> float:
        """Further than for the record, if ten new storms reach there."""
        reached = len(self.table) / self.storms["rate"].sum() / 10
        wanted = 5 * max(self.settings.return_periods)
        return float(max(super().longest_period, min(reached, wanted)))

    @property
    def larger_sample(self) -> str:
        advised = max(_TO_HALVE_ERROR * len(self.table), _ADVISED_NEW_STORMS)
        advice = f"Raise 'new_storms' to {advised:,}"
        if self.simulation.realisations < _ADVISED_REALISATIONS:
            return f"{advice}, and 'realisations' to {_ADVISED_REALISATIONS}."
        return f"{advice}."

    def numbers_drawn(self, event_id: str) -> int:
        return self.simulation.realisations + len(self.simulation.new_numbers(event_id))

    def parts(self, places: int) -> list[slice]:
        return return_periods.parts_of(places, self.simulation)

    def curves(self, source: GustSource, levels: Sequence[float]) -> Curves:
        parts = (source.new_curves(part) for part in self.parts(len(source)))
        return return_periods.joined_new(parts, self.simulation, source.name)

    def damage_indices_on_grid(self) -> Floats:
        each = [damage_index.index_of_new_storms(self.simulation, key) for key in self.parents]
        return np.concatenate(each)

    def rests_on_tail(self, beyond_record: Mask, tail_share: Floats) -> Mask:
        return np.asarray(beyond_record | (tail_share >= _MUCH_OF_TAIL))

    def report_periods(self) -> None:
        super().report_periods()
        if self.simulation.new.is_of_format_3:
            notices.warn(
                "These new storms were stored by release 0.2.0, and their tail can be wrong by a "
                "factor of three. Run the project again into a new folder."
            )
