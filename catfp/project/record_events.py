"""Take a record's storms in among the events of a fit."""

from dataclasses import replace

from catfp.data.agreement import mismatch
from catfp.data.event import no_stations
from catfp.data.events import Events
from catfp.model.event_model import counting_stations
from catfp.model.fitting import FEWEST_STATIONS
from catfp.model.settings import ModelSettings
from catfp.readers.records.assembly import Record, found_of
from catfp.support import notices, progress
from catfp.support.errors import InputError
from catfp.support.text import counted, require_distinct


def add_record(events: Events, record: Record, settings: ModelSettings) -> None:
    """Add each storm. One whose stations cannot be fitted goes without them, and stays."""
    found = found_of(record)
    require_distinct([*events, *found.storms["event_id"]], "the event")
    if extra := [key for key, each in events.metadata.items() if each.rate != 0]:
        notices.warn(
            "Storms that you added count on top of the record ({names:list}). One that the "
            "record has too counts twice, so set its rate to 0.",
            code="storms_on_top_of_record",
            names=extra,
        )
    unmeasured = []
    faults: dict[str, InputError | str] = {}
    with progress.task("Reading the record's storms", len(record)) as advance:
        for event in record:
            if event.conditioned and (fault := mismatch(event, f"the storm {event.id!r}")):
                faults[event.id] = fault
            if counting_stations(event, settings).sum() < FEWEST_STATIONS:
                unmeasured.append(event.id)
                events.add(replace(event, stations=no_stations()))
            else:
                events.add(event)
            advance(1)
    _report_faults(faults, int((found.storms["stations"] > 0).sum()))
    if unmeasured and found.storms["stations"].any():
        notices.warn(
            "In {count:,} of the record's {storms:#storm} ({names:list3}), fewer than "
            "{fewest_stations} stations stand where the footprint is over {threshold:g} m/s. "
            "Such a storm is corrected as the others are on average.",
            code="storms_with_few_stations",
            count=len(unmeasured),
            storms=len(record),
            names=unmeasured,
            fewest_stations=FEWEST_STATIONS,
            threshold=settings.threshold,
        )
    events.record = found


def _report_faults(faults: dict[str, InputError | str], measured: int) -> None:
    """One storm may disagree with its stations. If most do, the archive is at fault."""
    errors = [fault for fault in faults.values() if isinstance(fault, InputError)]
    if 2 * len(errors) > measured:
        first = errors[0]
        cause = f"{first.cause}, and {len(errors):,} of {measured:,} storms have such a fault"
        raise InputError(f"the record, {first.place}", cause, first.remedy)
    if faults:
        key, fault = next(iter(faults.items()))
        example = f"{key}: {fault}" if isinstance(fault, str) else str(fault)
        storms = counted(measured, "storm")
        notices.warn(
            "The stations look wrong in {count:,} of the record's {storms} ({names:list3}). The "
            "verdicts say why. For example, {example}",
            code="record_stations_doubtful",
            count=len(faults),
            storms=storms,
            names=faults,
            example=example,
        )
