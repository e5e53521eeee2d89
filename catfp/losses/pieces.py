"""The gusts of some locations in some realisations, and the losses that follow from them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catfp.exposure.damage import Damage, ZoneDamage
from catfp.exposure.terms import GrossShares
from catfp.simulation.site_term import SHARES, SiteGusts
from catfp.support.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Piece:
    """Locations at points, in some `rows` of a run.

    Each takes one of the `sources`, whose gusts are in `by_source`, indexed [source, row]. Gusts
    and losses of the locations are indexed [location, row].
    """

    rows: slice
    locations: Integers
    sources: Integers
    by_source: Floats
    site_gusts: SiteGusts | None = None

    @cached_property
    def gust(self) -> Floats:
        """The gust at each location."""
        return self.by_source[self.sources]

    def distribution(self) -> Iterator[tuple[float, Floats]]:
        """Shares of the locations' value, each with the gusts that it gets."""
        yield 1.0, self.gust

    def losses(self, damage: Damage, by_coverage: Floats | None = None) -> Floats:
        """The ground-up losses. Their sums are added to by_coverage[coverage, row]."""
        return damage.losses(self.gust, self.locations, by_coverage)

    def gross(self, losses: Floats, damage: Damage, shares: GrossShares) -> Floats:
        """What is paid of the ground-up `losses`."""
        return shares.gross(losses, self.gust, self.locations)

    def integrated(
        self, weights: Floats, damage: Damage, shares: GrossShares | None
    ) -> list[Floats] | None:
        """Each location's weighted sum over the rows, as a mean over the law of its site term.

        It is ground-up, and then gross if there are `shares`. It is None if nothing was drawn
        from that law.
        """
        if self.site_gusts is None or not self.site_gusts.deviation.any():
            return None
        gusts, node_weights = self.site_gusts.of_places(self.sources).over_rows(weights)
        kinds = [damage.losses(gusts, self.locations)]
        if shares is not None:
            kinds.append(shares.gross(kinds[0], gusts, self.locations))
        return [np.einsum("ln,ln->l", losses, node_weights) for losses in kinds]


@dataclass(frozen=True, eq=False, kw_only=True)
class ZonePiece(Piece):
    """Locations that are somewhere in a polygon. Their losses are means over its sites.

    The sources are polygons, and `gust` is their mean over the area. `strata` has the distribution
    of the gusts at their sites, indexed [row, source, stratum].
    """

    strata: Floats

    def distribution(self) -> Iterator[tuple[float, Floats]]:
        for stratum, share in enumerate(SHARES.tolist()):
            yield share, np.ascontiguousarray(self.strata[:, self.sources, stratum].T)

    def _damaged(self, damage: Damage) -> ZoneDamage:
        return damage.in_zones(self.strata, SHARES, self.sources, self.locations)

    def losses(self, damage: Damage, by_coverage: Floats | None = None) -> Floats:
        return self._damaged(damage).losses(by_coverage)

    def gross(self, losses: Floats, damage: Damage, shares: GrossShares) -> Floats:
        return np.minimum(shares.gross_in_zones(self._damaged(damage), self.locations), losses)
