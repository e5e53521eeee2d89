"""The keys of an [[event]] table that concern its stations."""

from dataclasses import dataclass
from typing import Any

from catfp.readers.stations.station_columns import mapping_of
from catfp.support.settings import Settings, setting


@dataclass(frozen=True)
class StationSettings(Settings):
    """Which files hold the measurements, and how to read them."""

    stations: Any = setting(
        None,
        "The measured gusts: files, folders or patterns. Without any, a storm rests on its "
        "footprint alone.",
        accepts="path or list of paths",
    )
    columns: Any = setting(
        None,
        "The headers of your own tables of gusts and of positions, where catfp does not know them, "
        'as in { station_id = "Nr", lon = "X", lat = "Y", gust = "Boee" }.',
        accepts="dict",
        read=lambda options: mapping_of(options) if "columns" in options else None,
    )
    station_unit: str | None = setting(
        None, 'The unit in tables that state none: "m/s", which is assumed, "km/h", "knots", "mph".'
    )
    station_list: Any = setting(
        None,
        "The stations' positions, where the files of gusts lack them: a network's own list, or a "
        "table of station_id, lon, lat and perhaps elevation.",
        accepts="path or list of paths",
    )
    gaps: str = setting(
        "drop",
        "What becomes of a station that covers under 90% of the window.",
        choices=("drop", "keep"),
    )
    date_format: str | None = setting(None, 'The layout of dates in tables, such as "%d/%m/%Y".')
    encoding: str | None = setting(None, 'The code page of tables, such as "cp1250".')
    station_format: str | None = setting(None, "The reader's name, if the one found is wrong.")
