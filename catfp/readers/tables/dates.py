"""Dates and times as people write them."""

import re
import unicodedata
from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from catfp.readers.tables import numerals
from catfp.readers.tables.cells import Column, fitting, mask
from catfp.readers.tables.table import Table
from catfp.support import notices
from catfp.support.arrays import Integers
from catfp.support.errors import InputError

Moments = NDArray[np.datetime64]
DAY = np.timedelta64(86_400, "s")
HOUR = np.timedelta64(3_600, "s")

_MONTHS = (
    "january januar janvier januari enero",
    "february februar fevrier februari febrero",
    "march marz mrz mars maart mrt marzo",
    "april avril abril",
    "may mai mei mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august aout augustus agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
_CLOCK = re.compile(
    r"(?:t|,? |^)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)?"
    r" ?(?:z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?)?$"
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:t?(\d\d)(\d\d)?(\d\d)?z?)?(?:\.0+)?")
_YEAR_FIRST = re.compile(r"(\d{4})([-/. ])(\d\d?)\2(\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_DAY_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th)?[-/. ]*([a-z]{3,})[-/., ]*(\d{4})")
_NAME_DAY = re.compile(r"([a-z]{3,})[-/. ]*(\d\d?)(?:st|nd|rd|th)?[-/., ]+(\d{4})")
_PLAIN = r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?Z?)?|\d{8}(\d\d){0,3}"
_REMEDY = "Write it as 1999-12-26, or set 'date_format', for example to \"%d/%m/%Y\"."

Stamp = tuple[datetime, timedelta]


