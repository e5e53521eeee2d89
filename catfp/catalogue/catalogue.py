"""The events that stand for the climate: the record's realisations, or new storms."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from catfp.catalogue import completeness, resampling
from catfp.catalogue.event_table import event_table
from catfp.catalogue.resampling import Resampling
from catfp.catalogue.settings import CatalogueSettings
from catfp.catalogue.stress import stress_marks
from catfp.catalogue.views import view_name, viewed_storms
from catfp.data import record
from catfp.data.events import Events
from catfp.data.grid import Grid
from catfp.support import notices
from catfp.support.arrays import Floats, Integers, Mask
from catfp.support.text import in_years
from catfp.zones.overlaps import cell_areas

ADVISED_REALISATIONS = 100
# So many times the sample halves the sampling error.
TO_HALVE_ERROR = 4
# A larger sampling error, as a part of the gust, gets a warning.
_LARGE_SAMPLING_ERROR = 0.025


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Every realisation of every recorded storm. `has_years` if it is to be laid out in years."""

    recorded: Events
    settings: CatalogueSettings
    realisations: int
    seed: int
    gust_factor: float = 1.0
    has_years: bool = True
    is_new: ClassVar[bool] = False

    @cached_property
    def storms(self) -> pd.DataFrame:
        """The recorded storms, indexed by event_id, with the rates of any view."""
        return viewed_storms(self.recorded, self.settings.view)

    @property
    def marks(self) -> dict[str, Any]:
        """The columns that mark a table of a stress test or a view."""
        view = view_name(self.settings.view)
        return stress_marks(self.gust_factor) | ({"view": view} if view else {})

    @cached_property
    def families(self) -> dict[str, pd.DataFrame]:
        """The rows of the event table that each recorded storm has, or is the parent of."""
        return {str(key): rows for key, rows in self.table.groupby("event_id", sort=False)}

    @property
    def description(self) -> str:
        """Such as "the recorded storms"."""
        return "the recorded storms"

    @cached_property
    def table(self) -> pd.DataFrame:
        """The event table before any selection."""
        return event_table(self.storms, self.realisations)

    @cached_property
    def resampling(self) -> Resampling:
        """The weights of the Bayesian bootstrap of the record."""
        weights = resampling.storm_weights(self.storms, self.settings, self.seed)
        rates = self.storms["rate"].to_numpy()
        return resampling.of_record(rates, self.realisations, weights)

    @property
    def longest_period(self) -> float:
        """Where whole curves end: at ten times the length of the record."""
        return 10 * record.record_length(self.storms, self.settings.years)

    @property
    def larger_sample(self) -> str:
        """The advice to give if the Monte Carlo error is large."""
        advised = max(TO_HALVE_ERROR * self.realisations, ADVISED_REALISATIONS)
        return f"Raise 'realisations' to {advised:,}."

    def new_numbers(self, event_id: str) -> Integers:
        """The numbers of one storm's new storms. They follow those of its realisations."""
        count = len(self.families.get(event_id, ())) if self.is_new else 0
        return self.realisations + np.arange(count)

    def index_cells(self, event_id: str) -> tuple[Grid, Integers, Floats]:
        """The grid and cells that a damage index without zones is summed over, and their km²."""
        footprint = self.recorded[event_id].footprint
        cells = np.flatnonzero(np.isfinite(footprint.gust))
        return footprint.grid, cells, cell_areas(footprint.grid, cells) / 1e6

    def rests_on_tail(self, beyond_record: Mask, tail_share: Floats) -> Mask:
        """Whether values depend much on storms that are worse there than any on record."""
        return np.zeros(len(beyond_record), dtype=bool)

    def report_sampling_error(
        self, name: str, found: dict[str, Floats], ids: NDArray[Any] | None = None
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
            "{subject}: at {count:,} of {places:#place}, another seed would move a gust by over "
            "{large_sampling_error:.1%}. The most is about {highest:.0%}, for {period}{where}. "
            "{larger_sample}",
            code="gust_sampling_error",
            subject=name,
            count=count,
            places=relative.shape[1],
            large_sampling_error=_LARGE_SAMPLING_ERROR,
            highest=relative.max(),
            period=period,
            where=where,
            larger_sample=self.larger_sample,
        )

    def report_periods(self) -> None:
        """Say which return periods the record cannot support."""
        record.report_record(self.settings.return_periods, self.storms, self.settings.years)
        completeness.report_hand_picked(self.recorded, self.storms["rate"].sum())
