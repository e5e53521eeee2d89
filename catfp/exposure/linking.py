"""Give each location its zone by postcode or by OED's GeogName, in the sets that are meant."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from catfp.data.distances import in_space
from catfp.exposure import british
from catfp.exposure.portfolio import zone_column
from catfp.exposure.zone_index import Found, ZoneIndex
from catfp.support import notices
from catfp.support.arrays import Integers, Mask
from catfp.support.errors import InputError, listing
from catfp.support.text import folded
from catfp.zones.zones import Zones

# CRESTA's zones and the schemes of postcodes, which mostly are the postcodes' first digits.
_POSTAL_SCHEME = re.compile(r"CR[A-Z]*|PC[A-Z\d]*")
# Fewer zones with short numbers are likely to be regions, and not the starts of postcodes.
_FEWEST_PREFIXES = 80
# Coordinates that are typically this near to their postcode's zone show that it is their country's.
_NEAR_KM = 50.0


@dataclass(frozen=True, eq=False)
class _Codes:
    """Each distinct pair of a code and a country, and each location's number among them."""

    pairs: list[tuple[str, str]]
    index: Integers

    @classmethod
    def of(cls, codes: "pd.Series[str]", countries: "pd.Series[str]") -> "_Codes":
        (first, texts), (second, names) = codes.factorize(), countries.factorize()
        index, numbers = pd.factorize(first * len(names) + second)
        chosen = texts[numbers // len(names)].tolist(), names[numbers % len(names)].tolist()
        return cls(list(zip(*chosen, strict=True)), index)

    def looked_up(self, zones: ZoneIndex, find: Callable[[str, str], Found]) -> "_Lookup":
        found = [find(code, country) if code else Found() for code, country in self.pairs]
        return _Lookup(self, zones, found)


@dataclass(frozen=True, eq=False)
class _Lookup:
    """What one set of zones holds of some codes."""

    codes: _Codes
    index: ZoneIndex
    found: list[Found]

    @property
    def zones(self) -> Zones:
        return self.index.zones

    @cached_property
    def rows(self) -> Integers:
        return np.array([each.row for each in self.found], dtype=np.int64)[self.codes.index]

    @cached_property
    def bare(self) -> Mask:
        """The locations whose zone is a mere number."""
        flags = [each.row >= 0 and self.index.is_bare(each.row) for each in self.found]
        return np.array(flags)[self.codes.index]

    @cached_property
    def fitting(self) -> set[str]:
        """The countries of which the zones hold most codes."""
        table = pd.DataFrame(self.codes.pairs, columns=["code", "country"])
        table["found"] = [each.row >= 0 for each in self.found]
        is_code = table["code"].str.contains(r"\d") | table["found"]
        shares = table[is_code].groupby("country")["found"].mean()
        return set(shares.index[shares > 0.5])

    def countries(self, rows: Mask) -> list[str]:
        """Of these locations, as stated or as their codes show."""
        return sorted({self.found[n].country for n in np.unique(self.codes.index[rows])} - {""})

    def is_mixed(self, rows: Mask) -> bool:
        """Whether the same numbers are taken for several countries."""
        return len(self.countries(rows & self.bare)) > 1


class Linker:
    """Fills the columns of zones in `locations`, and repairs their postcodes and countries.

    `listed` are the sets that the user named, and `others` the rest of the project's.
    """

    def __init__(
        self,
        locations: pd.DataFrame,
        listed: Sequence[Zones],
        others: Sequence[Zones],
        digits: int | None,
        match: str,
        place: str,
    ) -> None:
        self._locations, self._place = locations, place
        self._listed, self._others = list(listed), list(others)
        self._rows = {zones: np.full(len(locations), -1) for zones in listed}
        self._ways, self._way = [""], np.zeros(len(locations), dtype=np.int64)
        self._postcodes = _Codes.of(locations["postcode"], locations["country"])
        self._has_position = locations["lon"].notna().to_numpy()
        self._needs_zone = ~self._has_position | (match in ("zone", "postcode"))
        self._by_postcode: list[Zones] = []
        lengths = {len(code) for code, _ in self._postcodes.pairs if code.isdigit()}
        usual = 5 if max(lengths, default=0) == 5 else None
        codes = [code for code, country in self._postcodes.pairs if country in ("", "GB")]
        are_lost = _british_spaces_are_lost(codes, place)
        self._indexes = {
            zones: ZoneIndex(zones, digits, usual, spaces_are_lost=are_lost)
            for zones in (*listed, *others)
        }

    def link(
        self, areas: Mapping[str, "pd.Series[str]"], schemes: Mapping[str, Zones]
    ) -> list[Zones]:
        """The sets in use. `areas` has each location's GeogName under each GeogScheme."""
        lookups = [
            self._postcodes.looked_up(self._indexes[zones], self._indexes[zones].postcode)
            for zones in self._listed or self._others
            if zones not in schemes.values() or len(self._listed) == 1
        ]
        self._take_postcodes(lookups if self._listed else self._evident(lookups))
        self._take_areas(areas, schemes)
        self._locations[zone_column(0)] = -1
        for number, rows in enumerate(self._rows.values()):
            self._locations[zone_column(number)] = rows
        self._explain_the_rest(areas)
        self._locations["zone_match"] = pd.Categorical.from_codes(self._way, pd.Index(self._ways))
        return list(self._rows)

    def _mark(self, rows: Mask, way: str) -> None:
        if way not in self._ways:
            self._ways.append(way)
        self._way[rows & (self._way == 0)] = self._ways.index(way)

    def _evident(self, lookups: list[_Lookup]) -> list[_Lookup]:
        """Where the user named no zones, those that are beyond doubt the postcodes."""
        fits = [each for each in lookups if each.fitting and not _count_rows(each.zones)]
        whole = [each for each in fits if not each.index.are_prefixes]
        taken = {country for each in whole for country in each.fitting}
        fits = whole + [
            each
            for each in fits
            if each not in whole and not each.fitting & taken
            if len(each.zones) >= _FEWEST_PREFIXES or _are_whole_codes(each)
        ]
        chosen = []
        for each in fits:
            is_needed = (self._needs_zone & (each.rows >= 0)).any()
            rivals = [other.zones.name for other in fits if other.fitting & each.fitting]
            if len(rivals) == 1 and not each.is_mixed(each.rows >= 0):
                if is_needed or each.zones.are_points:
                    chosen.append(each)
                    notices.note(
                        f"{self._place}: the postcodes were matched to the zones "
                        f"{each.zones.name!r}, which hold them. 'zones' under [exposure] chooses."
                    )
            elif is_needed:
                notices.warn(
                    f"{self._place}: the postcodes were not matched, since it is not clear which "
                    f"country's are in {listing(rivals)}, or which set is meant. In a project "
                    "file, set 'zones' under [exposure], and 'country' under [[zones]]."
                )
        return chosen

    def _take_postcodes(self, lookups: list[_Lookup]) -> None:
        countries = self._locations["country"]
        stated = [each.zones.country for each in lookups if each.zones.country]
        takers = np.full(len(countries), -1)
        for number, each in enumerate(lookups):
            rows = each.rows >= 0
            if each.zones.country is None:
                rows &= ~countries.isin(stated).to_numpy()
            for row in np.flatnonzero(rows & (takers >= 0) & self._needs_zone & (countries == "")):
                first = lookups[takers[row]].zones
                if first.country != each.zones.country:
                    raise InputError(
                        self._place,
                        f"the postcode {self._locations['postcode'].iloc[row]!r} has no country, "
                        f"and is in both {first.name!r} and {each.zones.name!r}",
                        "Give the locations a column of countries, or set 'country' in [exposure].",
                    )
            self._check_countries(each, rows, "postcodes")
            self._rows[each.zones] = np.where(rows, each.rows, -1)
            if rows.any():
                self._by_postcode.append(each.zones)
            takers[rows & (takers < 0)] = number
        for number, each in enumerate(lookups):
            self._repair(each, takers == number)

    def _repair(self, lookup: _Lookup, rows: Mask) -> None:
        """Put the codes and countries that found a zone in place of the written ones."""
        index, name = self._postcodes.index, lookup.zones.name
        counts = np.bincount(index[rows], minlength=len(lookup.found))
        repairs: dict[str, tuple[int, str]] = {}
        for number in np.flatnonzero(counts).tolist():
            if repair := (found := lookup.found[number]).repair:
                example = f"{self._postcodes.pairs[number][0]!r} as {lookup.zones.ids[found.row]!r}"
                count, example = repairs.get(repair, (0, example))
                repairs[repair] = count + int(counts[number]), example
        if repairs:
            kinds = (f"{n:,} with {kind} ({example})" for kind, (n, example) in repairs.items())
            total = sum(count for count, _ in repairs.values())
            notices.note(
                f"{self._place}: {total:,} postcodes were repaired to match {name!r}: "
                f"{'; '.join(kinds)}."
            )
            self._replace("postcode", rows, [each.code for each in lookup.found], index)
            matched = [lookup.found[number] for number in np.flatnonzero(counts)]
            if len(matched) >= 5 and all("zero" in e.repair and not e.country for e in matched):
                notices.warn(
                    f"{self._place}: no postcode matches {name!r} without a leading zero added. If "
                    "they are another country's shorter codes, set 'country' in [exposure]."
                )
        self._take_countries(lookup, rows)
        is_repaired = np.array([bool(each.repair) for each in lookup.found])[index]
        self._mark(rows & ~is_repaired, "postcode")
        self._mark(rows, "postcode, repaired")

    def _take_countries(self, lookup: _Lookup, rows: Mask) -> None:
        countries = [each.country or lookup.zones.country or "" for each in lookup.found]
        blank = rows & (self._locations["country"] == "").to_numpy()
        self._replace("country", blank, countries, lookup.codes.index)

    def _replace(self, column: str, rows: Mask, texts: list[str], index: Integers) -> None:
        if rows.any():
            new = pd.Series(texts).array.take(index)
            self._locations[column] = self._locations[column].where(~rows, new)

    def _check_countries(self, lookup: _Lookup, rows: Mask, what: str) -> None:
        """Numbers mean nothing without their country, which must be stated or evident."""
        zones, rows = lookup.zones, rows & lookup.bare
        countries = lookup.countries(rows)
        if lookup.is_mixed(rows):
            raise InputError(
                self._place,
                f"{what} of {listing(countries)} match the zones {zones.name!r}",
                "Set 'country' in their [[zones]] table.",
            )
        relying = rows & self._needs_zone
        if zones.country is None and lookup.countries(relying) and not self._agree(lookup, rows):
            notices.warn(
                f"{self._place}: {relying.sum():,} {what} with the country {countries[0]} were "
                f"matched to the zones {zones.name!r}, which state no country. If those are "
                "another country's, the losses are wrong. Set 'country' in their [[zones]] table."
            )
        present = {country for _, country in lookup.codes.pairs} - {""}
        unstated = np.array([not each.country for each in lookup.found])[lookup.codes.index]
        if present - {zones.country, *countries} and (count := (relying & unstated).sum()):
            notices.warn(
                f"{self._place}: {count:,} {what} without a country were matched to the zones "
                f"{zones.name!r}, though others are of {listing(sorted(present))}. Give each "
                "location its country."
            )

    def _agree(self, lookup: _Lookup, rows: Mask) -> bool:
        """Whether the locations that have coordinates too lie at their zones."""
        if not (both := rows & self._has_position).any():
            return False
        own = in_space(*self._locations.loc[both, ["lon", "lat"]].to_numpy().T)
        theirs = in_space(*lookup.zones.positions())[lookup.rows[both]]
        return bool(np.median(np.linalg.norm(own - theirs, axis=1)) < _NEAR_KM)

    def _take_areas(
        self, areas: Mapping[str, "pd.Series[str]"], schemes: Mapping[str, Zones]
    ) -> None:
        """For the locations that no postcode has placed. The finest zones go first."""
        chosen: list[tuple[str, _Lookup]] = []
        for scheme, names in areas.items():
            codes = _Codes.of(names, self._locations["country"])
            lookups = [codes.looked_up(index, index.area) for index in self._indexes.values()]
            if scheme in schemes:
                chosen += [(scheme, each) for each in lookups if each.zones is schemes[scheme]]
            else:
                lookups = [each for each in lookups if each.zones not in schemes.values()]
                chosen += [(scheme, each) for each in self._evident_for(scheme, lookups)]
        for scheme, each in sorted(chosen, key=lambda pair: -len(pair[1].zones)):
            rows = (each.rows >= 0) & (self._way == 0)
            if not rows.any():
                continue
            self._check_countries(each, rows, f"{scheme} codes")
            self._rows[each.zones] = np.where(rows, each.rows, self._rows.get(each.zones, -1))
            self._take_countries(each, rows)
            self._mark(rows, f"GeogScheme {scheme}")
            first = each.found[each.codes.index[rows.argmax()]]
            notices.note(
                f"{self._place}: {rows.sum():,} locations were matched to {each.zones.name!r} by "
                f"their {scheme} code ({first.code!r} as {each.zones.ids[first.row]!r})."
            )

    def _evident_for(self, scheme: str, lookups: list[_Lookup]) -> list[_Lookup]:
        """The sets that a scheme evidently stands for: by their name, or by what they hold."""
        unplaced, is_postal = self._way == 0, bool(_POSTAL_SCHEME.fullmatch(scheme))
        hints = {scheme.lower(), *(["cresta"] if scheme.startswith("CR") else [])}
        if named := [e for e in lookups if any(hint in folded(e.zones.name) for hint in hints)]:
            return named
        lookups = [e for e in lookups if (unplaced & self._needs_zone & (e.rows >= 0)).any()]
        fits = [each for each in lookups if each.fitting and not each.is_mixed(unplaced)]
        spelt_out = [each for each in fits if not (each.bare & _are_numbers(each.codes)).any()]
        sure = spelt_out or [each for each in fits if is_postal and each.zones in self._listed]
        likely = sure or [each for each in fits if is_postal or each.zones not in self._by_postcode]
        chosen = [e for e in likely if sum(bool(o.fitting & e.fitting) for o in likely) == 1]
        for each in [] if sure else chosen:
            notices.warn(
                f"{self._place}: the numbers under GeogScheme {scheme} were taken for the zones "
                f"{each.zones.name!r}, which hold most of them. If that is right, say so in "
                f'[exposure]: schemes = {{ {scheme} = "{each.zones.name}" }}.'
            )
        return chosen

    def _explain_the_rest(self, areas: Mapping[str, "pd.Series[str]"]) -> None:
        """Say why each of the other locations has no zone."""
        countries, has_postcode = self._locations["country"], self._locations["postcode"] != ""
        if self._rows and all(stated := [zones.country for zones in self._rows]):
            has_code = np.any([has_postcode, *(names != "" for names in areas.values())], axis=0)
            for country in sorted(set(countries.unique()) - {"", *stated}):
                rows = has_code & (countries == country).to_numpy()
                self._mark(rows, f"no zones for the country {country}")
        cause = "postcode in none of the zones" if self._rows else "no zones for postcodes"
        self._mark(has_postcode.to_numpy(), cause)
        for scheme, names in areas.items():
            self._mark((names != "").to_numpy(), f"no zone for the GeogScheme {scheme} code")
        self._mark(self._way == 0, "no postcode")


def _british_spaces_are_lost(codes: list[str], place: str) -> bool:
    """Whether the postcodes are sectors without their space. It says what it has decided."""
    if british.are_ambiguous(codes):
        notices.warn(
            f"{place}: some British postcodes are districts, and some are sectors without their "
            "space. A code such as PE25 is taken for a district. Write sectors as PE2 5."
        )
    if not british.spaces_are_lost(codes):
        return False
    notices.note(
        f"{place}: the British postcodes are sectors without their space, so a code such as PE25 "
        "is taken for PE2 5."
    )
    return True


def _count_rows(zones: Zones) -> bool:
    """Whether the identifiers only number the rows, so that postcodes would match by chance."""
    start = [str(key) for key in zones.ids[:200]]
    return len(start) > 99 and start in ([str(n + k) for n in range(len(start))] for k in (0, 1))


def _are_whole_codes(lookup: _Lookup) -> bool:
    return all(len(each.code) <= 3 for each in lookup.found if each.row >= 0)


def _are_numbers(codes: _Codes) -> Mask:
    return np.array([bool(re.search(r"\d", code)) for code, _ in codes.pairs])[codes.index]
