"""Gusts by return period, and rates by gust, at any places of a hazard."""

from collections.abc import Iterable, Sequence

import numpy as np

from catfp.catalogue import completeness
from catfp.catalogue.catalogue import Catalogue
from catfp.hazard.curves import hazard_curves
from catfp.hazard.interface import DEVIATION, GUST, MEDIAN, SITE_TERM, Block, Gusts, Hazard
from catfp.hazard.site_curves import integrated
from catfp.support import progress
from catfp.support.arrays import Floats, Integers, Mask
from catfp.support.side_by_side import side_by_side

Curves = dict[str, Floats]

# The gusts that are held at a time, when all events are taken at some places after another.
RUN_VALUES = 1 << 26


def runs_of(places: int, catalogue: Catalogue) -> list[Integers]:
    """The numbers of runs of places, each so short that all of its gusts fit in memory."""
    rows = (1 + len(SITE_TERM)) * len(catalogue.table)
    if catalogue.is_new:
        rows += len(catalogue.storms) * catalogue.realisations
    # Every run sets each storm up anew, which tells in a record of hundreds.
    room = RUN_VALUES if catalogue.recorded.record is None else 2 * RUN_VALUES
    count = min(-(-places * rows // room), places)
    return np.array_split(np.arange(places), count) if count else []


def curves_of(hazard: Hazard, gusts: Gusts, levels: Sequence[float]) -> Curves:
    """Each place's gusts by return period, and its rates of the gust `levels`."""
    runs = runs_of(len(gusts), hazard.catalogue)
    return joined([curves_of_run(hazard, gusts.of_places(run), levels) for run in runs])


def joined(parts: Sequence[Curves]) -> Curves:
    """The curves of several runs of places, as one."""
    return {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}


def curves_of_run(hazard: Hazard, gusts: Gusts, levels: Sequence[float]) -> Curves:
    """`curves_of`, for places whose gusts fit in memory. Those of points are integrated."""
    catalogue = hazard.catalogue
    sample = catalogue.resampling
    periods = catalogue.settings.return_periods
    events, recorded = _gathered(catalogue, gusts)
    found = hazard_curves(events[GUST], recorded, sample, periods, levels, hazard.workers)
    if not gusts.are_polygons:
        sites = hazard.site_gusts(events[MEDIAN], events[DEVIATION])
        found = integrated(found, sites, sample, periods, levels, hazard.workers)
    return _without_lacking(found, catalogue)


def _gathered(catalogue: Catalogue, gusts: Gusts) -> tuple[Block, Floats]:
    """All events as one block, and the record's gusts, indexed [storm, realisation, place]."""
    layers = [GUST] if gusts.are_polygons else [GUST, *SITE_TERM]
    count = catalogue.realisations
    storms = catalogue.storms
    events = {name: _missing(len(catalogue.table), len(gusts)) for name in layers}
    recorded = _missing(len(storms) * count, len(gusts)) if catalogue.is_new else events[GUST]

    def gather(event_id: str) -> None:
        rows = catalogue.families[event_id]
        blocks = gusts.blocks(event_id, rows["realisation"].to_numpy(), layers)
        _fill(events, rows.index[0], blocks)
        if catalogue.is_new:
            first = count * storms.index.tolist().index(event_id)
            _fill({GUST: recorded}, first, gusts.blocks(event_id, np.arange(count), [GUST]))

    occurring = [key for key, rows in catalogue.families.items() if rows["rate"].any()]
    with progress.task("Gathering the events", len(occurring)) as advance:
        for _ in side_by_side(gather, occurring, gusts.at_once):
            advance(1)
    return events, recorded.reshape(len(storms), count, -1)


def _missing(rows: int, places: int) -> Floats:
    return np.full((rows, places), np.nan, dtype=np.float32)


def _fill(whole: Block, first: int, blocks: Iterable[Block]) -> None:
    for block in blocks:
        stop = first + len(block[GUST])
        for name, values in whole.items():
            values[first:stop] = block[name]
        first = stop


def _without_lacking(found: Curves, catalogue: Catalogue) -> Curves:
    """A place that lacks most storms loses its values, which would be far too low."""
    missing = found["storms_missing"]
    lacking = completeness.lacks_most_storms(missing, catalogue.storms)
    values = {name: np.where(lacking, np.nan, each) for name, each in found.items()}
    return values | {"storms_missing": missing, "support": found["support"]}


def incomplete_at(found: Curves, catalogue: Catalogue, lon: Floats, lat: Floats) -> Mask:
    """Where the record lacks storms that set a gust, indexed [period, place]."""
    record = catalogue.recorded.record
    outside = None
    if record is not None and record.peaks is not None:
        outside = record.peaks.share_outside(np.array(catalogue.settings.return_periods), lon, lat)
    missing = found["storms_missing"]
    return completeness.incomplete_gusts(found["support"], missing, catalogue.recorded, outside)
