"""The hazard whose gusts are drawn from the fitted model, whenever they are asked for."""

from collections.abc import Iterator, Sequence

import numpy as np

from catfp.catalogue.catalogue import Catalogue
from catfp.data.distances import is_far
from catfp.data.event import Event
from catfp.data.footprint import as_simulated
from catfp.data.places import Places
from catfp.hazard.interface import STRATA, Block, Cover, Gusts, Hazard
from catfp.hazard.places import Cells, Points, SitesOf, Where
from catfp.hazard.site_term import SiteGusts
from catfp.simulation.realisations import Simulation
from catfp.simulation.targets import OF_SITES, PointTarget, PolygonTarget
from catfp.simulation.zone_sites import ZoneSites
from catfp.support.arrays import Floats, Integers, Mask
from catfp.zones.aggregation import Aggregator
from catfp.zones.representative_sites import RepresentativeSites
from catfp.zones.zones import Zones, overlaps_with, sites_of

# Fewer points cannot keep the threads busy with one storm.
_FEW_POINTS = 16_384


class DrawnHazard(Hazard):
    """`simulation` draws the events of the `catalogue`."""

    def __init__(self, catalogue: Catalogue, simulation: Simulation) -> None:
        self.catalogue = catalogue
        self.simulation = simulation
        self.terrain = simulation.model.settings.terrain
        self.workers = simulation.workers

    def on(self, where: Where) -> Gusts:
        if isinstance(where, SitesOf):
            sites = self.sites(where.zones)
            name = f"the sites of {where.zones.name}"
            where = Points(name, sites.lon, sites.lat, ground=sites.ground)
        elif isinstance(where, Zones):
            if not where.are_points:
                return DrawnPolygons(self, where, np.arange(len(where)))
            where = Points.of(where)
        return DrawnPoints(self.simulation, where)

    def sites(self, zones: Zones) -> RepresentativeSites:
        return sites_of(zones, self.terrain, self.simulation.model.region)

    def site_gusts(self, median: Floats, deviation: Floats) -> SiteGusts:
        simulation = self.simulation
        transform = simulation.model.settings.transform
        highest = min(simulation.bound * simulation.gust_factor, transform.cap)
        law = simulation.model.estimate.site_tail.law
        return SiteGusts(median, deviation, np.full(len(median), highest), transform, law)


def _far_from_stations(simulation: Simulation, event_id: str, lon: Floats, lat: Floats) -> Mask:
    stations = simulation.model.stations_used(event_id)
    return is_far(lon, lat, stations.lon, stations.lat)


class DrawnPoints(Gusts):
    """At points, or at the centres of cells."""

    are_polygons = False

    def __init__(self, simulation: Simulation, points: Points | Cells) -> None:
        self._simulation = simulation
        self._points = points
        are_few = len(points) <= _FEW_POINTS
        self.at_once = simulation.workers if are_few else simulation.storms_at_once

    def __len__(self) -> int:
        return len(self._points)

    def of_places(self, numbers: Integers) -> Gusts:
        return DrawnPoints(self._simulation, self._points[numbers])

    def cover(self, event_id: str) -> Cover:
        event = self._simulation.model.event(event_id)
        present, places = self._points.on(event)
        simulated = np.full(len(self), np.nan)
        simulated[present] = places.simulated
        has_gust = np.isfinite(simulated)
        simulated = as_simulated(event.footprint, simulated)
        far = _far_from_stations(self._simulation, event_id, *self._points.positions())
        return Cover(has_gust.astype(float), has_gust, far, simulated, simulated[:, None])

    def blocks(
        self, event_id: str, realisations: Integers, layers: Sequence[str]
    ) -> Iterator[Block]:
        target = PointTarget(self._simulation.model.event(event_id), self._points, layers)
        return self._simulation.blocks(event_id, target, realisations)


class DrawnPolygons(Gusts):
    """On some of a set of polygons, by their `numbers`."""

    are_polygons = True

    def __init__(self, hazard: DrawnHazard, zones: Zones, numbers: Integers) -> None:
        self._hazard = hazard
        self._simulation = hazard.simulation
        self._zones = zones
        self._numbers = numbers
        self.at_once = hazard.simulation.storms_at_once

    def __len__(self) -> int:
        return len(self._numbers)

    def of_places(self, numbers: Integers) -> Gusts:
        return DrawnPolygons(self._hazard, self._zones, self._numbers[numbers])

    def _sites(self, event: Event, others: int = 0) -> ZoneSites:
        sites = self._hazard.sites(self._zones).of_zones(self._numbers)
        return ZoneSites(sites, event.footprint, others)

    def cover(self, event_id: str) -> Cover:
        event = self._simulation.model.event(event_id)
        aggregator = cells_under(self._zones, event, self._numbers)
        simulated = aggregator.mean(event.footprint.gust.ravel()[aggregator.cells])
        sites = self._sites(event)
        lon, lat = np.array(self._zones.positions())[:, self._numbers]
        return Cover(
            coverage=aggregator.coverage,
            has_gust=sites.has_gust,
            is_far=_far_from_stations(self._simulation, event_id, lon, lat),
            simulated=as_simulated(event.footprint, simulated),
            simulated_sites=as_simulated(event.footprint, sites.simulated_strata()),
        )

    def blocks(
        self, event_id: str, realisations: Integers, layers: Sequence[str]
    ) -> Iterator[Block]:
        event = self._simulation.model.event(event_id)
        from_sites = [name == STRATA or name.startswith(OF_SITES) for name in layers]
        aggregator = None
        cells = Places(*np.zeros((3, 0)))
        if not all(from_sites):
            aggregator = cells_under(self._zones, event, self._numbers)
            cells = event.cell_places(aggregator.cells)
        sites = self._sites(event, len(cells)) if any(from_sites) else None
        target = PolygonTarget(self._zones.name, cells, aggregator, sites, layers)
        return self._simulation.blocks(event_id, target, realisations)


def cells_under(zones: Zones, event: Event, numbers: Integers) -> Aggregator:
    """The cells of a storm's footprint under some of the polygons."""
    overlaps = overlaps_with(zones, event.footprint.grid)
    if len(numbers) < len(zones):
        overlaps = overlaps.only(numbers)
    return Aggregator(overlaps, np.isfinite(event.footprint.gust))
