"""A portfolio joined to a hazard: its locations in groups, and their gusts piece by piece."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from catfp.exposure.damage import Damage
from catfp.exposure.portfolio import Exposure, gross_shares_of
from catfp.exposure.terms import GrossShares
from catfp.exposure.unmatched import Unmatched
from catfp.hazard.interface import GUST, SITE_TERM, Block, Cover, Gusts, Hazard
from catfp.losses.breakdown import Placement
from catfp.losses.locations import placed, sources_of
from catfp.support import digest
from catfp.support.arrays import Floats, Integers
from catfp.support.memo import Memo

# These two bound the memory: a group's places, and a piece's rows times its group's pairs.
_MOST_PLACES = 1 << 16
_PIECE_VALUES = 1 << 23
# In bytes. Beyond it, a group's terms are summed by pair again for each storm.
_ROOM_FOR_TERMS = 1 << 27


class Group:
    """Locations that share one source of gusts, with the index of each one's place in it."""

    def __init__(
        self,
        gusts: Gusts,
        locations: Integers,
        places: Integers,
        exposure: Exposure,
        terms: GrossShares | None,
        memo: Memo[Floats],
    ) -> None:
        self.gusts = gusts
        self.locations = locations
        self.places = places
        self._exposure = exposure
        self._terms = terms and terms.of_locations(locations)
        self._memo = memo
        self._in_zones: dict[Placement, sparse.csr_array] = {}

    @cached_property
    def damage(self) -> Damage:
        """What turns the gusts into losses. The portfolio must have curves."""
        exposure = self._exposure
        assert exposure.vulnerability is not None
        values = exposure.insured_values[self.locations]
        numbers = exposure.curves[self.locations]
        curves = exposure.vulnerability.curves
        return Damage(values, numbers, self.places, curves, self._terms, self._memo)

    def in_zones(self, placement: Placement) -> sparse.csr_array:
        """The insured values, indexed [zone, pair]."""
        if placement not in self._in_zones:
            self._in_zones[placement] = placement.matrix(self.locations) @ self.damage.values
        return self._in_zones[placement]


@dataclass(frozen=True, eq=False)
class Piece:
    """A block of gusts for one group, covering some `rows` of the requested realisations.

    A tall block is cut into several pieces. The last of them has the `whole` block too.
    """

    group: Group
    rows: slice
    block: Block
    whole: "Piece | None" = None

    @property
    def at_sites(self) -> tuple[Floats, Floats]:
        """The gusts and the shares that `Damage` takes."""
        return self.group.gusts.at_sites(self.block), self.group.gusts.site_shares

    @cached_property
    def ratios(self) -> Floats:
        """The damage ratios, indexed [pair, row]."""
        return self.group.damage.ratios(*self.at_sites)


class Book:
    """A portfolio joined to a hazard. `at_once` storms are priced in parallel."""

    def __init__(self, hazard: Hazard, exposure: Exposure) -> None:
        self.hazard = hazard
        self.exposure = exposure
        self.sources = sources_of(exposure, hazard.grid)
        self.groups = list(self._groups(gross_shares_of(exposure)))
        self.at_once = min((group.gusts.at_once for group in self.groups), default=1)
        self._unmatched = Memo[Unmatched]()

    def _groups(self, terms: GrossShares | None) -> Iterator[Group]:
        memo = Memo[Floats](_ROOM_FOR_TERMS)
        for where, locations, places in self.sources:
            gusts = self.hazard.on(where)
            used, numbers = np.unique(places, return_inverse=True)
            for start in range(0, len(used), _MOST_PLACES):
                own = numbers // _MOST_PLACES == start // _MOST_PLACES
                part = gusts.of_places(used[start : start + _MOST_PLACES])
                yield Group(part, locations[own], numbers[own] - start, self.exposure, terms, memo)

    def covers(self, event_id: str) -> dict[Group, Cover]:
        """How one storm covers each group's places."""
        return {group: group.gusts.cover(event_id) for group in self.groups}

    def by_location(self, by_place: Sequence[Floats], missing: float = np.nan) -> Floats:
        """Spread values by place out to the locations."""
        values = np.full(len(self.exposure), missing)
        for group, own in zip(self.groups, by_place, strict=True):
            values[group.locations] = own[group.places]
        return values

    def unmatched(self, event_id: str, covers: dict[Group, Cover]) -> Unmatched:
        """What one storm leaves without a loss, after saying so. Most storms leave the same."""
        has_footprint = self.hazard.catalogue.recorded.metadata[event_id].has_footprint
        reached = [cover.has_gust for cover in covers.values()]

        def found() -> Unmatched:
            has_gust = self.by_location([1.0 * each for each in reached], 0) > 0
            return Unmatched(
                self.exposure, placed(self.exposure, self.sources), has_gust, has_footprint
            )

        unmatched = self._unmatched.get(digest.of_values(reached, has_footprint), found)
        unmatched.report(event_id)
        return unmatched

    def pieces(
        self,
        event_id: str,
        realisations: Integers,
        *,
        with_gusts: bool = False,
        with_site_term: bool = False,
    ) -> Iterator[Piece]:
        """Every location's gust in these realisations, once.

        No loss needs a polygon's mean gust, so that comes only `with_gusts`.
        """
        has_curves = self.exposure.vulnerability is not None
        for group in self.groups:
            gusts = group.gusts
            layers = [gusts.site_layer] if has_curves else [GUST]
            if with_gusts and GUST not in layers:
                layers.append(GUST)
            if with_site_term and not gusts.are_polygons:
                layers += SITE_TERM
            width = len(group.damage.places) if has_curves else len(gusts)
            step = max(_PIECE_VALUES // max(width, 1), 1)
            done = 0
            for block in gusts.blocks(event_id, realisations, layers):
                height = len(block[layers[0]])
                whole = Piece(group, slice(done, done + height), block)
                for start in range(0, height, step):
                    stop = min(start + step, height)
                    part = {name: values[start:stop] for name, values in block.items()}
                    rows = slice(done + start, done + stop)
                    yield Piece(group, rows, part, whole if stop == height else None)
                done += height
