"""Find the zone of a postcode or of an area's code, with repairs where they are certain."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from catfp.data.countries import country_code
from catfp.exposure import british
from catfp.support.text import folded
from catfp.zones.zones import Zones, countries_of

_COUNTRIES_BY_DIGITS = {
    4: "AT BE BG CH CY DK HU LI LU LV NL NO SI",
    5: "CZ DE EE ES FI FR GR HR IT LT MC PL RS SE SK TR UA US",
    6: "RO",
    7: "PT",
}
_DIGITS = {code: n for n, codes in _COUNTRIES_BY_DIGITS.items() for code in codes.split()}

_DUTCH = re.compile(r"\d{4}[A-Z]{1,2}")
# Portugal's 1000-001 lies in 1000, and a ZIP+4 code in its ZIP code.
_WITH_EXTENSION = re.compile(r"(\d{4,5})[ \u2013-]\d{3,4}")
# The start of a postcode that is written in groups, as 114 5 is of Sweden's 114 55. It is short,
# but has lost no zero.
_GROUPED_START = re.compile(r"\d{3} \d|\d{2}[\u2013-]\d{1,2}")
_IRISH = re.compile(r"[A-Z]\d[\dW][A-Z\d]{4}")
_COUNTRY_FIRST = re.compile(r"([A-Z]{1,3})(?: ?[-\u2013_.] ?| |(?=\d{4,5}$))(\d[\d -]+\d\b.*)")
_AREA_OF_COUNTRY = re.compile(r"([A-Z]{2,3})[-_. ]+(.+)")
_REPAIRS = (
    ("a spreadsheet's quotes", re.compile(r"(?:'|=\")(.*?)\"?"), r"\1"),
    ("a thousands mark", re.compile(r"([1-9]\d?)[.,'\u2019](\d{3})(?:[.,]0+)?"), r"\1\2"),
    ("decimals", re.compile(r"(\d+)[.,]0+"), r"\1"),
    ("a town's name", re.compile(r"(\d{4,5}(?: ?[A-Z]{2})?),? +[^\W\d]\D{2,}\d*"), r"\1"),
)
_ZERO = "a lost leading zero"
# Longer numbers are whole postcodes.
_LONGEST_PREFIX = 3
# Of a code whose proper length is unknown.
_MOST_LOST_ZEROS = 2


class Found(NamedTuple):
    """A zone's row, the code and the country that found it, and what had to be repaired."""

    row: int = -1
    code: str = ""
    country: str = ""
    repair: str = ""


def _plain(code: str) -> str:
    return re.sub(r"[\s\u2013-]", "", code.upper())


def _unique(pairs: Iterable[tuple[str, int]]) -> dict[str, int]:
    """The row of each key, or -1 for a key that several have."""
    rows: dict[str, int] = {}
    for key, row in pairs:
        rows[key] = -1 if key in rows else row
    return rows


def _without_country(text: str, pattern: re.Pattern[str]) -> tuple[str, str]:
    if (parts := pattern.fullmatch(text)) and (country := country_code(parts[1])):
        return country, parts[2]
    return "", text


def _country_and_code(key: str) -> tuple[str, str]:
    """Of a zone's identifier. The country is empty if that has none."""
    country, code = _without_country(key, _AREA_OF_COUNTRY)
    return (country, code) if country else _without_country(key, _COUNTRY_FIRST)


