"""Look a portfolio's codes up in one set of zones. Each distinct code is looked up once."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from catfp.exposure.zone_index import Found, ZoneIndex
from catfp.support.arrays import Integers, Mask
from catfp.zones.zones import Zones


@dataclass(frozen=True, eq=False)
class Codes:
    """Each distinct pair of a code and a country, and each location's number among them."""

    pairs: list[tuple[str, str]]
    index: Integers

    @classmethod
    def of(cls, codes: "pd.Series[str]", countries: "pd.Series[str]") -> "Codes":
        """From each location's code and country."""
        code_numbers, distinct_codes = codes.factorize()
        country_numbers, distinct_countries = countries.factorize()
        width = len(distinct_countries)
        index, pair_numbers = pd.factorize(code_numbers * width + country_numbers)
        code_of_pair = distinct_codes[pair_numbers // width].tolist()
        country_of_pair = distinct_countries[pair_numbers % width].tolist()
        return cls(list(zip(code_of_pair, country_of_pair, strict=True)), index)

    @property
    def have_digits(self) -> Mask:
        """The locations whose code has a digit, and so is no name."""
        return np.array([bool(re.search(r"\d", code)) for code, _ in self.pairs])[self.index]

    def looked_up(self, zones: ZoneIndex, find: Callable[[str, str], Found]) -> "Lookup":
        """`find` is the index's method for this kind of code."""
        found = [find(code, country) if code else Found() for code, country in self.pairs]
        return Lookup(self, zones, found)


@dataclass(frozen=True, eq=False)
class Lookup:
    """What one set of zones holds of some codes. `found` has an entry for each of their pairs."""

    codes: Codes
    index: ZoneIndex
    found: list[Found]

    @property
    def zones(self) -> Zones:
        """The set that was searched."""
        return self.index.zones

    @cached_property
    def rows(self) -> Integers:
        """Each location's row in the zones, or -1."""
        return np.array([each.row for each in self.found], dtype=np.int64)[self.codes.index]

    @cached_property
    def bare(self) -> Mask:
        """The locations whose zone is a mere number."""
        flags = [each.row >= 0 and self.index.is_bare(each.row) for each in self.found]
        return np.array(flags)[self.codes.index]

    @cached_property
    def countries_held(self) -> set[str]:
        """The countries of which the zones hold most codes. No country counts as one too."""
        table = pd.DataFrame(self.codes.pairs, columns=["code", "country"])
        table["found"] = [each.row >= 0 for each in self.found]
        is_code = table["code"].str.contains(r"\d") | table["found"]
        shares = table[is_code].groupby("country")["found"].mean()
        return set(shares.index[shares > 0.5])

    def holds_any(self, locations: Mask) -> bool:
        """Whether one of these locations has found a zone."""
        return bool((locations & (self.rows >= 0)).any())

    def countries(self, locations: Mask) -> list[str]:
        """Of these locations, as stated or as their codes show."""
        numbers = np.unique(self.codes.index[locations])
        return sorted({self.found[number].country for number in numbers} - {""})

    def is_mixed(self, locations: Mask) -> bool:
        """Whether the same numbers are taken for several countries."""
        return len(self.countries(locations & self.bare)) > 1
