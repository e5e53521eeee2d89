"""The gusts at the representative sites of polygons, and each polygon's distribution of them."""

from dataclasses import replace

import numpy as np

from catfp.data.footprint import Footprint
from catfp.data.transform import Transform
from catfp.hazard.interface import DEVIATION, GUST, MEDIAN, SITE_TERM
from catfp.hazard.site_term import SHARES, SiteGusts, normal_law
from catfp.simulation.sampler.fast import Block
from catfp.support.arrays import Floats, Mask
from catfp.zones.representative_sites import RepresentativeSites


class ZoneSites:
    """Those of the sites that lie on one storm's footprint. They share their zone's whole weight.

    Among the places that are drawn, theirs come after so many `others`.
    """

    def __init__(self, sites: RepresentativeSites, footprint: Footprint, others: int) -> None:
        everywhere = sites.places_on(footprint)
        self.count = len(sites)
        self.present = np.flatnonzero(np.isfinite(everywhere.simulated))
        zones = sites.zones[self.present]
        totals = np.bincount(zones, sites.weights[self.present], sites.zone_count)
        self.places = everywhere[self.present]
        self.has_gust: Mask = totals > 0
        self.weights = sites.weights[self.present] / totals[zones]
        self.starts = np.searchsorted(zones, np.arange(sites.zone_count + 1))
        self.columns = np.concatenate([np.full(others, -1), self.present])
        self.values_per_realisation = 5 * len(sites) + 4 * len(SHARES) * sites.zone_count

    def empty(self, realisations: int) -> "Gathered":
        """Room for a run of realisations."""
        return Gathered(self, realisations)

    def simulated_strata(self) -> Floats:
        """The strata of the uncorrected footprint, which has no site term."""
        gathered = self.empty(1)
        gathered.layers[MEDIAN][0, self.present] = self.places.simulated
        gathered.layers[DEVIATION][0] = 0
        return np.asarray(gathered.strata()[0])


class Gathered:
    """A run's `layers` at all of the sites, which arrive block by block."""

    def __init__(self, sites: ZoneSites, realisations: int) -> None:
        arrays = np.full((3, realisations, sites.count), np.nan, dtype=np.float32)
        self.layers = dict(zip((GUST, *SITE_TERM), arrays, strict=True))
        self._sites = sites
        highest = np.full(realisations, np.inf)
        self._whole = SiteGusts(arrays[1], arrays[2], highest, Transform(), normal_law())

    def add(self, block: Block) -> None:
        """Take the sites of one block in."""
        own = block.site_gusts
        assert own is not None
        for name, values in ((GUST, block.gust), (MEDIAN, own.median), (DEVIATION, own.deviation)):
            block.put(self.layers[name], self._sites.columns, values)
        self._whole.highest[block.rows] = own.highest
        self._whole = replace(self._whole, transform=own.transform, law=own.law)

    def strata(self) -> Floats:
        """Indexed [realisation, zone, stratum]; NaN for a zone without a site on the footprint."""
        sites = self._sites
        return self._whole.of_places(sites.present).in_zones(sites.starts, sites.weights)
