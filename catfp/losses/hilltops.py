"""Flag the locations whose loss rests on an extreme effect of the terrain."""

import numpy as np

from catfp.hazard.places import Points
from catfp.losses.book import Book
from catfp.support import notices
from catfp.support.arrays import Floats, Mask
from catfp.zones.zones import Zones

# So far above the ground around it, a place's gust is raised by about 5 m/s or more.
HILLTOP_METRES = 60.0
# From this share of the loss, the hilltops get a warning in place of a note.
_NOTABLE_SHARE = 0.02


def on_hilltops(book: Book) -> Mask:
    """Flag the locations whose point is on a hilltop. Cells and polygons have mean ground."""
    flags = np.zeros(len(book.exposure), dtype=bool)
    terrain = book.hazard.terrain
    for where, locations, places in book.sources:
        points = Points.of(where) if isinstance(where, Zones) and where.are_points else where
        if terrain is not None and isinstance(points, Points):
            used, numbers = np.unique(places, return_inverse=True)
            ground = terrain.under(points[used].places(np.zeros(len(used))))
            flags[locations] = ground.hill[numbers] > HILLTOP_METRES
    return flags


def report_hilltops(flags: Mask, amounts: Floats, what: str) -> None:
    """Say how much of the locations' `amounts` rests on them."""
    if flags.any():
        share = np.nansum(amounts[flags]) / (np.nansum(amounts) or 1)
        say = notices.warn if share >= _NOTABLE_SHARE else notices.note
        say(
            "Locations on hilltops have {share:.1%} of the {what} ({count:,} of {total:,} "
            "locations). The terrain raises their gusts a lot, so check their positions. If "
            "those are only the centres of postcodes, give the postcodes instead.",
            code="hilltops",
            share=share,
            what=what,
            count=flags.sum(),
            total=len(flags),
        )
