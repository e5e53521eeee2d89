"""Read a project's events, in this process or in others."""

import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from catfp.data.event import EventMetadata
from catfp.readers.events.assembly import event_from
from catfp.store.event_files import SpooledEvents, StoredEvents, event_file
from catfp.store.files import new_file
from catfp.support import notices, progress
from catfp.support.options import Options

# Like `map`, and perhaps on other machines.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


@dataclass(frozen=True)
class _Packed:
    """An event as it is stored, with what its reading recorded."""

    id: str
    metadata: EventMetadata
    content: bytes
    checksum: str
    messages: notices.Notices


def _packed(single: tuple[Options, int]) -> _Packed:
    with tempfile.TemporaryDirectory(prefix="catfp-") as folder, notices.collecting() as messages:
        events = StoredEvents(Path(folder))
        events.add(event_from(*single))
        ((key, metadata),) = events.metadata.items()
        content = Path(folder, event_file(key)).read_bytes()
    return _Packed(key, metadata, content, events.checksums[key], messages)


def read_events(singles: Sequence[tuple[Options, int]], elsewhere: Mapper | None) -> SpooledEvents:
    """Each is one event's table, with the size of its ensemble."""
    events = SpooledEvents()
    with progress.task("Reading the events", len(singles)) as advance:
        if elsewhere is None:
            for options, members in singles:
                events.add(event_from(options, members))
                advance(1)
            return events
        anywhere = [(Options(o.values, o.place, o.folder.resolve()), n) for o, n in singles]
        for each in elsewhere(_packed, anywhere):
            new_file(events.folder, event_file(each.id)).write_bytes(each.content)
            events.metadata[each.id] = each.metadata
            events.checksums[each.id] = each.checksum
            notices.repeat(each.messages.warnings, each.messages.notes)
            for path in each.messages.files:
                notices.used(path)
            for package, version in each.messages.plugins.items():
                notices.used_plugin(package, version)
            advance(1)
    return events
