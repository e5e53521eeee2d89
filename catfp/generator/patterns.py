"""A recorded storm's regional pattern: its corrected gust on the lattice."""

from dataclasses import dataclass

import numpy as np

from catfp.data.grid import Grid
from catfp.generator.lattice import smoothed, step_of
from catfp.model.fitted import FittedModel
from catfp.support.arrays import Floats
from catfp.support.parallel import serial_algebra

# A node's footprint is the mean of so many points along each side of its square.
_POINTS_ALONG = 3


@dataclass(frozen=True, eq=False)
class Pattern:
    """Maps of the footprint, and of the posterior's mean and sd. NaN is off the footprint."""

    simulated: Floats
    gust: Floats
    spread: Floats


def pattern_of(model: FittedModel, event_id: str, lattice: Grid, workers: int) -> Pattern:
    """One storm on the lattice. Its correction is smoothed, since a node may be a summit."""
    event = model.event(event_id)
    posterior = model.posterior(event_id)
    nodes, places = event.grid_places(lattice)
    rows, columns = np.divmod(nodes, len(lattice.east))
    offsets = step_of(lattice) * ((np.arange(_POINTS_ALONG) + 0.5) / _POINTS_ALONG - 0.5)
    across, up = (each.ravel()[:, None] for each in np.meshgrid(offsets, offsets))
    around = lattice.to_lonlat(lattice.east[columns] + across, lattice.north[rows] + up)
    with serial_algebra():
        location, scale = posterior.marginals(places, workers)
    mean, spread = model.settings.transform.moments(location, scale, posterior.degrees_of_freedom)

    def as_map(values: Floats) -> Floats:
        result = np.full(lattice.size, np.nan)
        result[nodes] = values
        return result.reshape(lattice.shape)

    simulated = as_map(np.nanmean(event.footprint.at(*around), axis=0))
    gust = simulated + smoothed(as_map(mean - places.simulated), 1)
    maps = simulated, np.maximum(gust, 0), smoothed(as_map(spread), 1)
    return Pattern(*(each.astype(np.float32) for each in maps))
