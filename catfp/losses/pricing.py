"""A portfolio's losses in one go, without an output folder."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from catfp.catalogue.event_table import event_table, thinned
from catfp.catalogue.settings import CatalogueSettings
from catfp.exposure.portfolio import Exposure
from catfp.exposure.reconciliation import Reconciler
from catfp.losses.assessment import Losses, assess, with_annual_tables
from catfp.losses.breakdown import placements, sum_of_known
from catfp.losses.tally import LossTally, draw_on_locations, location_target
from catfp.simulation.realisations import Simulation
from catfp.simulation.statistics import Statistics
from catfp.support import notices
from catfp.support.errors import listing
from catfp.zones.zones import Zones


def price(
    simulation: Simulation,
    exposure: Exposure,
    zone_sets: Sequence[Zones],
    statistics: Statistics,
    catalogue: CatalogueSettings,
    with_years: bool,
) -> Losses:
    """Draw every storm at the locations, and give what a run writes under losses/."""
    model, count, placed = (
        simulation.model,
        simulation.realisations,
        placements(exposure, zone_sets),
    )
    names = [each.zones.name for each in placed]
    if unplaced := [zones.name for zones in zone_sets if zones.name not in names]:
        notices.warn(
            f"The zones {listing(unplaced)} are points, and get no losses. If they are postcodes, "
            "give them to catfp.read_exposure."
        )
    parts, by_zone, annual = [], [], np.full(len(exposure), np.nan)
    reconciler = Reconciler(exposure)
    for event_id, rate in zip(model.events, model.storms["rate"], strict=True):
        target = location_target(simulation, event_id, exposure)
        reconciler.add(target.unmatched())
        tally = LossTally(target, placed, np.full(count, 1 / count))
        draw_on_locations(simulation, target, [tally])
        parts.append(tally.drawn())
        by_zone.append(tally.by_zone(statistics))
        annual = sum_of_known([annual, rate * tally.by_location])
    drawn = pd.concat(parts, ignore_index=True)
    events = event_table(model.storms, simulation.realisations)
    events, _ = thinned(events, drawn["loss"].to_numpy(), "loss", catalogue.select)
    losses = assess(
        simulation, exposure, drawn, events, statistics, catalogue if with_years else None
    )
    joined = {name: pd.concat([t[name] for t in by_zone], ignore_index=True) for name in names}
    losses = replace(losses, by_zone=joined, reconciliation=reconciler.checked())
    return with_annual_tables(losses, exposure, zone_sets, annual)
