"""The columns of the tables of storms, events and years."""

from catfp.columns.column import (
    CONDITIONED,
    COUNT,
    DATE,
    FLAG,
    GUST,
    KM,
    MONEY,
    NUMBER,
    RATE,
    REALISATION,
    SHARE,
    STORM,
    TEXT,
    Column,
)

_INDEX = "#,##0.00"
_ERROR = "+0.0%;-0.0%;0.0%"

EVENTS = {
    "id": Column("Event", COUNT, "The event's number, from 1. Every export follows it."),
    **STORM,
    "realisation": REALISATION,
    "date": Column("Date", DATE, "The storm's date, if it has one."),
    "rate": RATE,
    "conditioned": CONDITIONED,
    "weight": Column("Weight", SHARE, "The event's share of its storm's rate."),
    "severity": Column("Damage index", NUMBER, "The area in km² times (gust - 25 m/s)³, summed."),
    "rank": Column("Rank", COUNT, "By loss, or else by damage index, from 1 for the worst."),
    "damaging": Column("Damaging", FLAG, "Whether its storm counts for the clustering."),
    "new_storm": Column("New storm", FLAG, "True if the event is made, and has not happened."),
    "parent": Column("Parent", TEXT, "The recorded storm that a new one is made from."),
    "parent_realisation": Column("Parent's realisation", COUNT, "The one that it is made from."),
    "displacement_east_km": Column("Moved east", KM, "From where its parent struck."),
    "displacement_north_km": Column("Moved north", KM, "From where its parent struck."),
    "strength": Column("Strength", NUMBER, "The factor on its parent's regional gusts."),
    "intensity": Column("Intensity", NUMBER, "How far its core stands above the local climate."),
    "worse_than_record": Column(
        "Worse than the record", FLAG, "Whether its loss, or else damage index, tops every storm's."
    ),
}
YEARS = {
    "year": Column("Year", COUNT, "The simulated year in which the event occurs."),
    **{name: EVENTS[name] for name in ("id", "event_id", "realisation", "new_storm")},
    "year_count": Column("Years", COUNT, "All simulated years, those without a storm included."),
}
RECORD = {
    **STORM,
    "date": Column("Date", DATE, "The day of the storm's peak."),
    "start": Column("Start (UTC)", TEXT, "The start of the storm's window."),
    "end": Column("End (UTC)", TEXT, "The end of the storm's window."),
    "severity": Column(
        "Severity",
        NUMBER,
        "The index that ranks the storms, by how far their gusts exceed each place's usual one.",
        _INDEX,
    ),
    "rate": RATE,
    "stations": Column("Stations", COUNT, "Those that measured a gust in the window."),
    "highest_gust": Column("Highest gust", GUST, "The highest measured, before any screening."),
}
MONTHS = {
    "month": Column("Month", TEXT, "Such as 1990-01."),
    "covered": Column("Covered", SHARE, "The part of the month that has data."),
    "stations": Column("Stations", COUNT, "Those that report on a usual day."),
    "in_span": Column("In the span", SHARE, "The part between the record's start and end."),
    "years": Column("Years", NUMBER, "What the month adds to the length of the record."),
}
PERIODS = {
    "first_year": Column("First year", NUMBER, "The period's first calendar year.", "0"),
    "last_year": Column("Last year", NUMBER, "Its last.", "0"),
    "years": Column("Years with data", NUMBER, "Missing months shorten them.", "0.0"),
    "storms": Column("Storms", COUNT, "Those of the record that fall into the period."),
    "annual_severity": Column("Severity a year", NUMBER, "Their sum, over those years.", _INDEX),
    "annual_loss": Column("Annual loss", MONEY, "Their mean losses, over those years."),
}
SELECTION = {
    **STORM,
    "measure": Column(
        "Selected by", TEXT, 'The portfolio\'s loss, or "severity" for the damage index.'
    ),
    "mean": Column("Mean", MONEY, "Of that measure, over all of the storm's events."),
    "mean_error": Column("Error of the mean", SHARE, "The selection's, against the whole.", _ERROR),
    "sd_error": Column("Error of the sd", SHARE, "The same for the standard deviation.", _ERROR),
    "quantile_error": Column(
        "Error of the quantiles", SHARE, "Their mean absolute error, over the mean."
    ),
}
