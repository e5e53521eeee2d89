"""The one chain from gusts to a portfolio's losses: ground-up, terms, years, intervals, tables."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from catfp.catalogue.kept_events import KeptEvents, kept_events
from catfp.exposure.reconciliation import Reconciler
from catfp.hazard.statistics import Statistics
from catfp.losses import breakdown, hilltops
from catfp.losses.allocation import DRAWN, INTEGRATED, allocated
from catfp.losses.assessment import assessed
from catfp.losses.book import Book, Group
from catfp.losses.claim_spread import report_claim_spread
from catfp.losses.drivers import drivers_of
from catfp.losses.event_losses import EventLosses
from catfp.losses.losses import Losses
from catfp.losses.profiles import Profiler
from catfp.losses.tally import StormLosses, Tally, by_location, price_events
from catfp.support import notices, progress
from catfp.support.arrays import Floats
from catfp.support.parallel import serial_algebra
from catfp.support.side_by_side import side_by_side
from catfp.zones.zones import Zones


class _Sum:
    """Tallies that are added up. Only one's sums are held at a time."""

    def __init__(self) -> None:
        self.tables: list[pd.DataFrame] = []
        self.sums: dict[Group, Floats] = {}

    def add(self, tally: Tally, factor: float = 1.0) -> None:
        self.tables.append(tally.table)
        for group, own in tally.sums.items():
            self.sums[group] = self.sums.get(group, 0) + factor * own


class _GroundUp(NamedTuple):
    """All storms' losses. `priced` is each location's value that can have an annual loss."""

    recorded: _Sum
    whole: _Sum
    priced: Floats
    by_zone: dict[str, pd.DataFrame]
    reconciliation: pd.DataFrame


def price(
    book: Book,
    zone_sets: Sequence[Zones],
    statistics: Statistics,
    of_storm: Callable[[str], StormLosses],
    damage_indices: Floats | None = None,
) -> tuple[Losses, KeptEvents]:
    """The losses, and the events and years that they rest on.

    `of_storm` calls `price_storm`, and may write that storm's tables at once. Any `damage_indices`
    go into the event table.
    """
    catalogue = book.hazard.catalogue
    with serial_algebra():
        ground_up = _added_up(book, side_by_side(of_storm, list(catalogue.recorded), book.at_once))
        for placement in breakdown.placements(book.exposure, zone_sets):
            breakdown.report_overlaps(placement)
        losses = _event_losses(book, ground_up, damage_indices)
        profiler = Profiler(book, zone_sets)
        figures = assessed(losses, profiler, statistics)
        drivers, of_tail = drivers_of(book, losses, zone_sets, ground_up.priced)
        tables = _annual_tables(book, losses, ground_up, zone_sets, of_tail)
    if tables.annual_by_location is not None:
        annual = tables.annual_by_location["annual_loss"].to_numpy()
        kept = losses.kept
        by_event = (
            kept[name].to_numpy()
            for name in ("loss", "gross_loss" if "gross_loss" in kept else "loss", "rate")
        )
        report_claim_spread(book.exposure, annual, *by_event)
    result = Losses(
        **figures,
        **drivers._asdict(),
        **tables._asdict(),
        by_zone=ground_up.by_zone,
        reconciliation=ground_up.reconciliation,
        _profiler=profiler,
    )
    return _marked(result, catalogue.marks), losses.events


def _added_up(book: Book, storms: Iterable[StormLosses]) -> _GroundUp:
    catalogue = book.hazard.catalogue
    recorded = _Sum()
    whole = _Sum() if catalogue.is_new else recorded
    priced = np.zeros(len(book.exposure))
    by_zone: dict[str, list[pd.DataFrame]] = {}
    reconciler = Reconciler(book.exposure)
    with progress.task("Pricing the storms", len(catalogue.storms)) as advance:
        for rate, storm in zip(catalogue.storms["rate"], storms, strict=True):
            reconciler.add(storm.unmatched.off, storm.unmatched.has_footprint)
            recorded.add(storm.recorded, rate)
            if storm.new is not None:
                whole.add(storm.new)
            if storm.new is not None or not catalogue.is_new:
                np.maximum(priced, storm.unmatched.priced, out=priced)
            for name, table in storm.by_zone.items():
                by_zone.setdefault(name, []).append(table)
            advance(1)
    joined = {name: pd.concat(tables, ignore_index=True) for name, tables in by_zone.items()}
    return _GroundUp(recorded, whole, priced, joined, reconciler.checked())


