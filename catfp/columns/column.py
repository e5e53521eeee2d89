"""What is declared of a column, and the columns that many tables share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

# Units. Money is in the portfolio's currency, and a share is from 0 to 1.
GUST = "m/s"
MONEY = "money"
SHARE = "share"
KM = "km"
DEGREES = "degrees"
# Kinds of value that have no unit.
TEXT = "text"
PROSE = "prose"
FLAG = "flag"
ALERT = "alert"
DATE = "date"
COUNT = "count"
NUMBER = "number"
WITHOUT_UNIT = (TEXT, PROSE, FLAG, ALERT, DATE, COUNT, NUMBER)

OF_GUSTS = "what is unknown of the recorded storms' gusts"
OWN_GUSTS = "the weather model's own gusts. It is empty for a storm without a footprint."
BY_SEED = "The standard deviation by which another seed would move the value."


@dataclass(frozen=True)
class Column:
    """`digits` is a spreadsheet's number format, where the unit's usual one does not suit."""

    title: str
    unit: str
    meaning: str
    digits: str = ""

    def shown_unit(self, currency: str) -> str:
        """The unit as a reader would write it. It is empty for text, flags and counts."""
        if self.unit in WITHOUT_UNIT:
            return ""
        return {MONEY: currency, SHARE: "0 to 1"}.get(self.unit, self.unit)


Columns = dict[str, Column]


class Levels(Protocol):
    """The quantiles and the gusts that a run reports, by their part of a column's name."""

    @property
    def quantiles(self) -> Mapping[str, float]: ...

    @property
    def gusts_over(self) -> Mapping[str, float]: ...


STORM = {"event_id": Column("Storm", TEXT, "The recorded storm's id.")}
ZONE = {
    "zone_id": Column("Zone", TEXT, "The zone's identifier."),
    "zone_name": Column("Name", TEXT, "The zone's name, if it has one."),
}
POSITION = {
    "lon": Column("Longitude", DEGREES, "East of Greenwich."),
    "lat": Column("Latitude", DEGREES, "North of the equator."),
}
CONDITIONED = Column("Has stations", FLAG, "If false, no station corrected or checked this storm.")
RATE = Column("Rate", "per year", "How often it occurs.", "0.0000##")
PERIOD = Column("Return period", "years", "The value is exceeded once in so many years.")
STRESS = {
    "gust_factor": Column("Gust factor", NUMBER, "In a stress test, the factor on all gusts."),
    "view": Column("View", TEXT, "In a view, the years that the rates are from."),
}
REALISATION = Column("Realisation", COUNT, "The storm's version, counted from 0.")


def of_record(new_storms: bool) -> str:
    """What the wider kind of interval covers."""
    if new_storms:
        return f"{OF_GUSTS}, the shortness of the record and the fitted tail"
    return f"{OF_GUSTS} and the shortness of the record"


def statistics(levels: Levels, title: str, what: str, unit: str, prefix: str = "") -> Columns:
    """The mean, the standard deviation and the quantiles of something."""
    named = {"mean": ("mean", "mean"), "sd": ("sd", "standard deviation")}
    for key, level in levels.quantiles.items():
        named[key] = f"{level * 100:g}%", f"{level * 100:g}% quantile"
    return {
        prefix + key: Column(f"{title}, {short}", unit, f"The {words} of {what}.")
        for key, (short, words) in named.items()
    }


def interval(prefix: str, title: str, unit: str, covers: str) -> Columns:
    """The two ends of a 90% interval."""
    return {
        f"{prefix}p{level:02}": Column(
            f"{title} {level}%", unit, f"The {end} end of a 90% interval for {covers}."
        )
        for level, end in ((5, "lower"), (95, "upper"))
    }


def incomplete(title: str, value: str) -> Column:
    """The flag of a value that a record's missing storms would raise."""
    meaning = f"True if {value} is too low, since the record lacks weaker storms that count here."
    return Column(title, ALERT, meaning)


def tail_flags(new_storms: bool) -> Columns:
    """What says how far a return period lies beyond the record."""
    beyond = "True if the return period is longer than the record."
    if not new_storms:
        return {"beyond_record": Column("Beyond record", ALERT, f"{beyond} Do not price with it.")}
    return {
        "beyond_record": Column("Beyond record", ALERT, beyond),
        "fitted_tail": Column(
            "Fitted tail",
            ALERT,
            "True if the value rests on the fitted tail of new storms: beyond the record, and "
            "wherever the tail share is a half or more.",
        ),
        "tail_share": Column(
            "Tail share",
            SHARE,
            "Of the rate at which the value is reached, the part from new storms that are worse "
            "than any on record, for this portfolio or zone.",
        ),
    }
