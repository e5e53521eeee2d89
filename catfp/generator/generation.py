"""Make the recipe of new storms from a fitted record."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from catfp.catalogue.settings import NEW_STORMS_KEY, GeneratorSettings
from catfp.catalogue.years import require_record
from catfp.data.grid import Grid
from catfp.generator import climate as local
from catfp.generator import layout
from catfp.generator.adjustment import adjustment_of
from catfp.generator.lattice import filled, lattice_over, step_of
from catfp.generator.patterns import Pattern, pattern_of
from catfp.generator.recipe import NewStorms, steps_of
from catfp.generator.tail import Tail, local_deviation
from catfp.hazard.damage_index import cubed_excess
from catfp.simulation.realisations import Simulation
from catfp.support import digest, limits, notices, progress
from catfp.support.arrays import Floats
from catfp.support.errors import InputError
from catfp.support.side_by_side import side_by_side

# Further displacements would make a country's price depend on the map beyond its borders.
USUAL_DISPLACEMENT_KM = 75.0
USUAL_HIGHEST_GUST = 70.0
# The adjustment is worked out from so many new storms, and this many more for each parent. They
# have a seed of their own, so that the adjustment is the same for every seed and size.
_TRIAL_STORMS = 1200
_TRIAL_STORMS_EACH = 16
_TRIAL_SEED = 0
# The damage on the whole map is summed over about so many nodes, for so many storms at a time.
_NODES_OF_MAP = 1500
_STORMS_AT_ONCE = 4000
_BYTES_EACH_NODE = 64


def origin_of(simulation: Simulation, settings: GeneratorSettings) -> str:
    """A fingerprint of the settings and rates that the new storms depend on."""
    keys = [getattr(settings, name) for name in GeneratorSettings.names()]
    rates = simulation.model.storms["rate"].tolist()
    return digest.of_values(keys, rates, simulation.realisations, simulation.seed)


def generate(simulation: Simulation, settings: GeneratorSettings) -> NewStorms:
    """Learn the climate and the tail from the record, and lay the new storms out."""
    require_record(simulation.model.storms)
    storms = simulation.model.storms.query("rate > 0")
    parents = tuple(storms.index)
    rates = storms["rate"].to_numpy()
    lattice = lattice_over(simulation.model.events.grids().values())
    patterns = _patterns(simulation, parents, lattice)
    gusts = np.array([each.gust for each in patterns])
    step_km = step_of(lattice)
    local.require_common_ground(gusts, step_km)
    climate = local.climate_of(gusts, rates, step_km).astype(np.float32)
    anomalies = (gusts / climate).astype(np.float16)
    tail, sensitivity = _tail(gusts, rates, 1 / storms["members"].to_numpy(), step_km)
    importance = layout.importance_of(gusts, step_km)
    intensities = pd.Series([local.intensity_of(each) for each in anomalies], parents)
    displacement_km = settings.displacement_km
    if displacement_km is None:
        displacement_km = USUAL_DISPLACEMENT_KM

    def table_of(count: int, seed: int) -> pd.DataFrame:
        sizes, shares = layout.family_sizes(rates, importance, count)
        realisations = simulation.realisations
        table = layout.laid_out(parents, sizes, shares, displacement_km, realisations, seed)
        table["strength"] = np.exp(tail.deviation * table["score"]).round(4)
        table["intensity"] = (table["strength"] * table["event_id"].map(intensities)).round(5)
        return table

    trial = NewStorms(
        lattice=lattice,
        climate=climate,
        adjustment=np.ones_like(climate),
        sensitivity=sensitivity,
        parents=parents,
        anomalies=anomalies,
        footprints=np.array([each.simulated for each in patterns], dtype=np.float16),
        table=table_of(_TRIAL_STORMS + _TRIAL_STORMS_EACH * len(parents), _TRIAL_SEED),
        tail=tail,
        highest_gust=settings.highest_gust or USUAL_HIGHEST_GUST,
        origin=origin_of(simulation, settings),
    )
    adjustment = adjustment_of(trial, patterns, rates).astype(np.float32)
    table = table_of(settings.new_storms or 0, simulation.seed)
    new = _compared_with_record(replace(trial, adjustment=adjustment, table=table), gusts)
    _report_over_bound(new, gusts)
    report_new_storms(new)
    return new


def _patterns(simulation: Simulation, parents: Sequence[str], lattice: Grid) -> list[Pattern]:
    needed = _BYTES_EACH_NODE * lattice.size * len(parents)
    limits.require_memory(needed, NEW_STORMS_KEY, "Use a shorter record.")
    of_storm = partial(pattern_of, simulation.model, lattice=lattice, workers=simulation.workers)
    patterns = []
    with progress.task("Patterns of the recorded storms", len(parents)) as advance:
        for pattern in side_by_side(of_storm, list(parents), simulation.storms_at_once):
            patterns.append(pattern)
            advance(1)
    for parent, pattern in zip(parents, patterns, strict=True):
        if np.isnan(pattern.gust).all():
            cause = f"the footprint of {parent!r} is too small to be moved"
            raise InputError(NEW_STORMS_KEY, cause, "Remove that storm, or give it the rate 0.")
    return patterns


def _tail(gusts: Floats, rates: Floats, counts: Floats, step_km: float) -> tuple[Tail, Floats]:
    """The tail on the ground that storms damage, and the map of each node's sensitivity."""
    deviation, storms = local_deviation(gusts, rates, counts, step_km)
    ground = np.isfinite(deviation)
    # The 1 lets a record without any damage have a mean too.
    weights = 1 + np.tensordot(rates / rates.sum(), cubed_excess(gusts), 1)[ground]
    tail = Tail(
        deviation=float(np.average(deviation[ground], weights=weights)),
        storms=float(np.average(storms[ground], weights=weights)),
    )
    return tail, filled(deviation / tail.deviation).astype(np.float32)


