"""What drives the losses: coverages, each place's part of the tail, and the zones' own curves."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from catfp.catalogue.settings import CatalogueSettings
from catfp.exposure.portfolio import Exposure, damage_of
from catfp.exposure.vulnerability import COVERAGES
from catfp.losses.breakdown import Placement, placements
from catfp.losses.pieces import Piece
from catfp.losses.tally import LossTally, draw_on_locations, location_target, priced_at_once
from catfp.losses.yearly import Occurrences, exceeded, tail_values
from catfp.simulation.realisations import Simulation
from catfp.support import limits, progress
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, suggestion
from catfp.support.side_by_side import side_by_side
from catfp.zones.zones import Zones

TAIL_COLUMNS = ("occurrence_tvar", "aggregate_tvar")
COVERAGE_COLUMNS = [f"{coverage}_loss" for coverage in COVERAGES]


def by_coverage(exposure: Exposure, events: pd.DataFrame, tail: Floats | None) -> pd.DataFrame:
    """The annual loss of each coverage that has a value. `tail` has the events' tail weights."""
    losses = events[COVERAGE_COLUMNS].to_numpy()
    table = pd.DataFrame({"coverage": COVERAGES, "insured_value": exposure.insured_values.sum(0)})
    table["annual_loss"] = events["rate"].to_numpy() @ losses
    if tail is not None:
        table[list(TAIL_COLUMNS)] = (tail @ losses).T
    return table[table["insured_value"] > 0].reset_index(drop=True)


def contributions(
    simulation: Simulation, exposure: Exposure, events: pd.DataFrame, tail: Floats
) -> dict[str, Floats]:
    """Each location's part of the two tail values. The worst years' events are drawn again."""
    simulation = replace(simulation, clipping=Counter())
    damage = damage_of(exposure)
    in_tail = events[(tail.sum(axis=0) > 0) & (events["loss"] > 0)]
    families = [rows for _, rows in in_tail.groupby("event_id", sort=False)]

    def of_family(rows: pd.DataFrame) -> Floats:
        weights = tail[:, rows.index]
        sums = np.zeros((len(tail), len(exposure)))

        def observe(piece: Piece, first: int) -> None:
            losses = piece.losses(damage)
            own = weights[:, first : first + losses.shape[1]]
            sums[:, piece.locations] += np.einsum("lr,kr->kl", losses, own)

        target = location_target(simulation, rows["event_id"].iloc[0], exposure)
        draw_on_locations(simulation, target, [observe], rows["realisation"].to_numpy())
        return sums

    total = np.zeros((len(tail), len(exposure)))
    with progress.task("What drives the tail", len(families)) as advance:
        for sums in side_by_side(of_family, families, priced_at_once(simulation, exposure)):
            total += sums
            advance(1)
    return dict(zip(TAIL_COLUMNS, total, strict=True))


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
    simulation: Simulation,
    exposure: Exposure,
    placement: Placement,
    events: pd.DataFrame,
    occurrences: Occurrences,
    periods: Sequence[float],
) -> pd.DataFrame:
    """Each zone's own ground-up losses by return period. Every event is drawn again."""
    simulation = replace(simulation, clipping=Counter())
    zones = placement.zones
    needed = 4.0 * len(zones) * len(events)
    limits.require_memory(needed, "the zones' losses by return period", "Choose larger zones.")
    losses = np.zeros((len(zones), len(events)), dtype=np.float32)
    priced = np.zeros(len(exposure), dtype=bool)
    for event_id, rows in events.groupby("event_id", sort=False):
        target = location_target(simulation, str(event_id), exposure)
        tally = LossTally(target, [placement], np.zeros(len(rows)))
        draw_on_locations(simulation, target, [tally], rows["realisation"].to_numpy())
        losses[:, rows.index] = tally.in_zones(placement)[:-1]
        priced |= np.isfinite(tally.by_location[0])
    tables = []
    for zone in np.flatnonzero(placement.sums(placement.values * priced)[:-1]):
        columns: dict[str, Any] = {"zone_id": zones.ids[zone], "return_period": periods}
        for name, annual in occurrences.by_year(losses[zone, occurrences.events]).items():
            columns[name] = exceeded(annual, periods)
            columns[f"{name}_tvar"] = tail_values(annual, periods)
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["zone_id"])