class ZoneIndex:
    """The identifiers of one set of zones, in every form that they are looked up by.

    `digits` is the length of full postcodes if the user gave it, and `usual_digits` the length to
    assume for a postcode of no known country. `spaces_are_lost` says that the postcodes are British
    sectors without their space.
    """

    def __init__(
        self,
        zones: Zones,
        digits: int | None,
        usual_digits: int | None,
        *,
        spaces_are_lost: bool = False,
    ) -> None:
        self.zones = zones
        self._digits = digits
        self._usual_digits = usual_digits
        self._spaces_are_lost = spaces_are_lost
        ids = [str(key).upper() for key in zones.ids]
        self._rows = _unique((_plain(key), row) for row, key in enumerate(ids))
        self._rows |= {key: row for row, key in enumerate(ids)}
        parts = [_country_and_code(key) for key in ids]
        self._of_column = countries_of(zones)
        self._countries = [
            country or stated for (country, _), stated in zip(parts, self._of_column, strict=True)
        ]
        self._written = [code for _, code in parts]
        self._codes = [_plain(code) for code in self._written]
        self._by_number: dict[str, list[int]] = {}
        for row, code in enumerate(self._codes):
            if code.isdigit():
                self._by_number.setdefault(code.lstrip("0"), []).append(row)
        self._longest = max(map(len, self._codes))
        self._have_zeros = any(code.startswith("0") for code in self._codes)
        # Beside longer codes, a single digit is one that has lost its zero.
        lengths = Counter(max(len(code), min(self._longest, 2)) for code in self._codes)
        self._usual_length = lengths.most_common(1)[0][0]
        self.are_prefixes = self._longest <= _LONGEST_PREFIX and all(map(str.isdigit, self._codes))

    @cached_property
    def _british(self) -> dict[str, int]:
        """The rows by the proper spelling of their codes."""
        are_lost = british.spaces_are_lost(self._written)
        pairs = []
        for row, code in enumerate(self._written):
            if self._countries[row] in ("", "GB"):
                levels = british.levels(code, spaces_are_lost=are_lost)
                pairs.append((levels[0] if levels else code, row))
        return _unique(pairs)

    def _british_row(self, levels: list[str]) -> int:
        """The finest zone that holds a postcode."""
        return next((self._british[each] for each in levels if each in self._british), -1)

    def is_bare(self, row: int) -> bool:
        """Whether a zone's identifier is a mere number, which any country may use."""
        return self._codes[row].isdigit() and not self._countries[row]

    @cached_property
    def _by_name(self) -> dict[str, int]:
        names = self.zones.table["zone_name"].tolist()
        return _unique((folded(str(name)), row) for row, name in enumerate(names) if name)

    def postcode(self, written: str, country: str) -> Found:
        """The zone of a postcode as it is written, or else as it is after a repair."""
        for code, stated, repair in self._readings(written, country):
            if not self._takes(stated):
                break
            if (found := self._postcode(code, stated)).row >= 0:
                repair = " and ".join(filter(None, (repair, found.repair)))
                return Found(found.row, found.code if repair else written, stated, repair)
        if self._takes(country) and not re.search(r"\d", written):
            return Found(self._by_name.get(folded(written), -1), written, country, "a zone's name")
        return Found()

    def area(self, written: str, country: str) -> Found:
        """The zone of a GeogName: its identifier, such as DEU.01 for 01, or its name."""
        text = re.sub(r"^(\d+)[.,]0$", r"\1", written.upper())
        stated, code = _without_country(text, _AREA_OF_COUNTRY)
        if not self._takes(country or stated):
            return Found()
        code = re.sub(r"^(ZONE|CRESTA) *", "", code)
        row = self._rows.get(text, -1)
        if row < 0 and (not stated or country in ("", stated)):
            row = self._area_row(code, country or stated)
        if row < 0 and not code.isdigit():
            row = self._by_name.get(folded(written), -1)
        return Found(row, written, country or stated)

    def _area_row(self, code: str, country: str) -> int:
        """The zone of an area's code that stands without its country's letters."""
        levels = british.levels(code)
        row = self._british_row(levels[:1]) if levels else self._rows.get(_plain(code), -1)
        if row < 0 and code.isdigit():
            return self._numbered(code, country, range(1, len(code) + _MOST_LOST_ZEROS + 1))
        return row

    def _takes(self, country: str) -> bool:
        """Whether the set may hold a code of this country."""
        return self.zones.country is None or country in ("", self.zones.country)

    def _readings(self, written: str, country: str) -> Iterator[tuple[str, str, str]]:
        """The text with its country, and then with one more repair at a time."""
        text = written.upper()
        repairs = []
        yield text, country, ""
        stated, rest = _without_country(text, _COUNTRY_FIRST)
        if stated and country in ("", stated):
            text = rest
            country = stated
            repairs.append("a country's letters")
            yield text, country, repairs[0]
        for name, pattern, template in _REPAIRS:
            if parts := pattern.fullmatch(text):
                text = parts.expand(template)
                repairs.append(name)
                yield text, country, " and ".join(repairs)

    def _postcode(self, text: str, country: str) -> Found:
        """The zone of one reading of a postcode. The first of these rules that applies decides:

        1. A British postcode takes the finest level that the zones have.
        2. If the user gave the length of postcodes, the zones are their starts.
        3. A zone has the code as its identifier. An Irish one may have its first three characters.
        4. The code is looked up by its digits.
        """
        code = _plain(text)
        usual = _DIGITS.get(country or self.zones.country or "")
        if _IRISH.fullmatch(code) and "IE" in (country, self.zones.country):
            keys = [code, code[:3]]
        elif levels := british.levels(text, spaces_are_lost=self._spaces_are_lost):
            return self._british_postcode(text, levels, country)
        elif self._digits is not None:
            return self._by_prefix(text, self._digits, usual)
        else:
            keys = [text, code]
        for key in keys:
            if key in self._rows and self._may_be_of(self._rows[key], country):
                return Found(self._rows[key], text)
        return self._by_digits(text, country, usual)

    def _british_postcode(self, text: str, levels: list[str], country: str) -> Found:
        """Another country's code may look British, and then only matches as it is."""
        row = self._british_row(levels)
        if row < 0 and country not in ("", "GB"):
            row = self._rows.get(text, -1)
        return Found(row, text)

    def _by_digits(self, text: str, country: str, usual: int | None) -> Found:
        """For a postcode that no zone has as it is. `usual` is its country's number of digits."""
        code = _plain(text)
        if _DUTCH.fullmatch(code) and usual in (None, _DIGITS["NL"]):
            return Found(self._dutch_row(code, country), text)
        if (parts := _WITH_EXTENSION.fullmatch(text)) and not self.are_prefixes:
            lengths = range(len(parts[1]), _DIGITS["US"] + 1)
            return Found(self._numbered(parts[1], country, lengths), text)
        if not code.isdigit():
            return Found()
        if _GROUPED_START.fullmatch(text):
            return Found(self._prefix_row(code, country) if self.are_prefixes else -1, text)
        digits = usual or self._usual_digits
        if self.are_prefixes and digits and len(code) > _LONGEST_PREFIX:
            return self._in_prefix_zones(code, country, digits)
        return self._ignoring_zeros(text, country, usual)

    def _dutch_row(self, code: str, country: str) -> int:
        """1011AB lies in 1011A, and else in the zone of 1011."""
        row = self._rows.get(code[:5], -1)
        return row if row >= 0 else self._postcode(code[:4], country or "NL").row

    def _in_prefix_zones(self, code: str, country: str, digits: int) -> Found:
        """The postcode must have all its `digits`, but for one lost zero."""
        has_lost_zero = len(code) == digits - 1
        full = code.zfill(digits) if has_lost_zero else code
        row = self._prefix_row(full, country) if len(full) == digits else -1
        return Found(row, full, "", _ZERO if has_lost_zero else "")

    def _ignoring_zeros(self, text: str, country: str, usual: int | None) -> Found:
        """A zero may be lost on either side: from the postcode, or from all the zones."""
        code = _plain(text)
        shortest = len(code) if self._have_zeros or self._longest < len(code) else 1
        longest = usual or len(code) + _MOST_LOST_ZEROS
        row = self._numbered(code, country, range(shortest, longest + 1))
        found = self._codes[row]
        if row < 0 or len(found) == len(code):
            return Found(row, text)
        return Found(row, max(found, code, key=len), "", _ZERO)

    def _may_be_of(self, row: int, country: str) -> bool:
        """Whether the zones' column of countries allows it."""
        return not country or self._of_column[row] in ("", country)

    def _prefix_row(self, code: str, country: str) -> int:
        """The zone that is the longest start of a postcode.

        Zones of the usual length may have lost their leading zeros. Others must match as they are,
        or the start 010 of a French 01000 would be the department 10.
        """
        for length in range(self._longest, 0, -1):
            may_be_short = length == self._usual_length and not self._have_zeros
            lengths = range(1 if may_be_short else length, length + 1)
            if (row := self._numbered(code[:length], country, lengths)) < 0:
                continue
            if length >= self._usual_length or self._have_zeros:
                return row
        return -1

    def _by_prefix(self, text: str, digits: int, usual: int | None) -> Found:
        """The zone that is named by the longest start of a full postcode."""
        code = _plain(text)
        if self.zones.country is not None and usual is not None and len(code) != digits:
            digits = usual  # Each country's zones go by its own length.
        is_one_short = code.isdigit() and len(code) == digits - 1 >= _LONGEST_PREFIX
        has_lost_zero = (
            is_one_short and usual in (None, digits) and not _GROUPED_START.fullmatch(text)
        )
        full = code.zfill(digits) if has_lost_zero else code
        # The letters of a Dutch postcode do not count towards its length.
        is_dutch = digits == _DIGITS["NL"] and _DUTCH.fullmatch(full)
        if len(full) != digits and not is_dutch:
            return Found()
        starts = (full[:end] for end in range(len(full), 0, -1))
        row = next((self._rows[start] for start in starts if start in self._rows), -1)
        return Found(row, full, "", _ZERO if has_lost_zero else "")

    def _numbered(self, code: str, country: str, lengths: range) -> int:
        """The one zone with this number, if leading zeros and a country's letters do not count."""
        rows = [
            row
            for row in self._by_number.get(code.lstrip("0"), [])
            if len(self._codes[row]) in lengths
            and (not country or self._countries[row] in ("", country))
        ]
        rows = [row for row in rows if self._codes[row] == code] or rows
        return rows[0] if len(rows) == 1 else -1
