"""Which storms get tables by zone and by location. Those of a whole record can fill a disk."""

from catfp.project.job import Job
from catfp.support.notice import Notice

# Storms times zones or locations. With 100 realisations, so many rows take about 300 MB.
MOST_ROWS = 200_000
# As many as the report maps, unless it is told otherwise.
SEVERE_STORMS = 12


def _rows(job: Job) -> int:
    sizes = [len(zones) for zones in job.zone_sets.values()]
    if job.exposure is not None:
        sizes.append(len(job.exposure))
    return len(job.events) * max(sizes, default=0)


def most_severe(job: Job, count: int = SEVERE_STORMS) -> list[str]:
    """So many of a record's storms, and all that were added by hand."""
    record = job.events.record
    left_out = set() if record is None else set(record.storms["event_id"].tolist()[count:])
    return [key for key in job.events if key not in left_out]


def _needs_all_tables(exporter: object) -> bool:
    """One that chooses its storms draws the few that it lacks."""
    return getattr(exporter, "uses_zones", True) and not getattr(exporter, "chooses_storms", False)


def storms_with_tables(job: Job) -> list[str]:
    """All, unless a record is large: then its most severe storms, and those added by hand."""
    record = job.events.record
    if record is None or job.draws.all_storm_tables or _rows(job) <= MOST_ROWS:
        return list(job.events)
    if any(map(_needs_all_tables, job.exporters.values())):
        return list(job.events)
    return most_severe(job, SEVERE_STORMS)


def what_is_left_out(job: Job) -> list[str]:
    """The note to give, if some storms get no tables."""
    without = len(job.events) - len(storms_with_tables(job))
    if not without:
        return []
    others = "1 other storm" if without == 1 else f"{without:,} other storms"
    text = (
        f"Tables and realisations by storm and zone, such as hazard.csv, hold the record's "
        f"{SEVERE_STORMS} most severe storms, and leave out {others}. So do the gusts at insured "
        "locations. Return periods, annual losses and event losses rest on all storms. For every "
        "storm's tables, set all_storm_tables = true under [simulation]."
    )
    return [Notice.of(text, "storm_tables_left_out")]
