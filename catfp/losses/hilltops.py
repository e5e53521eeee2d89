"""Flag the locations whose loss rests on an extreme effect of the terrain."""

from dataclasses import replace

import numpy as np

from catfp.data.places import Places
from catfp.exposure.portfolio import Exposure
from catfp.losses.locations import sources_of
from catfp.losses.losses import Losses
from catfp.model.fitted import FittedModel
from catfp.support import notices
from catfp.support.arrays import Mask

# So far above the ground around it, a place's gust is raised by about 5 m/s or more.
HILLTOP_METRES = 60.0
# From this share of the loss, the hilltops get a warning in place of a note.
_NOTABLE_SHARE = 0.02


def _on_hilltops(exposure: Exposure, model: FittedModel) -> Mask:
    """Of the locations that take their gust at a point. Cells and polygons have mean ground."""
    flags = np.zeros(len(exposure), dtype=bool)
    terrain = model.settings.terrain
    if terrain is None or exposure.match == "cell":
        return flags
    sources = sources_of(exposure, model.grid)
    places = Places(sources.lon, sources.lat, np.zeros(len(flags)), is_area=sources.is_area)
    at_points = np.flatnonzero(np.isfinite(sources.lon + sources.lat))
    flags[at_points] = terrain.under(places[at_points]).hill > HILLTOP_METRES
    return flags


def flagged(losses: Losses, exposure: Exposure, model: FittedModel) -> Losses:
    """The losses with `on_hilltop` by location, after saying how much rests on those."""
    flags = _on_hilltops(exposure, model)
    amounts = exposure.insured_values.sum(axis=1)
    what = "insured value"
    if (by_location := losses.annual_by_location) is not None:
        losses = replace(losses, annual_by_location=by_location.assign(on_hilltop=flags))
        amounts = by_location["annual_loss"].fillna(0).to_numpy()
        what = "annual loss"
    if flags.any():
        share = amounts[flags].sum() / (amounts.sum() or 1)
        say = notices.warn if share >= _NOTABLE_SHARE else notices.note
        say(
            f"Locations on hilltops have {share:.1%} of the {what} ({flags.sum():,} of "
            f"{len(flags):,} locations). The terrain raises their gusts a lot, so check their "
            "positions. If those are only the centres of postcodes, give the postcodes instead."
        )
    return losses
