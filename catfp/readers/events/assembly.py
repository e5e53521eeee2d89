"""Read the [[event]] tables: a footprint, its stations, and whether they belong together."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from catfp.data import record
from catfp.data.agreement import check_agreement
from catfp.data.event import Event, no_stations
from catfp.data.first_guess import StationRegion
from catfp.data.footprint import Footprint
from catfp.data.patches import without_corrupt_patches
from catfp.data.window import Window
from catfp.readers.events.event_lists import is_pattern, listed_events
from catfp.readers.events.settings import EventSettings
from catfp.readers.rasters.series import GustSeries, SeriesReader
from catfp.readers.rasters.wrf import series_of
from catfp.readers.stations import gathering
from catfp.support import notices, registry
from catfp.support.arrays import PathLike
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.settings import takes

FootprintSource = PathLike | xr.Dataset | xr.DataArray
StationSource = PathLike | Sequence[PathLike] | pd.DataFrame

_FOOTPRINT_KEYS = (
    "member", "variable", "field_hours", "band", "crs", "footprint_unit", "footprint_format",
)  # fmt: skip


@takes(EventSettings, without=["table", "table_columns"])
def read_event(
    id: str,
    footprint: FootprintSource | None = None,
    stations: StationSource | None = None,
    **keys: Any,
) -> Event:
    """Read one storm, and check that its stations belong to its footprint.

    Parameters
    ----------
    id : str
        The storm's name. Its realisations depend on it.
    footprint : path, xarray.Dataset or xarray.DataArray, optional
        The weather model's gusts: netCDF, GRIB, GeoTIFF or an XWS csv. Without any, the storm
        rests on its stations and the terrain, and has no gust far from all stations.
    stations : path, list of paths or pandas.DataFrame, optional
        The measured gusts: files, folders or patterns. A storm without any is unconditioned.

    Returns
    -------
    Event
        Ready for `catfp.fit`.

    Examples
    --------
    >>> catfp.read_event("astrid", "astrid.nc", "astrid_stations.csv", years=25)
    <catfp.Event 'astrid': 141 by 101 cells, 300 stations, rate 0.04>
    """
    if keys.get("member") == "all":
        raise InputError(f"event {id!r}", 'member="all" gives many', "Call catfp.read_members.")
    return event_from(_one_storm({"id": id, "footprint": footprint, "stations": stations, **keys}))


@takes(EventSettings, without=["table", "table_columns", "member"])
def read_members(
    id: str, footprint: FootprintSource, stations: StationSource | None = None, **keys: Any
) -> list[Event]:
    """Read an ensemble forecast of one storm, as one event for each member.

    Parameters
    ----------
    id : str
        The storm's name. Member 3 becomes the event ``ID_m3``.
    footprint : path, xarray.Dataset or xarray.DataArray
        The ensemble's gusts.
    stations : path, list of paths or pandas.DataFrame, optional
        The measured gusts, which all members share.

    Returns
    -------
    list of Event
        They share the storm's rate equally.
    """
    values = {"id": id, "footprint": footprint, "stations": stations, **keys, "member": "all"}
    return [event_from(each, members) for each, members in single_events(_one_storm(values))]


def _one_storm(values: dict[str, Any]) -> Options:
    options = Options(values, f"event {values['id']!r}")
    event_settings(options)
    listed = listed_events(options)
    if len(listed) > 1:
        names = listing([each.values.get("footprint", each.values["id"]) for each in listed], 3)
        raise options.error(
            "table" if "table" in options else "footprint",
            f"it stands for {len(listed):,} storms ({names})",
            "Call the function once for each file.",
        )
    return listed[0]


def event_settings(options: Options) -> EventSettings:
    """The checked keys of an [[event]] table. No file is read."""
    of_plugins = registry.reader_keys(registry.FOOTPRINT_READERS, registry.STATION_READERS)
    settings = EventSettings.read(options, of_plugins)
    if "table" not in options:
        if "footprint" not in options:
            _require_stations_alone(options)
        if not is_pattern(options):
            options.require("id")
    return settings


def _require_stations_alone(options: Options) -> None:
    if "stations" not in options:
        cause = "it has neither 'footprint' nor 'stations'"
        raise InputError(options.place, cause, "Give one of them, or both.")
    for key in _FOOTPRINT_KEYS:
        if key in options:
            raise options.error(key, "there is no footprint", "Set 'footprint', or remove the key.")


def _in_memory(options: Options) -> GustSeries | None:
    source = options.values["footprint"]
    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name=source.name or "gust")
        options = options.changed(variable=str(next(iter(source.data_vars))))
    return series_of(source, options.place, options) if isinstance(source, xr.Dataset) else None


def footprint_reader(path: Path, options: Options) -> Any:
    """The reader for a footprint file."""
    return registry.reader_for(registry.FOOTPRINT_READERS, path, options, "footprint_format")


def _split_members(options: Options) -> list[Options]:
    """The table itself, or one for each member if it asks for all."""
    if options.values.get("member") != "all":
        return [options]
    members = []
    if field := _in_memory(options):
        members = field.members
    else:
        path = options.path("footprint")
        if isinstance(reader := footprint_reader(path, options), SeriesReader):
            with reader.open(path, options) as series:
                members = series.members
    if not members:
        raise options.error("member", "the footprint is not an ensemble", "Remove the key.")
    # A forecast's members are expected to miss the storm that happened, some by far.
    name = options.text("id", "")
    mismatch = options.text("mismatch", "warning")
    return [
        options.changed(id=f"{name}_m{each}", member=each, mismatch=mismatch) for each in members
    ]


def single_events(options: Options) -> list[tuple[Options, int]]:
    """One table for each event, with the number of members that share its storm's rate."""
    storms = map(_split_members, listed_events(options))
    return [(each, len(members)) for members in storms for each in members]


def footprint_from(options: Options) -> Footprint | None:
    """The footprint of an [[event]] table, if it names one."""
    if "footprint" not in options:
        return None
    if field := _in_memory(options):
        return field.footprint(options)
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


def assemble(
    options: Options, members: int, footprint: Footprint | None, measured: pd.DataFrame
) -> Event:
    """The event, if its parts agree."""
    if footprint is None:
        region = StationRegion.around(measured["lon"].to_numpy(), measured["lat"].to_numpy())
        footprint = region.first_guess(measured)
    settings = EventSettings.pick(options)
    period = Window.from_options(options) or footprint.period
    date = settings.date or (period.centre if period else None)
    footprint = without_corrupt_patches(footprint, settings.id or "")
    rate = record.event_rate(settings.rate, settings.years, members)
    event = Event(settings.id or "", footprint, measured, rate, date, members)
    if (source := settings.stations) is not None:
        place = options.place if isinstance(source, pd.DataFrame) else f"{options.place} ({source})"
        check_agreement(event, place, strict=settings.mismatch != "warning")
    return event


def event_from(options: Options, members: int = 1) -> Event:
    """Read the files of one event's table."""
    event_settings(options)
    with notices.gathering_doubts() as doubts:
        footprint = footprint_from(options)
        stations = stations_for(options, footprint)
    return replace(assemble(options, members, footprint, stations), doubts=tuple(doubts))
