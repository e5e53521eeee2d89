"""Read the [[event]] tables: a footprint, its stations, and whether they belong together."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from catfp.data import window
from catfp.data.event import Event, no_stations
from catfp.data.footprint import Footprint
from catfp.data.window import Window
from catfp.readers.events.event_lists import is_pattern, listed_events
from catfp.readers.events.plausibility import check_agreement
from catfp.readers.rasters.dataset import DatasetReader, GustField
from catfp.readers.stations import gathering
from catfp.support import registry
from catfp.support.errors import InputError
from catfp.support.options import Options

PathLike = str | os.PathLike[str]
FootprintSource = PathLike | xr.Dataset | xr.DataArray
StationSource = PathLike | Sequence[PathLike] | pd.DataFrame

_KEYS = (
    "id",
    "footprint",
    "footprint_format",
    "table",
    "years",
    "rate",
    "date",
    "mismatch",
    *window.KEYS,
)


def read_event(
    id: str, footprint: FootprintSource, stations: StationSource | None = None, **keys: Any
) -> Event:
    """Read one storm. The keywords are the other keys of the project's [[event]] table."""
    if keys.get("member") == "all":
        raise InputError(f"event {id!r}", 'member="all" gives many', "Call catfp.read_members.")
    values = {"id": id, "footprint": footprint, "stations": stations, **keys}
    options = Options(values, f"event {id!r}")
    options.require("footprint")
    return event_from(options if "years" not in options else listed_events(options)[0])


def read_members(
    id: str, footprint: FootprintSource, stations: StationSource | None = None, **keys: Any
) -> list[Event]:
    """Like `read_event`, with one event for each member of an ensemble. They share the rate."""
    values = {"id": id, "footprint": footprint, "stations": stations, **keys, "member": "all"}
    return [event_from(each) for each in split_members(Options(values, f"event {id!r}"))]


def check_keys(options: Options) -> None:
    """Refuse unknown and missing keys, without reading any file."""
    groups = registry.FOOTPRINT_READERS, registry.STATION_READERS
    theirs = (key for group in groups for key in registry.reader_keys(group))
    options.allow(dict.fromkeys([*_KEYS, *gathering.KEYS, *theirs]))
    if "table" not in options:
        options.require("footprint", *([] if is_pattern(options) else ["id"]))
    options.text("id", "")
    options.text("mismatch", "", ("error", "warning"))
    options.number("rate", None, low=0)
    options.moment("date")
    Window.from_options(options)


def _in_memory(options: Options) -> GustField | None:
    source = options.values["footprint"]
    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name=source.name or "gust")
        options = options.changed(variable=str(next(iter(source.data_vars))))
    return GustField(source, options.place, options) if isinstance(source, xr.Dataset) else None


def footprint_reader(path: Path, options: Options) -> Any:
    """The reader for a footprint file."""
    return registry.reader_for(registry.FOOTPRINT_READERS, path, options, "footprint_format")


def split_members(options: Options) -> list[Options]:
    """The table itself, or one for each member if it asks for all."""
    if options.values.get("member") != "all":
        return [options]
    check_keys(options)
    members = []
    if field := _in_memory(options):
        members = field.members
    elif isinstance(
        reader := footprint_reader(path := options.path("footprint"), options), DatasetReader
    ):
        with reader.open(path, options) as dataset:
            members = GustField(dataset, str(path), options).members
    if not members:
        raise options.error("member", "the footprint is no ensemble", "Remove the key.")
    rate, name = options.number("rate", None), options.text("id", "")
    share = None if rate is None else rate / len(members)
    # A forecast's members are expected to miss the storm that happened, some by far.
    mismatch = options.text("mismatch", "warning")
    return [
        options.changed(id=f"{name}_m{member}", member=member, rate=share, mismatch=mismatch)
        for member in members
    ]


def single_events(options: Options, years: float | None) -> list[Options]:
    """One table for each event. Those without a rate occur once in `years`."""
    listed = listed_events(options)
    if years is not None:
        listed = [each if "rate" in each else each.changed(rate=1 / years) for each in listed]
    return [member for each in listed for member in split_members(each)]


def footprint_from(options: Options) -> Footprint:
    """The footprint of an [[event]] table."""
    if field := _in_memory(options):
        return field.footprint()
    path = options.path("footprint")
    footprint: Footprint = footprint_reader(path, options).read(path, options)
    return footprint


def stations_for(options: Options, footprint: Footprint | None) -> pd.DataFrame:
    """The stations, in the event's window or else in the footprint's own period."""
    if "stations" not in options:
        return no_stations()
    period = footprint and footprint.period
    known = period if period and period.end > period.start else None
    return gathering.stations_from(options, Window.from_options(options) or known)


def assemble(options: Options, footprint: Footprint, measured: pd.DataFrame) -> Event:
    """The event, if its parts agree."""
    period = Window.from_options(options) or footprint.period
    date = options.moment("date") or (period.centre if period else None)
    event = Event(options.text("id", ""), footprint, measured, options.number("rate", None), date)
    if (source := options.values.get("stations")) is None:
        return event
    place = options.place if isinstance(source, pd.DataFrame) else f"{options.place} ({source})"
    check_agreement(event, place, strict=options.text("mismatch", "error") == "error")
    return event


def event_from(options: Options) -> Event:
    """Read the files of an [[event]] table."""
    check_keys(options)
    footprint = footprint_from(options)
    return assemble(options, footprint, stations_for(options, footprint))
