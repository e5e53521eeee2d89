"""What realisations are drawn on: one storm's places, and how the sampler's tiles become blocks."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

import numpy as np

from catfp.data.event import Event
from catfp.data.places import Places
from catfp.hazard.interface import (
    DEVIATION,
    GUST,
    MAX_GUST,
    MEDIAN,
    REGIONAL_GUST,
    SHARE_OVER,
    STRATA,
    Block,
)
from catfp.hazard.places import Cells, Points
from catfp.simulation.sampler import fast
from catfp.simulation.zone_sites import ZoneSites
from catfp.zones.aggregation import Aggregator

# A polygon's block may also hold the layers of its sites, as points, under names that start so.
OF_SITES = "sites/"


class Target(ABC):
    """The `places` to draw at, and the `layers` that are wanted of them."""

    name: str
    places: Places
    layers: Sequence[str]
    values_per_realisation: int
    takes_regional = False
    takes_site_gusts = False

    @abstractmethod
    def gathered(self, drawn: Iterable[fast.Block], realisations: int) -> Block:
        """One block, from all that the sampler gives for so many realisations."""


class PointTarget(Target):
    """Points, or the centres of cells."""

    def __init__(self, event: Event, points: Points | Cells, layers: Sequence[str]) -> None:
        self.name = points.name
        self.layers = layers
        self.takes_site_gusts = MEDIAN in layers
        self.values_per_realisation = len(layers) * len(points)
        self._present, self.places = points.on(event)
        self._absent = np.ones(len(points), dtype=bool)
        self._absent[self._present] = False

    def gathered(self, drawn: Iterable[fast.Block], realisations: int) -> Block:
        arrays = np.empty((len(self.layers), realisations, len(self._absent)), dtype=np.float32)
        arrays[..., self._absent] = np.nan
        block = dict(zip(self.layers, arrays, strict=True))
        for part in drawn:
            values = {GUST: part.gust}
            if part.site_gusts is not None:
                values |= {MEDIAN: part.site_gusts.median, DEVIATION: part.site_gusts.deviation}
            for name in self.layers:
                part.put(block[name], self._present, values[name])
        return block


class PolygonTarget(Target):
    """The footprint's cells under each polygon, weighted by area, and the polygons' sites.

    Either is drawn only if a layer needs it. `REGIONAL_GUST` is the mean without the cells' own
    variation.
    """

    def __init__(
        self,
        name: str,
        cells: Places,
        aggregator: Aggregator | None,
        sites: ZoneSites | None,
        layers: Sequence[str],
    ) -> None:
        self.name = name
        self.layers = layers
        self.takes_regional = REGIONAL_GUST in layers
        self.takes_site_gusts = sites is not None
        self.places = cells if sites is None else Places.joined(cells, sites.places)
        self._aggregator = aggregator
        self._sites = sites
        self._shares = [layer for layer in layers if layer.startswith(SHARE_OVER)]
        labels = [layer.removeprefix(SHARE_OVER) for layer in self._shares]
        self._levels = np.array([float(label.replace("_", ".")) for label in labels])
        self.values_per_realisation = 0
        if aggregator is not None:
            self.values_per_realisation += 5 * len(aggregator.coverage) * (2 + len(labels))
        if sites is not None:
            self.values_per_realisation += sites.values_per_realisation

    def gathered(self, drawn: Iterable[fast.Block], realisations: int) -> Block:
        aggregator = self._aggregator
        zones = 0 if aggregator is None else len(aggregator.coverage)
        totals = np.zeros((realisations, zones, 2 + len(self._levels)))
        regional = np.zeros((realisations, zones, 2))
        at_sites = None if self._sites is None else self._sites.empty(realisations)
        for part in drawn:
            if aggregator is not None:
                aggregator.add(part.gust, part.places, self._levels, totals[part.rows])
            if aggregator is not None and part.regional is not None:
                gust = np.maximum(part.regional, 0)
                aggregator.add(gust, part.places, self._levels[:0], regional[part.rows])
            if at_sites is not None:
                at_sites.add(part)
        block: Block = {}
        if aggregator is not None:
            names = [GUST, MAX_GUST, *self._shares, REGIONAL_GUST]
            layers = [*np.moveaxis(totals, 2, 0), regional[..., 0]]
            for name, layer in zip(names, layers, strict=True):
                block[name] = np.where(aggregator.coverage > 0, layer, np.nan).astype(np.float32)
        if at_sites is not None:
            block[STRATA] = at_sites.strata()
            block |= {OF_SITES + name: layer for name, layer in at_sites.layers.items()}
        return {name: block[name] for name in self.layers}
