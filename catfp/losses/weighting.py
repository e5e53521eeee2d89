"""Which zones insured locations can lie in."""

from collections.abc import Sequence

from catfp.exposure.portfolio import Exposure
from catfp.zones.zones import Zones


def weighable(exposure: Exposure, zone_sets: Sequence[Zones]) -> list[Zones]:
    """The zone sets that locations can lie in: polygons, and the exposure's own."""
    return [zones for zones in zone_sets if not zones.are_points or zones in exposure.zone_sets]
