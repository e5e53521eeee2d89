"""The columns of the user's own tables of stations, and the names that they go by."""

from catfp.readers.tables.mapping import ColumnMapping, Role
from catfp.readers.tables.table import POSITION_ROLES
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


def mapping_of(options: Options) -> ColumnMapping:
    """What 'columns' says about an event's tables."""
    return ColumnMapping.of(options, _ROLES)
