"""The chain from gusts to a portfolio's losses, which a run and `EventSet.losses` both follow.

`price_storm` and `price_new_storms` give each event's loss. `kept_events` marks and selects the
events by it, and `sum_up` adds them up. A run stores each step, and `price` keeps them in memory.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from catfp.catalogue.catalogue import Catalogue
from catfp.catalogue.event_table import marked, thinned
from catfp.catalogue.years import Years, simulate_years
from catfp.exposure.portfolio import Exposure
from catfp.exposure.reconciliation import Reconciler
from catfp.losses import drivers, hilltops
from catfp.losses.allocation import allocated
from catfp.losses.assessment import assess, with_annual_tables
from catfp.losses.breakdown import Placement, placements, report_overlaps, sum_of_known
from catfp.losses.locations import LocationTarget
from catfp.losses.losses import Losses
from catfp.losses.tally import (
    LossTally,
    Observer,
    draw_on_locations,
    location_target,
    priced_at_once,
)
from catfp.losses.yearly import Occurrences
from catfp.simulation.realisations import Simulation, stress_marks
from catfp.simulation.statistics import Statistics
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import listing
from catfp.support.repeats import condensing
from catfp.support.side_by_side import side_by_side
from catfp.zones.zones import Zones


@dataclass(frozen=True, eq=False)
class EventLosses:
    """A `table` with a row for each of some events, and their `annual` loss at each location.

    That has the rows that `allocation` names.
    """

    table: pd.DataFrame
    annual: Floats

    @classmethod
    def joined(cls, parts: Iterable["EventLosses"]) -> "EventLosses":
        """All parts as one. Only one part's locations are held at a time."""
        tables = []
        annual: Floats = np.array(np.nan)
        for part in parts:
            tables.append(part.table)
            annual = sum_of_known([annual, part.annual])
        return cls(pd.concat(tables, ignore_index=True), annual)


def price_storm(
    simulation: Simulation,
    target: LocationTarget,
    placed: Sequence[Placement],
    observers: Sequence[Observer] = (),
) -> LossTally:
    """Draw a recorded storm's realisations at the locations. The `observers` see the gusts too."""
    count = simulation.realisations
    tally = LossTally(target, placed, np.full(count, 1 / count))
    draw_on_locations(simulation, target, [*observers, tally])
    return tally


def _price_rows(simulation: Simulation, exposure: Exposure, rows: pd.DataFrame) -> EventLosses:
    """Rows of the event table that have one event_id."""
    target = location_target(simulation, rows["event_id"].iloc[0], exposure)
    numbers = rows["realisation"].to_numpy()
    tally = LossTally(target, [], rows["rate"].to_numpy())
    draw_on_locations(simulation, target, [tally], numbers)
    return EventLosses(tally.drawn().assign(realisation=numbers), tally.by_location)


def price_new_storms(catalogue: Catalogue, exposure: Exposure, parent: str) -> EventLosses:
    """Draw one recorded storm's new storms at the locations."""
    rows = catalogue.table[catalogue.table["event_id"] == parent]
    return _price_rows(catalogue.simulation, exposure, rows)


