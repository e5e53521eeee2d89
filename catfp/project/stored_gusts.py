"""Which gusts a run stores, so that it draws them only once, and which of those it rounds."""

from catfp.hazard.places import Where
from catfp.project.job import Job
from catfp.project.storm_tables import most_severe
from catfp.store.hazard_files import Rounding, stored_values
from catfp.zones.zones import Zones

# The tables of one set of places are rounded if they hold more numbers than these.
MOST_UNROUNDED = 20_000_000
# A rounded number takes about a byte.
_MOST_ON_ZONES = 3_000_000_000
# Storing is slower than drawing, and a portfolio's own points serve no other.
_MOST_AT_LOCATIONS = 500_000_000


def is_stored(where: Where, job: Job) -> bool:
    """As the project asks, or else by the tables' size. Large ones need a second use."""
    if job.draws.store_gusts is not None:
        return job.draws.store_gusts
    most = MOST_UNROUNDED
    if job.with_years or job.exposure is not None:
        most = _MOST_ON_ZONES if isinstance(where, Zones) else _MOST_AT_LOCATIONS
    return stored_values(job.drawn, where) <= most


def roundings(where: Where, job: Job) -> dict[str, Rounding | None]:
    """For each storm; None if nothing is stored. Storms that always get tables stay unrounded."""
    if not is_stored(where, job):
        return dict.fromkeys(job.events)
    is_large = stored_values(job.drawn, where) > MOST_UNROUNDED
    exact = set(most_severe(job))
    return {key: Rounding(own=is_large and key not in exact, other=is_large) for key in job.events}