def _month(word: str) -> int:
    numbers = [n for n, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return numbers[0] if len(numbers) == 1 else 0


def readings(text: str, layout: str | None = None) -> dict[str, Stamp]:
    """What the text may stand for, as a local time and its offset from UTC.

    The keys are "day" and "month", whichever is taken to come first, or "" if that is evident.
    """
    if layout is not None:
        return _readings_by_layout(text, layout)
    text = text.lower()
    if not text.isascii():
        text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    hour = minute = second = 0
    offset = timedelta()
    if clock := _CLOCK.search(text):
        text = text[: clock.start()].strip()
        hour, minute, second = _time_of_day(clock)
        offset = _offset(clock)
    if (match := _COMPACT.fullmatch(text)) and match[4]:
        hour, minute, second = (int(part or 0) for part in match.groups()[3:])
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        return {}
    time = timedelta(seconds=3600 * hour + 60 * minute + second)
    days = {"": (int(match[1]), int(match[2]), int(match[3]))} if match else _days(text)
    found = {}
    for order, (year, month, day) in days.items():
        try:
            if 1700 <= year <= 2200:
                found[order] = (datetime(year, month, day) + time, offset)
        except ValueError:
            continue
    return found


def _readings_by_layout(text: str, layout: str) -> dict[str, Stamp]:
    """A text that does not fit the layout counts only if its order is evident."""
    try:
        moment = datetime.strptime(text, layout)
    except (ValueError, re.error):
        return {order: stamp for order, stamp in readings(text).items() if not order}
    stamp = (moment.replace(tzinfo=None), moment.utcoffset() or timedelta())
    return {"": stamp} if 1700 <= moment.year <= 2200 else {}


def _time_of_day(clock: re.Match[str]) -> tuple[int, int, int]:
    """The hour, of 24, the minute and the second in a match of `_CLOCK`."""
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if clock[4] == "am":
        hour %= 12
    elif clock[4] == "pm":
        hour = hour % 12 + 12
    return hour, minute, second


def _offset(clock: re.Match[str]) -> timedelta:
    """The offset from UTC in a match of `_CLOCK`."""
    sign, hours, minutes = clock.groups()[4:]
    if not sign:
        return timedelta()
    offset = timedelta(hours=int(hours), minutes=int(minutes or 0))
    return -offset if sign == "-" else offset


def _days(text: str) -> dict[str, tuple[int, int, int]]:
    if match := _YEAR_FIRST.fullmatch(text):
        return {"": (int(match[1]), int(match[3]), int(match[4]))}
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        return {"day": (year, second, first), "month": (year, first, second)}
    text = _WEEKDAY.sub("", text)
    if match := _DAY_NAME.fullmatch(text):
        return {"": (int(match[3]), _month(match[2]), int(match[1]))}
    if match := _NAME_DAY.fullmatch(text):
        return {"": (int(match[3]), _month(match[1]), int(match[2]))}
    return {}


def plain_readings(texts: pa.Array) -> Moments:
    """`readings` of many texts at once, for those as plain as 1999-12-26 06:00 or 1999122606.

    The others are NaT.
    """
    if mask(pc.ascii_is_decimal(texts)).all() and (np.array(pc.binary_length(texts)) == 8).all():
        fits = np.ones(len(texts), dtype=bool)
        date = np.array(texts.cast(pa.int32()))
        clock = np.zeros(1, dtype=np.int32)
    else:
        fits = fitting(texts, _PLAIN)
        digits = texts.filter(fits)
        for sign in "-T :Z":
            digits = pc.replace_substring(digits, sign, "")
        date, clock = np.divmod(np.array(pc.utf8_rpad(digits, 14, "0").cast(pa.int64())), 10**6)
    year, month, day = _in_pairs(date)
    hour, minute, second = _in_pairs(clock)
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    seconds = 3600 * hour + 60 * minute + second
    valid = (year >= 1700) & (year <= 2200) & (month >= 1) & (month <= 12)
    valid &= (days.astype("datetime64[M]") == months) & (minute < 60) & (second < 60)
    valid &= seconds <= 86_400
    found = np.full(len(texts), "NaT", dtype="datetime64[s]")
    found[np.flatnonzero(fits)[valid]] = (days + seconds.astype("timedelta64[s]"))[valid]
    return found


def _in_pairs(number: Integers) -> tuple[Integers, Integers, Integers]:
    """Such as 1999, 12 and 26 from 19991226."""
    hundreds = number // 100
    first = hundreds // 100
    return first, hundreds - 100 * first, number - 100 * hundreds


def _order_of_dates(
    table: Table, column: int, cells: Column, known: dict[str, dict[str, Stamp]]
) -> str:
    """Whether the "day" or the "month" comes first in a column, from each text's `readings`."""

    def error(text: str, cause: str, remedy: str) -> InputError:
        return table.error(int(cells.equals(text).argmax()), column, cause, remedy)

    orders = {"day", "month"}
    for text, found in known.items():
        if not found:
            cause = f"{text!r} is not understood as a date"
            raise error(text, cause, _REMEDY)
        if "" not in found and not (orders := orders & found.keys()):
            cause = f"{text!r} has day and month in another order than the rows above"
            raise error(text, cause, "Write dates as 1999-12-26.")
    for text, found in known.items():
        if len(orders) == 2 and len(set(found.values())) == 2:
            cause = f"{text!r} may have the day or the month first"
            raise error(text, cause, _REMEDY)
    order = min(orders)
    if len(orders) == 1:
        notices.note(
            "{subject}: the dates show that the {order} comes first.",
            code="date_order",
            subject=table.place,
            order=order,
        )
    return order


def local_and_utc(
    table: Table, column: int, layout: str | None = None, texts: Column | list[str] | None = None
) -> tuple[Moments, Moments]:
    """A column of dates, or `texts` made from it, as written and in UTC. An empty cell is NaT."""
    written = table.columns[column] if texts is None else texts
    cells = written if isinstance(written, Column) else Column(written)
    distinct, index = cells.encoded
    local = plain_readings(distinct)
    if layout is not None:  # It may have the day before the month.
        local[:] = np.datetime64("NaT", "s")
    utc = local.copy()
    unread = np.flatnonzero(np.isnat(local) & ~Column(distinct).equals(""))
    known = {text: readings(text, layout) for text in distinct.take(unread).to_pylist()}
    order = _order_of_dates(table, column, cells, known)
    stamps = [found.get("") or found[order] for found in known.values()]
    local[unread] = np.array([moment for moment, _ in stamps], dtype="datetime64[s]")
    utc[unread] = np.array([moment - offset for moment, offset in stamps], dtype="datetime64[s]")
    if not any(offset for _, offset in stamps):
        each_row = utc[index]
        return each_row, each_row
    return local[index], utc[index]


def moments(table: Table, column: int, texts: Column | list[str] | None = None) -> Moments:
    """A column that has a date in every row, in UTC."""
    _, utc = local_and_utc(table, column, None, texts)
    is_missing = np.isnat(utc)
    if is_missing.any():
        row = int(is_missing.argmax())
        raise table.error(row, column, "the date is missing", "Give it, or remove the row.")
    return utc


def joined(table: Table, year: int, month: int, day: int) -> Column:
    """Dates from three columns."""
    parts = [table.columns[column].changed(numerals.code) for column in (year, month, day)]
    return Column.joined(parts, "-")
