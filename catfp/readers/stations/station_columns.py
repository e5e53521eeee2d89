"""The columns of the user's own tables of stations, and the names that they go by."""

from catfp.readers.tables.mapping import ColumnMapping, Role
from catfp.readers.tables.table import LATITUDE, LONGITUDE, POSITION_ROLES, Table
from catfp.readers.tables.unused import report_unused
from catfp.support.options import Options

ID = (
    *("stationid", "stationsid", "stationnumber", "stationcode", "wmoid", "station", "id", "stn"),
    *("siteid", "site", "stationname", "name"),
)
ELEVATION = ("elevation", "altitude", "height", "elev", "alt", "elevationm")
GUST = (
    *("gust", "maxgust", "peakgust", "windgust", "gustspeed", "maxwindgust", "gusts", "gustmax"),
    *("maximumgust", "maxgustspeed", "windgustspeed", "peakwindgust", "windspeedofgust"),
)
EVENT = ("eventid", "event", "storm", "stormid", "stormname", "eventname")
ERROR = ("measurementsd",)
UNIT = ("gustunit", "unit", "units")
DATE = (
    *("datetime", "timestamp", "date", "datetimeutc", "timestamputc", "dateutc", "validtime"),
    *("obsdate", "obstime", "observationdate", "observationtime", "datum", "fecha", "yyyymmdd"),
)
CLOCK = ("time", "timeutc", "hour", "hourutc", "hh")
TIME_ROLES = (
    Role("date", DATE, hint=r".*(dat|zeit|time|tijd|jour|tag).*"),
    Role("time", CLOCK),
    *(Role(name, (name,)) for name in ("year", "month", "day")),
)
_ROLES = (
    Role("station_id", ID, needed=True, hint=r"n[or]|num.*|.*(id|code|nr|nummer)|e?sta[tc]i.*"),
    *POSITION_ROLES,
    Role("gust", GUST, needed=True, hint=r".*(gust|boe|rafale|racha|raffica|stoot).*|fx.*"),
    Role("unit", UNIT),
    Role("elevation", ELEVATION),
    Role("measurement_sd", ERROR),
    *TIME_ROLES,
    Role("event_id", EVENT),
    Role("network", ("network",)),
)
# Patterns of plain names. These matter in any table: more gusts, and flags of quality.
_SUSPECT = (
    r"(max|peak|corrected)?(wind)?gusts?(speed|max|corrected|kmh|kts?|ms|mph|\d+)?|(gust)?flags?"
    r"|(gust)?(q[cn]|quality|qualitat|valid|suspect|rejected|excluded?)(flags?|code)?"
    r"|(anemometer|sensor|measurement|mast)height|timezone|tz|utcoffset"
)
# These matter if the table has no column for the role.
_IN_PLACE_OF = {
    ELEVATION: r"(station|site)?s?(elev.*|altitud.*|height.*|hoe?he|hoogte)|altm|altft",
    ERROR: r"(gust|measurement|obs)?(sd|std|stdev|sigma|error|uncertainty)|measurementsd.*",
    UNIT: r".*units?|einheit|unite|eenheid",
    EVENT: r"(event|storm|sturm).*",
}


def mapping_of(options: Options) -> ColumnMapping:
    """What 'columns' says about an event's tables."""
    return ColumnMapping.of(options, _ROLES)


def report_others(table: Table, gust: int, *, dated: bool) -> None:
    """Name the unused columns of a table of gusts, in words that are the same for every file."""
    read = [ID, LONGITUDE, LATITUDE, *_IN_PLACE_OF, ("network",)]
    if dated:
        read += [DATE, CLOCK]
        if table.find(DATE) is None or table.mapped.get("day") is not None:
            read += [("year",), ("month",), ("day",)]
    lacking = [names for names in _IN_PLACE_OF if table.find(names) is None]
    report_unused(
        table,
        [gust, *map(table.find, read)],
        known=[name for names in lacking for name in names] + list(() if dated else DATE),
        suspect="|".join([_SUSPECT, *(_IN_PLACE_OF[names] for names in lacking)]),
        remedy="Say in 'columns' what it holds. Remove rows whose gust is flagged as wrong.",
        place="Tables of stations",
    )


def report_others_in_list(table: Table) -> None:
    """The same for the user's own list of positions."""
    has_heights = table.find(ELEVATION) is not None
    report_unused(
        table,
        map(table.find, (ID, LONGITUDE, LATITUDE, ELEVATION)),
        known=[*ERROR, *(() if has_heights else ELEVATION)],
        suspect="" if has_heights else _IN_PLACE_OF[ELEVATION],
        remedy="A list gives only station_id, lon, lat and elevation, as 'columns' names them.",
        place="Lists of stations",
    )