def _compared_with_record(new: NewStorms, gusts: Floats) -> NewStorms:
    """Mark the new storms that do more damage on the whole map than any recorded one."""
    stride = max(round(np.sqrt(new.lattice.size / _NODES_OF_MAP)), 1)
    coarse = gusts[:, ::stride, ::stride]
    worst = cubed_excess(np.minimum(coarse, new.highest_gust)).sum(axis=(1, 2)).max()
    damage = []
    for parent, rows in new.children.items():
        nodes = stride * np.argwhere(np.isfinite(coarse[new.parents.index(parent)]))
        for start in range(0, len(rows), _STORMS_AT_ONCE):
            gust = new.on_nodes(rows[start : start + _STORMS_AT_ONCE], nodes)
            damage.append(cubed_excess(np.minimum(gust, new.highest_gust)).sum(axis=1))
    return replace(new, table=new.table.assign(worse_than_record=np.concatenate(damage) > worst))


def _report_over_bound(new: NewStorms, gusts: Floats) -> None:
    """Name the recorded storms that already exceed the physical bound over a whole square."""
    places = []
    for parent, gust in zip(new.parents, gusts, strict=True):
        if np.nanmax(gust) > new.highest_gust:
            lon, lat = new.lattice.centres(np.array([np.nanargmax(gust)]))
            places.append(f"{parent} near lon {lon[0]:.1f}, lat {lat[0]:.1f}")
    if places:
        notices.warn(
            "Some recorded gusts exceed the physical bound of {highest_gust:g} m/s "
            "({names:list5}). New storms are cut off at the bound. If those gusts are real, "
            "raise 'highest_gust'.",
            code="gusts_over_bound",
            highest_gust=new.highest_gust,
            names=places,
        )


def report_new_storms(new: NewStorms) -> None:
    """Say what the new storms are, and what they assume."""
    distances = np.hypot(*steps_of(new.table, new.lattice).T) * step_of(new.lattice)
    notices.note(
        "The catalogue is {count:,} new storms, made from {recorded:,} recorded ones. Their "
        "gusts are typically {deviation:.1%} stronger or weaker than their parents', and they "
        "are displaced by {displacement_km:.0f} km on average.",
        code="new_storms",
        count=len(new.table),
        recorded=len(new.parents),
        deviation=new.tail.deviation,
        displacement_km=distances.mean(),
    )
