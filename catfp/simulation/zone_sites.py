"""The gusts at the representative sites of polygons, and each polygon's distribution of them."""

from dataclasses import replace

import numpy as np

from catfp.data.footprint import Footprint
from catfp.model.transform import Transform
from catfp.simulation.sampler.fast import Block
from catfp.simulation.site_term import SiteGusts, normal_law
from catfp.support.arrays import Floats, Mask
from catfp.zones.representative_sites import RepresentativeSites


class ZoneSites:
    """Those of the sites that lie on one storm's footprint. They share their zone's whole weight.

    Among the places that are drawn, theirs come after so many `others`.
    """

    def __init__(self, sites: RepresentativeSites, footprint: Footprint, others: int) -> None:
        everywhere = sites.places_on(footprint)
        present = np.flatnonzero(np.isfinite(everywhere.simulated))
        zones = sites.zones[present]
        totals = np.bincount(zones, sites.weights[present], sites.zone_count)
        self.places = everywhere[present]
        self.has_gust: Mask = totals > 0
        self._weights = sites.weights[present] / totals[zones]
        self._starts = np.searchsorted(zones, np.arange(sites.zone_count + 1))
        self._columns = np.concatenate([np.full(others, -1), np.arange(len(present))])

    def empty(self, realisations: int) -> "Gathered":
        """Room for a run of realisations."""
        return Gathered(realisations, len(self.places))

    def add(self, gathered: "Gathered", block: Block) -> None:
        """Take the sites of one block in."""
        if (own := block.site_gusts) is None:
            return
        whole = gathered.site_gusts
        block.put(whole.median, self._columns, own.median)
        block.put(whole.deviation, self._columns, own.deviation)
        whole.highest[block.rows] = own.highest
        gathered.site_gusts = replace(whole, transform=own.transform, law=own.law)

    def strata(self, gathered: "Gathered", rows: slice = slice(None)) -> Floats:
        """Indexed [realisation, zone, stratum]; NaN for a zone without a site on the footprint."""
        return gathered.site_gusts.of_rows(rows).in_zones(self._starts, self._weights)

    def simulated_strata(self) -> Floats:
        """The same for the uncorrected footprint, which has no site term, as one realisation."""
        gathered = self.empty(1)
        gathered.site_gusts.median[0] = self.places.simulated
        return self.strata(gathered)


class Gathered:
    """A run's distributions at the sites, which arrive block by block."""

    def __init__(self, realisations: int, sites: int) -> None:
        median, deviation = np.zeros((2, realisations, sites), dtype=np.float32)
        highest = np.full(realisations, np.inf)
        self.site_gusts = SiteGusts(median, deviation, highest, Transform(), normal_law())
