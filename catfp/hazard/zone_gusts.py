"""One storm on a set of zones: its realisations as users get them, and the zones that it misses."""

from collections.abc import Iterator, Sequence

import numpy as np

from catfp.data.event import EventMetadata
from catfp.hazard.interface import GUST, MAX_GUST, SHARE_OVER, STRATA, Block, Gusts
from catfp.hazard.site_term import mean_and_deviation
from catfp.hazard.statistics import Statistics
from catfp.support import notices
from catfp.support.arrays import Floats, Integers, Mask
from catfp.zones.zones import Zones

# A zone with this share of its area on the footprint counts as wholly on it.
_WHOLE = 0.999
# The mean and the deviation of the gust over a zone's sites.
SPREAD = ("site_mean", "site_sd")


def area_layers(statistics: Statistics) -> list[str]:
    """The layers that describe a zone's area."""
    return [GUST, MAX_GUST, *(SHARE_OVER + label for label in statistics.gusts_over)]


def zone_blocks(
    gusts: Gusts,
    event_id: str,
    realisations: Integers,
    statistics: Statistics,
    more: Sequence[str] = (),
) -> Iterator[Block]:
    """Blocks with the `area_layers` and the `SPREAD`, and for polygons any `more` layers."""
    if not gusts.are_polygons:
        for block in gusts.blocks(event_id, realisations, [GUST]):
            yield _of_points(block[GUST], statistics)
        return
    for block in gusts.blocks(event_id, realisations, [*area_layers(statistics), *more, STRATA]):
        spread = np.array(mean_and_deviation(block.pop(STRATA)), dtype=np.float32)
        spread[:, np.isnan(block[GUST])] = np.nan
        yield block | dict(zip(SPREAD, spread, strict=True))


def _of_points(gust: Floats, statistics: Statistics) -> Block:
    """A point is its zone's only site."""
    zeros = 0 * gust
    shares = [zeros + (gust > level) for level in statistics.gust_levels]
    names = [*area_layers(statistics), *SPREAD]
    return dict(zip(names, [gust, gust, *shares, gust, zeros], strict=True))


def report_coverage(event_id: str, about: EventMetadata, zones: Zones, coverage: Floats) -> None:
    """Say how many of the zones a storm's footprint misses."""
    place = f"{event_id} on {zones.name}"
    off = coverage == 0
    partly = (coverage > 0) & (coverage < _WHOLE)
    if not about.has_footprint:
        _report_far_zones(place, zones, off, partly)
    elif off.all():
        notices.warn(
            "{subject}: none of the zones of {name} lies on the footprint, so all their values "
            "are missing. Check their CRS, and the order of lon and lat.",
            code="zones_off_footprint",
            subject=event_id,
            name=zones.name,
        )
    else:
        _report_zones_off(place, zones, off, partly)


def _report_zones_off(place: str, zones: Zones, off: Mask, partly: Mask) -> None:
    """The words suit any count, so that the notes on many storms can be grouped."""
    if off.any():
        notices.note(
            "{subject}: the footprint does not reach {count:,} of the zones ({names:list3}). The "
            "values there are missing.",
            code="zones_not_reached",
            subject=place,
            count=off.sum(),
            names=zones.ids[off],
        )
    if partly.any():
        notices.note(
            "{subject}: the footprint covers only a part of {count:,} of the zones. The values "
            "there describe that part.",
            code="zones_partly_reached",
            subject=place,
            count=partly.sum(),
        )


def _report_far_zones(place: str, zones: Zones, off: Mask, partly: Mask) -> None:
    """Of a storm without a footprint, which has no gust far from all of its stations."""
    if off.any():
        say = notices.warn if off.all() else notices.note
        say(
            "{subject}: there is no gust far from all stations, and so none in {count:,} of the "
            "zones ({names:list3}).",
            code="zones_far_from_stations",
            subject=place,
            count=off.sum(),
            names=zones.ids[off],
        )
    if partly.any():
        notices.note(
            "{subject}: in {count:,} of the zones, the values describe only the part that is "
            "near a station.",
            code="zones_partly_far",
            subject=place,
            count=partly.sum(),
        )
