"""Where the loss falls: by zone, by account and by location."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy import sparse

from catfp.exposure.portfolio import Exposure, zones_with_losses
from catfp.support import notices
from catfp.support.arrays import Floats, Integers, Mask
from catfp.zones.containment import further_holders
from catfp.zones.zones import Zones

OUTSIDE = "(outside all zones)"


@dataclass(frozen=True, eq=False)
class Placement:
    """The zone of each location. One more zone, the last, holds those that lie in none.

    Where zones overlap, a location is in `further` ones too. In each of those, -1 stands for none.
    """

    zones: Zones
    numbers: Integers
    values: Floats
    further: Sequence[Integers] = ()

    @property
    def memberships(self) -> list[Integers]:
        """Each location's zone, followed by its further zones where zones overlap."""
        return [self.numbers, *self.further]

    def sums(self, by_location: Floats) -> Floats:
        """Sum an amount by zone."""
        sums = np.zeros(len(self.zones) + 1)
        for numbers in self.memberships:
            sums += np.bincount(numbers + 1, by_location, len(sums) + 1)[1:]
        return sums

    def matrix(self, locations: Integers) -> sparse.csr_array:
        """1 where a zone holds one of these locations, indexed [zone, location]."""
        zones = np.array(self.memberships)[:, locations]
        entries = zones[zones >= 0], np.nonzero(zones >= 0)[1]
        return sparse.csr_array(
            (np.ones(len(entries[0])), entries), (len(self.zones) + 1, len(locations))
        )

    @cached_property
    def _insured(self) -> Floats:
        return self.sums(self.values)

    def table(self, losses: dict[str, Floats], priced: Floats) -> pd.DataFrame:
        """A row for each zone, and one for the value outside them if there is any.

        `priced` is 0 for the locations without a loss. A zone with only such has missing losses.
        """
        head = {"zone_id": [*self.zones.ids, OUTSIDE], "insured_value": self._insured}
        table = pd.DataFrame(head | losses)
        unknown = (self.sums(priced) == 0) & (self._insured > 0)
        table.loc[np.append(unknown[:-1], False), list(losses)] = np.nan
        return table if self._insured[-1] > 0 else table[:-1]


_placed: WeakKeyDictionary[Exposure, dict[Zones, Placement]] = WeakKeyDictionary()


def placements(exposure: Exposure, zone_sets: Sequence[Zones]) -> list[Placement]:
    """Place the locations in each set of zones that can hold them. The result is cached."""
    by_name = {
        zones.name: zones
        for zones in zones_with_losses(exposure, [*exposure.zone_sets, *zone_sets])
    }
    known = _placed.setdefault(exposure, {})
    for zones in by_name.values():
        if zones not in known:
            known[zones] = _placement(exposure, zones)
    return [known[zones] for zones in by_name.values()]


def _placement(exposure: Exposure, zones: Zones) -> Placement:
    by_postcode = exposure.match == "postcode"
    found = exposure.locate(zones, postcode_only=by_postcode)
    lon, lat = exposure.coordinates()
    if zones in exposure.zone_sets:
        # A location that only has a zone's code may lie anywhere in that zone.
        has_code = exposure.zone_rows[exposure.zone_sets.index(zones)] >= 0
        has_position = exposure.locations["lon"].notna().to_numpy() & (not by_postcode)
        lon = np.where(has_code & ~has_position, np.nan, lon)
    further = [] if zones.are_points else further_holders(zones.table.geometry, lon, lat, found)
    numbers = np.where(found >= 0, found, len(zones))
    return Placement(zones, numbers, exposure.insured_values.sum(axis=1), further)


def report_overlaps(placement: Placement) -> None:
    """Name the zones that share locations."""
    if not placement.further:
        return
    ids = placement.zones.ids
    second = placement.further[0]
    shared = second >= 0
    pairs = np.unique(np.column_stack([placement.numbers, second])[shared], axis=0)
    names = [f"{ids[one]} and {ids[other]}" for one, other in pairs]
    share = placement.values[shared].sum() / (placement.values.sum() or 1)
    notices.warn(
        "Some zones of {name} overlap ({names:list3}). Locations with {share:.1%} of the insured "
        "value count in each zone that holds them. So do not add the zones' losses up: the "
        "portfolio's total counts each location once.",
        code="zones_overlap",
        name=placement.zones.name,
        names=names,
        share=share,
    )


class AnnualTables(NamedTuple):
    """The average annual loss by zone, account and location."""

    annual_by_zone: dict[str, pd.DataFrame]
    annual_by_account: pd.DataFrame | None
    annual_by_location: pd.DataFrame | None


def annual_tables(
    exposure: Exposure,
    zone_sets: Sequence[Zones],
    annual: Floats,
    compared: Mapping[str, Floats],
    further: Mapping[str, Floats],
    on_hilltops: Mask,
) -> AnnualTables:
    """From each location's `annual` loss, and more by column name. Only zones are `compared`."""
    values = exposure.insured_values.sum(axis=1)
    by_zone = {}
    for each in placements(exposure, zone_sets):
        columns = {"annual_loss": annual, **compared, **further}
        sums = {name: each.sums(np.nan_to_num(losses)) for name, losses in columns.items()}
        by_zone[each.zones.name] = each.table(sums, values * np.isfinite(annual))
        _report_differences(each.zones.name, by_zone[each.zones.name])

    by_location = exposure.locations.reindex(
        columns=["location_id", "account", "postcode"], fill_value=""
    )
    by_location = by_location.assign(insured_value=values, annual_loss=annual, **further)
    accounts = by_location.groupby("account", sort=False)
    by_account = accounts.sum(numeric_only=True, min_count=1)
    by_account.insert(2, "locations", accounts.size())
    return AnnualTables(
        by_zone, by_account.reset_index(), by_location.assign(on_hilltop=on_hilltops)
    )


def _report_differences(name: str, table: pd.DataFrame) -> None:
    """Say how far the zones' annual losses are from those that they should match."""
    pairs = {
        "The new storms' annual loss differs from the record's": "recorded_annual_loss",
        "The selection's annual loss differs from the whole catalogue's": "selected_annual_loss",
    }
    for words, column in pairs.items():
        if column in table and (total := table["annual_loss"].sum()):
            apart = (table[column] - table["annual_loss"]).abs().sum() / total
            notices.note(
                "{words} by {apart:.1%} in an average zone of {name}, weighted by loss.",
                code="selection_zone_error",
                words=words,
                apart=apart,
                name=name,
            )
