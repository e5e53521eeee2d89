"""Gusts by return period, and rates by gust: on zones or cells, from the record or new storms."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from catfp.catalogue import completeness
from catfp.catalogue.curves import hazard_curves
from catfp.catalogue.damage_index import damage_index
from catfp.catalogue.resampling import Resampling, of_new_storms, of_record, storm_weights
from catfp.catalogue.settings import CatalogueSettings
from catfp.catalogue.site_curves import SiteHazard, integrated
from catfp.data.event import Event
from catfp.generator.drawing import NewStormSimulation
from catfp.simulation.realisations import Simulation, report_clipping
from catfp.simulation.site_term import normal_law
from catfp.simulation.targets import SiteTarget, Target, ZoneTarget
from catfp.support import progress
from catfp.support.arrays import Floats
from catfp.support.side_by_side import side_by_side

Curves = dict[str, Floats]

# The gusts that are held at a time, when new storms are drawn for some places after another.
PART_VALUES = 1 << 26
_RUN_VALUES = 1 << 23
_CLIPPING = ("drawn", "clipped", "capped", "bounded")
_NOT_BY_PLACE = ("severity", "recorded_severity", "clipping")


def joined(parts: Sequence[Curves]) -> Curves:
    """The curves of several runs of places, as one."""
    names = [name for name in parts[0] if name not in _NOT_BY_PLACE]
    return {name: np.concatenate([part[name] for part in parts], axis=-1) for name in names}


def recorded_curves(
    chunks: Iterable[Floats],
    simulation: Simulation,
    settings: CatalogueSettings,
    levels: Sequence[float],
) -> Curves:
    """From chunks of places, whose rows are the realisations of each storm that occurs.

    Each is indexed [layer, row, place], with the layers of a `SiteTarget` or the gusts alone.
    """
    storms = simulation.model.storms
    periods = settings.return_periods
    occurs = (storms["rate"] > 0).to_numpy()
    rates = storms["rate"].to_numpy()[occurs]
    weights = storm_weights(storms, settings, simulation.seed)[occurs]
    sample = of_record(rates, simulation.realisations, weights)
    shape = len(rates), simulation.realisations, -1
    parts = [
        _curves(chunk, chunk[0].reshape(shape), sample, simulation, periods, levels)
        for chunk in chunks
    ]
    return joined(parts)


def _curves(
    layers: Floats,
    recorded: Floats,
    sample: Resampling,
    simulation: Simulation,
    periods: Sequence[float],
    levels: Sequence[float],
) -> Curves:
    """From the catalogue's layers[layer, event, place]. Those of sites are integrated."""
    workers = simulation.workers
    found = hazard_curves(layers[0], recorded, sample, periods, levels, workers)
    if len(layers) == SiteTarget.layers:
        highest = simulation.bound * simulation.gust_factor
        transform = simulation.model.settings.transform
        hazard = SiteHazard(layers[1], layers[2], transform, normal_law(), highest)
        found = integrated(found, hazard, sample, periods, levels, workers)
    return _flagged(found, simulation)


def _flagged(found: Curves, simulation: Simulation) -> Curves:
    """The curves with `incomplete`, which is 1 where the record lacks storms that set a gust.

    A place that lacks most storms loses its values, which would be far too low.
    """
    model = simulation.model
    missing = found["storms_missing"]
    flags = completeness.incomplete_gusts(found["support"], missing, model.events)
    lacking = completeness.lacks_most_storms(missing, model.storms)
    values = {name: np.where(lacking, np.nan, each) for name, each in found.items()}
    return values | {"storms_missing": missing, "incomplete": flags.astype(np.float32)}


def parts_of(places: int, simulation: NewStormSimulation) -> list[slice]:
    """Runs of places, each so short that all of its gusts fit in memory."""
    rows = SiteTarget.layers * len(simulation.new.table)
    rows += len(simulation.model.storms) * simulation.realisations
    # Every run sets each storm up anew, which tells in a record of hundreds.
    room = PART_VALUES if simulation.model.events.record is None else 2 * PART_VALUES
    count = min(-(-places * rows // room), places)
    ends = np.linspace(0, places, count + 1).round().astype(int).tolist()
    return list(map(slice, ends[:-1], ends[1:]))


def new_curves(
    simulation: NewStormSimulation,
    target_for: Callable[[Event], Target],
    layers: int,
    square_kilometres: Floats,
    settings: CatalogueSettings,
    levels: Sequence[float],
) -> Curves:
    """The curves of one run of places, with each new storm's `severity` there.

    The targets' gusts have so many `layers`. `recorded_severity` is each recorded storm's mean.
    `clipping` counts the gusts that were drawn,
    and those that were cut off.
    """
    count = simulation.realisations
    storms = simulation.model.storms
    places = len(square_kilometres)
    gusts = np.empty((layers, len(simulation.new.table), places), dtype=np.float32)
    recorded = np.full((len(storms), count, places), np.nan, dtype=np.float32)
    damage_indices = np.empty(len(simulation.new.table))
    recorded_damage_indices = np.zeros(len(storms))

    def draw_family(number: int) -> Counter[str]:
        """Fill the rows of one storm and of its new storms."""
        event_id = storms.index[number]
        family = simulation.new.children[event_id]
        clipped: Counter[str] = Counter()
        target = target_for(simulation.model.event(event_id))
        first_row = family.index[0]
        areas = square_kilometres * (target.coverage if isinstance(target, ZoneTarget) else 1)
        chosen = np.arange(count + len(family))
        size = max(_RUN_VALUES // (layers * places), 1)
        counting = replace(simulation, clipping=clipped)
        for batch in counting.batches(event_id, target, chosen, size):
            numbers = batch["realisation"].to_numpy()
            drawn = batch["gust"].to_numpy().reshape(layers, len(numbers), places)
            recorded_count = int((numbers < count).sum())
            rows = first_row + numbers[recorded_count:] - count
            recorded[number, numbers[:recorded_count]] = drawn[0, :recorded_count]
            gusts[:, rows] = drawn[:, recorded_count:]
            damage_indices[rows] = damage_index([drawn[0, recorded_count:]], areas)
        recorded_damage_indices[number] = damage_index([recorded[number]], areas).mean()
        return clipped

    parents = np.flatnonzero(storms.index.isin(simulation.new.children)).tolist()
    counts: Counter[str] = Counter()
    with progress.task("Drawing the new storms", len(parents)) as advance:
        for clipped in side_by_side(draw_family, parents, simulation.storms_at_once):
            counts.update(clipped)
            advance(1)
    sample = of_new_storms(simulation, settings)
    periods = settings.return_periods
    found = _curves(gusts, recorded, sample, simulation, periods, levels)
    clipping = np.array([counts[name] for name in _CLIPPING], dtype=float)
    sums = {
        "severity": damage_indices,
        "recorded_severity": recorded_damage_indices,
        "clipping": clipping,
    }
    return found | sums


def joined_new(drawn: Iterable[Curves], simulation: Simulation, where: str) -> Curves:
    """Like `joined`, after saying what was clipped."""
    # The severity has a value for every new storm, and is not kept for every part.
    parts = [{name: part[name] for name in part if name != "severity"} for part in drawn]
    totals = np.sum([part["clipping"] for part in parts], axis=0).astype(int).tolist()
    counts = Counter(dict(zip(_CLIPPING, totals, strict=True)))
    report_clipping(f"New storms on {where}", counts, simulation.model.settings.transform.cap)
    return joined(parts)