def kept_events(
    catalogue: Catalogue, events: pd.DataFrame, values: Floats, recorded: Floats | None, name: str
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The event table, marked and selected by its `values`; and the errors of any selection.

    `recorded` is each recorded storm's mean value, and `name` is what the values are.
    """
    settings = catalogue.settings if catalogue.has_years else None
    events = marked(events, values, recorded, catalogue.simulation, settings)
    events = events.assign(**stress_marks(catalogue.simulation.gust_factor))
    return thinned(events, values, name, catalogue.settings)


def kept_by_loss(
    catalogue: Catalogue, events: pd.DataFrame, recorded: pd.DataFrame, losses: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """`kept_events`, given the loss tables of the record and of the catalogue."""
    means = recorded.groupby("event_id", sort=False)["loss"].mean().to_numpy()
    return kept_events(catalogue, events, losses["loss"].to_numpy(), means, "loss")


def sum_up(
    catalogue: Catalogue,
    exposure: Exposure,
    recorded: EventLosses,
    events: EventLosses,
    kept: pd.DataFrame,
    zone_sets: Sequence[Zones],
    statistics: Statistics,
) -> Losses:
    """From the losses of the record and of the catalogue's `events`, of which some are `kept`."""
    for placement in placements(exposure, zone_sets):
        report_overlaps(placement)
    by_location = allocated(events.annual)
    annual = {"annual_loss": by_location[0]}
    if catalogue.is_new:
        annual["recorded_annual_loss"] = allocated(recorded.annual)[0]
    is_selection = len(kept) < len(events.table)
    if is_selection and placements(exposure, zone_sets) and kept["rate"].notna().all():
        counted_before = replace(catalogue.simulation, clipping=Counter())
        families = kept.groupby("event_id", sort=False)
        parts = (_price_rows(counted_before, exposure, rows) for _, rows in families)
        annual["selected_annual_loss"] = allocated(EventLosses.joined(parts).annual)[0]
    if exposure.has_terms:
        annual["gross_annual_loss"] = by_location[1]
    simulation = catalogue.simulation
    years = None
    if catalogue.has_years:
        years = simulate_years(kept, catalogue.settings, simulation.realisations, simulation.seed)
    losses = assess(
        catalogue, exposure, recorded.table, events.table, kept, zone_sets, statistics, years
    )
    losses, of_tail = _with_drivers(losses, catalogue, exposure, zone_sets, years)
    is_unknown = np.isnan(annual["annual_loss"])
    annual |= {name: np.where(is_unknown, np.nan, parts) for name, parts in of_tail.items()}
    losses = with_annual_tables(losses, exposure, zone_sets, annual)
    return _marked(hilltops.flagged(losses, exposure, simulation.model), simulation.gust_factor)


def _with_drivers(
    losses: Losses,
    catalogue: Catalogue,
    exposure: Exposure,
    zone_sets: Sequence[Zones],
    years: Years | None,
) -> tuple[Losses, dict[str, Floats]]:
    """Add the loss by coverage and the zones' curves; and give each location's part of the tail."""
    simulation = catalogue.simulation
    events = losses.event_losses
    periods = catalogue.settings.return_periods
    tail = None
    of_tail = {}
    if years is not None:
        occurrences = Occurrences.of(years, events["id"], simulation.seed)
        if period := max((each for each in periods if 1 <= each <= years.count), default=None):
            tail = occurrences.tail_weights(events["loss"].to_numpy(), period)
            of_tail = drivers.contributions(simulation, exposure, events, tail)
            losses = replace(losses, tail_period=period)
        if placement := drivers.chosen_placement(catalogue.settings, exposure, zone_sets):
            curves = drivers.curves_by_zone(
                simulation, exposure, placement, events, occurrences, periods
            )
            losses = replace(losses, return_periods_by_zone=curves)
    if losses.average_annual_loss is not None:
        losses = replace(losses, by_coverage=drivers.by_coverage(exposure, events, tail))
    return replace(losses, event_losses=events.drop(columns=drivers.COVERAGE_COLUMNS)), of_tail


def _marked(losses: Losses, gust_factor: float) -> Losses:
    """In a stress test, every table says so."""
    marks = stress_marks(gust_factor)
    if not marks:
        return losses
    changed: dict[str, Any] = dict(marks)
    for name, table in vars(losses).items():
        if isinstance(table, pd.DataFrame) and name != "curves":
            changed[name] = table.assign(**marks)
    by_zone = {name: table.assign(**marks) for name, table in losses.annual_by_zone.items()}
    return replace(losses, annual_by_zone=by_zone, **changed)


def price(
    catalogue: Catalogue, exposure: Exposure, zone_sets: Sequence[Zones], statistics: Statistics
) -> Losses:
    """The whole chain, without an output folder."""
    simulation = catalogue.simulation
    storms = simulation.model.events
    placed = placements(exposure, zone_sets)
    by_zone: dict[str, list[pd.DataFrame]] = {each.zones.name: [] for each in placed}
    reconciler = Reconciler(exposure)
    at_once = priced_at_once(simulation, exposure)
    if unplaced := [zones.name for zones in zone_sets if zones.name not in by_zone]:
        notices.warn(
            f"The zones {listing(unplaced)} are points, and get no losses. If they are postcodes, "
            "give them to catfp.read_exposure."
        )

    def tallied(event_id: str) -> tuple[pd.DataFrame, LossTally]:
        target = location_target(simulation, event_id, exposure)
        return target.unmatched(), price_storm(simulation, target, placed)

    def recorded_storms() -> Iterable[EventLosses]:
        tallies = side_by_side(tallied, list(storms), at_once)
        for rate, (unmatched, tally) in zip(catalogue.storms["rate"], tallies, strict=True):
            reconciler.add(unmatched)
            for name, table in tally.by_zone(statistics).items():
                by_zone[name].append(table)
            yield EventLosses(tally.drawn(), rate * tally.by_location)

    with condensing(() if storms.record is None else storms):
        recorded = EventLosses.joined(recorded_storms())
        events = recorded
        if catalogue.is_new:
            of_parent = partial(price_new_storms, catalogue, exposure)
            events = EventLosses.joined(side_by_side(of_parent, catalogue.parents, at_once))
        kept, _ = kept_by_loss(catalogue, catalogue.table, recorded.table, events.table)
        losses = sum_up(catalogue, exposure, recorded, events, kept, zone_sets, statistics)
        joined = {name: pd.concat(parts, ignore_index=True) for name, parts in by_zone.items()}
        return replace(losses, by_zone=joined, reconciliation=reconciler.checked())
