"""What drives the losses: coverages, each place's part of the tail, and the zones' own curves."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from catfp.catalogue.settings import CatalogueSettings
from catfp.exposure.portfolio import Exposure
from catfp.exposure.vulnerability import COVERAGES
from catfp.losses.book import Book, Group
from catfp.losses.breakdown import Placement, placements
from catfp.losses.event_losses import EventLosses
from catfp.losses.tally import COVERAGE_COLUMNS, ZoneLosses
from catfp.losses.yearly import Occurrences, exceeded, tail_values
from catfp.support import limits, notices, progress
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, suggestion
from catfp.support.side_by_side import side_by_side
from catfp.zones.zones import Zones

TAIL_COLUMNS = ("occurrence_tvar", "aggregate_tvar")


class Drivers(NamedTuple):
    """The losses by coverage, the return period of the tail, and the zones' own curves."""

    by_coverage: pd.DataFrame | None
    tail_period: float | None
    return_periods_by_zone: pd.DataFrame | None


def drivers_of(
    book: Book, losses: EventLosses, zone_sets: Sequence[Zones], priced: Floats
) -> tuple[Drivers, dict[str, Floats]]:
    """The drivers, and each location's Euler contribution to the tail values at risk."""
    events = losses.kept
    settings = losses.catalogue.settings
    occurrences = losses.occurrences
    period = tail = curves = None
    of_tail = {}
    with notices.collecting():  # What was clipped has been reported.
        if occurrences is not None:
            possible = [each for each in settings.return_periods if 1 <= each <= occurrences.count]
            if period := max(possible, default=None):
                tail = occurrences.tail_weights(events["loss"].to_numpy(), period)
                of_tail = contributions(book, events, tail)
            if placement := chosen_placement(settings, book.exposure, zone_sets):
                curves = curves_by_zone(book, placement, priced, events, occurrences)
    coverages = None if losses.annual is None else by_coverage(book.exposure, events, tail)
    return Drivers(coverages, period, curves), of_tail


def by_coverage(exposure: Exposure, events: pd.DataFrame, tail: Floats | None) -> pd.DataFrame:
    """The annual loss of each coverage that has a value. `tail` has the events' tail weights."""
    losses = events[COVERAGE_COLUMNS].to_numpy()
    table = pd.DataFrame({"coverage": COVERAGES, "insured_value": exposure.insured_values.sum(0)})
    table["annual_loss"] = events["rate"].to_numpy() @ losses
    if tail is not None:
        table[list(TAIL_COLUMNS)] = (tail @ losses).T
    return table[table["insured_value"] > 0].reset_index(drop=True)


def contributions(book: Book, events: pd.DataFrame, tail: Floats) -> dict[str, Floats]:
    """Each location's Euler contribution to the two tail values at risk."""
    in_tail = events[(tail.sum(axis=0) > 0) & (events["loss"] > 0)]
    families = [rows for _, rows in in_tail.groupby("event_id", sort=False)]

    def of_family(rows: pd.DataFrame) -> dict[Group, Floats]:
        weights = tail[:, rows.index].T
        sums: dict[Group, Floats] = {}
        for piece in book.pieces(rows["event_id"].iloc[0], rows["realisation"].to_numpy()):
            sums[piece.group] = sums.get(piece.group, 0) + piece.ratios @ weights[piece.rows]
        return sums

    by_pair: dict[Group, Floats] = {}
    with progress.task("What drives the tail", len(families)) as advance:
        for sums in side_by_side(of_family, families, book.at_once):
            by_pair = {group: by_pair.get(group, 0) + own for group, own in sums.items()}
            advance(1)
    total = np.zeros((len(book.exposure), len(tail)))
    for group, own in by_pair.items():
        total[group.locations] = group.damage.values @ own
    return dict(zip(TAIL_COLUMNS, total.T, strict=True))


def chosen_placement(
    settings: CatalogueSettings, exposure: Exposure, zone_sets: Sequence[Zones]
) -> Placement | None:
    """The zones that are to have losses by return period, if any are."""
    if settings.loss_zones is None:
        return None
    by_name = {each.zones.name: each for each in placements(exposure, zone_sets)}
    if settings.loss_zones not in by_name:
        cause = f"there are no zones {settings.loss_zones!r} that have losses"
        remedy = suggestion(settings.loss_zones, by_name)
        raise InputError("[catalogue], key 'loss_zones'", cause, remedy)
    return by_name[settings.loss_zones]


def curves_by_zone(
    book: Book, placement: Placement, priced: Floats, events: pd.DataFrame, occurrences: Occurrences
) -> pd.DataFrame:
    """The own ground-up losses by return period of each zone that has `priced` values."""
    zones = placement.zones
    periods = book.hazard.catalogue.settings.return_periods
    needed = 4.0 * len(zones) * len(events)
    limits.require_memory(needed, "the zones' losses by return period", "Choose larger zones.")
    losses = np.zeros((len(zones), len(events)), dtype=np.float32)
    for event_id, rows in events.groupby("event_id", sort=False):
        in_zones = ZoneLosses(placement, len(rows))
        for piece in book.pieces(str(event_id), rows["realisation"].to_numpy()):
            in_zones(piece)
        losses[:, rows.index] = in_zones.sums[:-1]

    tables = []
    for zone in np.flatnonzero(placement.sums(priced)[:-1]):
        columns: dict[str, Any] = {"zone_id": zones.ids[zone], "return_period": periods}
        for name, annual in occurrences.by_year(losses[zone, occurrences.events]).items():
            columns[name] = exceeded(annual, periods)
            columns[f"{name}_tvar"] = tail_values(annual, periods)
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["zone_id"])
