"""Price a portfolio in memory, for `EventSet.losses` and `Model.price`."""

from collections.abc import Container, Sequence

from catfp.exposure.portfolio import Exposure, zones_with_losses
from catfp.hazard.interface import Hazard
from catfp.hazard.statistics import Statistics
from catfp.losses.book import Book
from catfp.losses.breakdown import placements
from catfp.losses.losses import Losses
from catfp.losses.pricing import price
from catfp.losses.tally import StormLosses, price_storm
from catfp.support import notices
from catfp.support.errors import InputError
from catfp.support.repeats import condensing
from catfp.zones.zones import Zones


def priceable(exposure: Exposure, place: str) -> Exposure:
    """Refuse an exposure without curves."""
    if exposure.vulnerability is None:
        remedy = "Pass vulnerability=, a table of gust and damage_ratio."
        raise InputError(place, "the exposure has no vulnerability curves", remedy)
    return exposure


def losses_of(
    hazard: Hazard,
    exposure: Exposure,
    zone_sets: Sequence[Zones],
    statistics: Statistics,
    with_tables: Container[str] | None = None,
) -> Losses:
    """With the tables by zone of some storms, or else of all."""
    with_losses = zones_with_losses(exposure, zone_sets)
    if unplaced := [zones.name for zones in zone_sets if zones not in with_losses]:
        notices.warn(
            "The zones {names:list} are points, and get no losses. If they are postcodes, give "
            "them to catfp.read_exposure.",
            code="points_without_losses",
            names=unplaced,
        )
    storms = hazard.catalogue.recorded
    book = Book(hazard, exposure)
    placed = placements(exposure, zone_sets)

    def of_storm(event_id: str) -> StormLosses:
        has_tables = with_tables is None or event_id in with_tables
        return price_storm(book, event_id, placed if has_tables else [], statistics)

    with condensing(() if storms.record is None else storms):
        return price(book, zone_sets, statistics, of_storm)[0]
