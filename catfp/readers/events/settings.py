"""The [[event]] table."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from catfp.data.window import Window, WindowSettings
from catfp.readers.events.event_columns import mapping_of
from catfp.readers.stations.settings import StationSettings
from catfp.support.options import Options
from catfp.support.settings import setting


@dataclass(frozen=True)
class EventSettings(StationSettings, WindowSettings):
    """One storm, or many that a pattern or a table names.

    The reader of the footprint's format checks the keys that only it uses.
    """

    id: str | None = setting(
        None, "The storm's name, on which its realisations depend. For many storms, a prefix."
    )
    footprint: Any = setting(
        None,
        'The weather model\'s gusts. A pattern such as "set/*.nc" gives one storm for each file. '
        "Without any, the storm rests on its stations and the terrain.",
        accepts="path",
    )
    table: Any = setting(
        None,
        "In place of footprint, a table with a row for each storm: id, footprint, and perhaps "
        "stations, date, start, end, and rate or return_period.",
        accepts="path",
    )
    table_columns: Any = setting(
        None,
        'The headers of that table, where catfp does not know them, as in { footprint = "Datei" }.',
        accepts="dict",
        read=lambda options: mapping_of(options) if "table_columns" in options else None,
    )
    rate: float | None = setting(None, "Occurrences a year.", low=0)
    years: float | None = setting(
        None, "In place of rate: each storm occurs once in so many years.", low=0.01
    )
    date: datetime | None = setting(
        None, "The storm's date, if it is not the middle of the window."
    )
    mismatch: str | None = setting(
        None,
        "What happens if the stations contradict the footprint. Unless set, it is an error, or a "
        "warning for the members of an ensemble.",
        choices=("error", "warning"),
    )
    member: Any = setting(
        None,
        'The member of an ensemble. In a project file, "all" gives one event each.',
        accepts="int or str",
    )
    variable: Any = setting(None, "The gust variable, where it is not evident.", accepts="str")
    field_hours: float | None = setting(
        None,
        "The hours up to its time stamp that each field covers, in place of what the file says. "
        "24 means the day of the stamp, except in a forecast.",
        low=0,
        high=24 * 366,
    )
    band: Any = setting(None, "The band of a GeoTIFF, counted from 1.", accepts="int")
    crs: Any = setting(
        None, "The footprint's coordinate system, in place of the file's.", accepts="str"
    )
    footprint_unit: str | None = setting(
        None, 'In place of the file\'s unit: "m/s", "km/h", "knots" or "mph".'
    )
    footprint_format: str | None = setting(None, "The reader's name, if the one found is wrong.")

    def check(self, options: Options) -> None:
        if self.years is not None and self.rate is not None:
            raise options.error("years", "'rate' is given too", "Give one of them.")
        if self.table_columns is not None and self.table is None:
            remedy = "Set 'table' too. The headers of tables of stations go in 'columns'."
            raise options.error("table_columns", "there is no table of storms", remedy)
        Window.from_options(options)
