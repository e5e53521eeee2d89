"""Where the loss falls: by zone, by account and by location."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from catfp.exposure.portfolio import Exposure, zones_with_losses
from catfp.support import notices
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import listing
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
        """`numbers`, and the `further` ones."""
        return [self.numbers, *self.further]

    def sums(self, by_location: Floats) -> Floats:
        """From an amount for each location to one for each zone."""
        sums = np.zeros(len(self.zones) + 1)
        for numbers in self.memberships:
            sums += np.bincount(numbers + 1, by_location, len(sums) + 1)[1:]
        return sums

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
    """For the sets that locations can lie in, the exposure's own included. They are remembered."""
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
        f"Some zones of {placement.zones.name} overlap ({listing(names, most=3)}). Locations with "
        f"{share:.1%} of the insured value count in each zone that holds them. So do not add the "
        "zones' losses up: the portfolio's total counts each location once."
    )


def sum_of_known(parts: Iterable[Floats]) -> Floats:
    """The sum of amounts by location: NaN only where every part is."""
    total: Floats = np.array(np.nan)
    for part in parts:
        total = np.where(np.isnan(total), part, total + np.nan_to_num(part))
    return total


def annual_by_zone(
    exposure: Exposure, zone_sets: Sequence[Zones], annual: Mapping[str, Floats]
) -> dict[str, pd.DataFrame]:
    """From each location's annual losses, by column name."""
    priced = exposure.insured_values.sum(axis=1) * np.isfinite(annual["annual_loss"])
    tables = {}
    for each in placements(exposure, zone_sets):
        sums = {name: each.sums(np.nan_to_num(losses)) for name, losses in annual.items()}
        tables[each.zones.name] = each.table(sums, priced)
    return tables


def annual_by_location(exposure: Exposure, annual: Mapping[str, Floats]) -> pd.DataFrame:
    """Each location's annual losses by column name, beside what identifies it."""
    table = exposure.locations.reindex(
        columns=["location_id", "account", "postcode"], fill_value=""
    )
    return table.assign(insured_value=exposure.insured_values.sum(axis=1), **annual)


def annual_by_account(by_location: pd.DataFrame) -> pd.DataFrame:
    """The sums of `annual_by_location`."""
    accounts = by_location.groupby("account", sort=False)
    sums = accounts.sum(numeric_only=True, min_count=1)
    sums.insert(2, "locations", accounts.size())
    return sums.reset_index()
