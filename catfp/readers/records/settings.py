"""The [record] table."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from catfp.readers.stations.settings import StationSettings
from catfp.support import registry
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.settings import setting

_FIELD_KEYS = ("variable", "member", "field_hours", "crs", "footprint_unit", "footprint_format")


def _day(value: Any, key: str, options: Options) -> datetime:
    moment = Options({key: value}, options.place).moment(key)
    if moment is None:
        raise options.error(key, "a date is missing", "Give one such as 2007-01-18.")
    return moment.replace(hour=0, minute=0, second=0, microsecond=0)


def _dropped(options: Options) -> tuple[datetime, ...]:
    given = options.values.get("drop", [])
    listed = given if isinstance(given, list | tuple) else [given]
    return tuple(_day(each, "drop", options) for each in listed)


def _names(options: Options) -> dict[str, datetime]:
    table = options.table("storm_names")
    if any(not str(name).strip() for name in table.values):
        raise options.error(
            "storm_names", "a name is empty", "Write them as { Kyrill = 2007-01-18 }."
        )
    return {str(name): _day(value, name, table) for name, value in table.values.items()}


def _months(options: Options) -> tuple[int, ...]:
    months = options.numbers("months", range(1, 13), 1, 12)
    if not months or any(month != int(month) for month in months):
        remedy = "List months by their numbers, such as [10, 11, 12, 1, 2, 3]."
        raise options.error("months", f"{list(months)} is not a list of months", remedy)
    return tuple(sorted({int(month) for month in months}))


@dataclass(frozen=True)
class RecordSettings(StationSettings):
    """An archive in which catfp finds the storms, and which of them to keep."""

    stations: Any = setting(
        None,
        "A station archive, with a gust for every day or hour: files, folders or patterns.",
        accepts="path or list of paths",
    )
    footprints: Any = setting(
        None,
        "A continuous series of hourly or daily gust fields: files, folders or patterns.",
        accepts="path or list of paths",
    )
    start: datetime | None = setting(None, "The first day. Unless set, the archive's.")
    end: datetime | None = setting(None, "The last day. Unless set, the archive's.")
    storms_per_year: float | None = setting(
        None,
        "How many of the most severe storms to keep, per year on average. Unless set, catfp keeps "
        "five a year, and adds those that each region needs.",
        low=0.01,
        high=100,
    )
    months: tuple[int, ...] = setting(
        None,
        "Keep to storms that peak in these months, such as [10, 11, 12, 1, 2, 3].",
        accepts="list of int",
        read=_months,
    )
    region: Any = setting(
        None,
        "Rank the storms by their gusts in this region alone.",
        accepts="[west, south, east, north], or the path of a file of polygons",
    )
    drop: tuple[datetime, ...] = setting(
        None,
        "Storms to leave out, each by a day in its window. No others take their place.",
        accepts="list of dates",
        read=_dropped,
    )
    storm_names: Mapping[str, datetime] = setting(
        None,
        "Names for storms, each by a day in its window, as in { Kyrill = 2007-01-18 }. The others "
        "are named by their dates.",
        accepts="dict",
        read=_names,
    )
    variable: Any = setting(None, "The fields' gust variable, if not evident.", accepts="str")
    member: Any = setting(None, "The fields' ensemble member.", accepts="int or str")
    field_hours: float | None = setting(
        None, "The hours that each field covers, as for an [[event]].", low=0, high=24
    )
    crs: Any = setting(None, "The fields' coordinate system, if not the files'.", accepts="str")
    footprint_unit: str | None = setting(None, "The fields' unit, in place of the files'.")
    footprint_format: str | None = setting(None, "The fields' reader, if the one found is wrong.")

    def check(self, options: Options) -> None:
        if self.stations is None and self.footprints is None:
            cause = "it has neither 'stations' nor 'footprints'"
            raise InputError(options.place, cause, "Give one of them, or both.")
        if self.start and self.end and self.end < self.start:
            raise options.error("end", "it is before 'start'", "Correct the dates.")
        for key in _FIELD_KEYS:
            if key in options and self.footprints is None:
                raise options.error(key, "there are no 'footprints'", "Remove the key.")


def record_settings(options: Options) -> RecordSettings:
    """The checked keys of a [record] table. No file is read."""
    of_plugins = registry.reader_keys(registry.FOOTPRINT_READERS, registry.STATION_READERS)
    return RecordSettings.read(options, of_plugins)