def _event_losses(book: Book, ground_up: _GroundUp, damage_indices: Floats | None) -> EventLosses:
    catalogue = book.hazard.catalogue
    recorded = pd.concat(ground_up.recorded.tables, ignore_index=True)
    whole = pd.concat(ground_up.whole.tables, ignore_index=True) if catalogue.is_new else recorded
    means = recorded["loss"].to_numpy().reshape(len(catalogue.storms), -1).mean(axis=1)
    table = (
        catalogue.table
        if damage_indices is None
        else catalogue.table.assign(severity=damage_indices)
    )
    events = kept_events(catalogue, table, whole["loss"].to_numpy(), means, "loss")
    return EventLosses(catalogue, recorded, whole, events)


def _annual_tables(
    book: Book,
    losses: EventLosses,
    ground_up: _GroundUp,
    zone_sets: Sequence[Zones],
    of_tail: dict[str, Floats],
) -> breakdown.AnnualTables:
    """The annual loss by location, account and zone."""
    exposure = book.exposure
    on_hilltops = hilltops.on_hilltops(book)
    if losses.annual is None:
        hilltops.report_hilltops(on_hilltops, exposure.insured_values.sum(axis=1), "insured value")
        return breakdown.AnnualTables({}, None, None)

    whole = by_location(book, ground_up.whole.sums, ground_up.priced)
    annual, *gross = allocated(whole)
    compared = {}
    if losses.catalogue.is_new:
        recorded = by_location(book, ground_up.recorded.sums, ground_up.priced)[DRAWN]
        # The new storms' own site terms are those of the record, and so is their sampling error.
        drawn_over_mean = np.divide(
            whole[DRAWN],
            whole[INTEGRATED],
            out=np.ones(len(exposure)),
            where=whole[DRAWN] * whole[INTEGRATED] > 0,
        )
        compared["recorded_annual_loss"] = allocated(
            np.array([recorded, recorded / drawn_over_mean])
        )[0]
    if len(losses.kept) < len(losses.whole) and breakdown.placements(exposure, zone_sets):
        compared["selected_annual_loss"] = _of_selection(
            book, losses.events.table, ground_up.priced
        )
    own = {"gross_annual_loss": gross[0]} if gross else {}
    own |= {name: np.where(np.isnan(annual), np.nan, parts) for name, parts in of_tail.items()}
    tables = breakdown.annual_tables(exposure, zone_sets, annual, compared, own, on_hilltops)
    hilltops.report_hilltops(on_hilltops, annual, "annual loss")
    return tables


def _of_selection(book: Book, events: pd.DataFrame, priced: Floats) -> Floats:
    selected = _Sum()
    with notices.collecting():  # What was clipped has been reported.
        for _, rows in events.groupby("event_id", sort=False):
            selected.add(price_events(book, rows))
    return allocated(by_location(book, selected.sums, priced))[0]


def _marked(losses: Losses, marks: dict[str, Any]) -> Losses:
    """In a stress test or a view, every table says so."""
    if not marks:
        return losses
    changed: dict[str, Any] = dict(marks)
    for name, table in vars(losses).items():
        if isinstance(table, pd.DataFrame) and name not in ("curves", "reconciliation"):
            changed[name] = table.assign(**marks)
    by_zone = {name: table.assign(**marks) for name, table in losses.annual_by_zone.items()}
    return replace(losses, annual_by_zone=by_zone, **changed)
