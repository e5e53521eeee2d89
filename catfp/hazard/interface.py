"""The wall between the hazard and its uses: a catalogue, and its gusts by block.

Behind it, the gusts are drawn from the fitted model, or are read from stored tables. A block holds
some of one storm's realisations at all places. It has named layers, indexed [realisation, place],
which are NaN where the storm has no gust.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from catfp.catalogue.catalogue import Catalogue
from catfp.data.grid import Grid
from catfp.data.terrain import Terrain
from catfp.hazard.places import Where
from catfp.hazard.site_term import SHARES, SiteGusts
from catfp.support.arrays import Floats, Integers, Mask
from catfp.zones.representative_sites import RepresentativeSites
from catfp.zones.zones import Zones

Block = dict[str, Floats]

# The gust at a point, or its mean over a polygon's area.
GUST = "gust"
# Points also have the distribution that their site term was drawn from, as in `SiteGusts`.
SITE_TERM = MEDIAN, DEVIATION = "site_median", "site_deviation"
# Polygons also have these, and a layer for the share of the area over each gust level.
# The strata are the distribution of the gusts at the sites, along a third axis.
STRATA = "strata"
MAX_GUST = "max_gust"
REGIONAL_GUST = "regional_gust"
SHARE_OVER = "share_over_"


@dataclass(frozen=True, eq=False)
class Cover:
    """How one recorded storm, and its new storms with it, covers each place.

    `coverage` is the share of the place that lies on the footprint. It `has_gust` if a site does,
    and `is_far` if no station is near. `simulated` is the uncorrected gust, and `simulated_sites`
    its distribution over the sites, indexed [place, stratum].
    """

    coverage: Floats
    has_gust: Mask
    is_far: Mask
    simulated: Floats
    simulated_sites: Floats


class Gusts(ABC):
    """A catalogue's gusts on one set of places. So many storms are best taken `at_once`."""

    are_polygons: bool
    at_once: int

    @abstractmethod
    def __len__(self) -> int:
        """The number of places."""

    @abstractmethod
    def of_places(self, numbers: Integers) -> "Gusts":
        """On some of the places, in ascending order."""

    @abstractmethod
    def cover(self, event_id: str) -> Cover:
        """Where one storm has gusts."""

    @abstractmethod
    def blocks(
        self, event_id: str, realisations: Integers, layers: Sequence[str]
    ) -> Iterator[Block]:
        """These realisations of one storm in turn, a bounded number at a time.

        New storms are numbered on from their parent's last realisation. Only the catalogue's own
        events need have the layers of the site term.
        """

    @property
    def site_layer(self) -> str:
        """The layer that damage follows from."""
        return STRATA if self.are_polygons else GUST

    @property
    def site_shares(self) -> Floats:
        """The share of a place's sites that each stratum stands for."""
        return SHARES if self.are_polygons else np.ones(1)

    def at_sites(self, block: Block) -> Floats:
        """The `site_layer`, indexed [realisation, place, stratum]."""
        return np.atleast_3d(block[self.site_layer])


class Hazard(ABC):
    """A catalogue, with its gusts anywhere."""

    catalogue: Catalogue
    terrain: Terrain | None
    workers: int

    @abstractmethod
    def on(self, where: Where) -> Gusts:
        """The gusts on some places."""

    @abstractmethod
    def sites(self, zones: Zones) -> RepresentativeSites:
        """The sites that stand for the buildings of polygons."""

    @abstractmethod
    def site_gusts(self, median: Floats, deviation: Floats) -> SiteGusts:
        """The distributions that the two layers of the site term describe."""

    @property
    def grid(self) -> Grid:
        """The grid for results that need one for all storms: the first storm's."""
        return next(iter(self.catalogue.recorded.values())).footprint.grid
