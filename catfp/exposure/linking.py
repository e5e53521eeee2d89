"""Give each location its zone by postcode or by OED's GeogName.

Postcodes go first, and GeogNames serve the locations that are left. Where the user has not named
the sets of zones, `zone_choice` has the rules that find them.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from catfp.data.distances import in_space
from catfp.exposure import british, zone_choice
from catfp.exposure.lookup import Codes, Lookup
from catfp.exposure.portfolio import zone_column
from catfp.exposure.zone_index import ZoneIndex
from catfp.support import notices
from catfp.support.arrays import Integers, Mask
from catfp.support.errors import InputError, listing
from catfp.support.text import counted
from catfp.zones.zones import Zones

# Coordinates that are typically this near to their postcode's zone show that it is their country's.
_NEAR_KM = 50.0
# Most countries' postcodes have this length. It is assumed if the longest in a portfolio has it.
_USUAL_DIGITS = 5
# So many postcodes that all need a leading zero are unlikely to be a spreadsheet's doing.
_MANY_WITHOUT_ZERO = 5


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
        self._locations = locations
        self._place = place
        self._listed = list(listed)
        self._others = list(others)
        self._rows = {zones: np.full(len(locations), -1) for zones in listed}
        # The texts of `zone_match`, and each location's number among them. The first is for none.
        self._match_texts = [""]
        self._match_numbers = np.zeros(len(locations), dtype=np.int64)
        self._postcodes = Codes.of(locations["postcode"], locations["country"])
        self._has_position = locations["lon"].notna().to_numpy()
        self._needs_zone = ~self._has_position | (match in ("zone", "postcode"))
        self._by_postcode: list[Zones] = []
        lengths = {len(code) for code, _ in self._postcodes.pairs if code.isdigit()}
        usual = _USUAL_DIGITS if max(lengths, default=0) == _USUAL_DIGITS else None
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
        if not self._listed:
            lookups = zone_choice.for_postcodes(lookups, self._needs_zone, self._place)
        self._take_postcodes(lookups)
        self._take_areas(areas, schemes)
        self._locations[zone_column(0)] = -1
        for number, rows in enumerate(self._rows.values()):
            self._locations[zone_column(number)] = rows
        self._explain_the_rest(areas)
        texts = pd.Index(self._match_texts)
        self._locations["zone_match"] = pd.Categorical.from_codes(self._match_numbers, texts)
        return list(self._rows)

    @property
    def _unmarked(self) -> Mask:
        """The locations that have no `zone_match` yet."""
        return np.asarray(self._match_numbers == 0)

    def _mark(self, rows: Mask, text: str) -> None:
        """Give a `zone_match` to those of these locations that have none."""
        if text not in self._match_texts:
            self._match_texts.append(text)
        self._match_numbers[rows & self._unmarked] = self._match_texts.index(text)

    def _take_postcodes(self, lookups: list[Lookup]) -> None:
        """Each set takes the postcodes that it holds. The first that takes one also repairs it."""
        countries = self._locations["country"]
        stated = [each.zones.country for each in lookups if each.zones.country]
        first_sets = np.full(len(countries), -1)
        for number, each in enumerate(lookups):
            rows = each.rows >= 0
            if each.zones.country is None:
                rows &= ~countries.isin(stated).to_numpy()
            in_two_sets = rows & (first_sets >= 0)
            for row in np.flatnonzero(in_two_sets & self._needs_zone & (countries == "")):
                first = lookups[first_sets[row]].zones
                if first.country != each.zones.country:
                    raise InputError(
                        self._place,
                        f"the postcode {self._locations['postcode'].iloc[row]!r} has no country, "
                        f"and is in both {first.name!r} and {each.zones.name!r}",
                        "Give the locations a column of countries, or set 'country' in [exposure].",
                    )
            self._check_countries(each, rows, "postcode")
            self._rows[each.zones] = np.where(rows, each.rows, -1)
            if rows.any():
                self._by_postcode.append(each.zones)
            first_sets[rows & (first_sets < 0)] = number
        for number, each in enumerate(lookups):
            self._repair(each, first_sets == number)

    def _repair(self, lookup: Lookup, rows: Mask) -> None:
        """Put the codes and countries that found a zone in place of the written ones."""
        index = self._postcodes.index
        is_repaired = np.array([bool(each.repair) for each in lookup.found])[index]
        if (rows & is_repaired).any():
            _report_repairs(lookup, rows, self._place)
            self._replace("postcode", rows, [each.code for each in lookup.found], index)
        self._take_countries(lookup, rows)
        self._mark(rows & ~is_repaired, "postcode")
        self._mark(rows, "postcode, repaired")

    def _take_countries(self, lookup: Lookup, rows: Mask) -> None:
        countries = [each.country or lookup.zones.country or "" for each in lookup.found]
        blank = rows & (self._locations["country"] == "").to_numpy()
        self._replace("country", blank, countries, lookup.codes.index)

    def _replace(self, column: str, rows: Mask, texts: list[str], index: Integers) -> None:
        if rows.any():
            new = pd.Series(texts).array.take(index)
            self._locations[column] = self._locations[column].where(~rows, new)

    def _check_countries(self, lookup: Lookup, rows: Mask, what: str) -> None:
        """Numbers mean nothing without their country, which must be stated or evident."""
        zones = lookup.zones
        rows = rows & lookup.bare
        countries = lookup.countries(rows)
        if lookup.is_mixed(rows):
            raise InputError(
                self._place,
                f"{what}s of {listing(countries)} match the zones {zones.name!r}",
                "Set 'country' in their [[zones]] table.",
            )
        relying = rows & self._needs_zone
        if zones.country is None and lookup.countries(relying) and not self._agree(lookup, rows):
            notices.warn(
                "{subject}: the zones {name!r} state no country, and were used for {counted} "
                "with the country {countries}. If they are another country's, the losses are "
                "wrong. Set 'country' in their [[zones]] table.",
                code="zones_without_country",
                subject=self._place,
                name=zones.name,
                counted=counted(int(relying.sum()), what),
                countries=countries[0],
            )
        present = {country for _, country in lookup.codes.pairs} - {""}
        unstated = np.array([not each.country for each in lookup.found])[lookup.codes.index]
        other_countries = present - {zones.country, *countries}
        count = int((relying & unstated).sum())
        if other_countries and count:
            notices.warn(
                "{subject}: the zones {name!r} were used for {counted} without a country, though "
                "other locations are in {names:list}. Give each location its country.",
                code="locations_without_country",
                subject=self._place,
                name=zones.name,
                counted=counted(count, what),
                names=sorted(present),
            )

    def _agree(self, lookup: Lookup, rows: Mask) -> bool:
        """Whether the locations that have coordinates too lie at their zones."""
        both = rows & self._has_position
        if not both.any():
            return False
        own = in_space(*self._locations.loc[both, ["lon", "lat"]].to_numpy().T)
        theirs = in_space(*lookup.zones.positions())[lookup.rows[both]]
        return bool(np.median(np.linalg.norm(own - theirs, axis=1)) < _NEAR_KM)

    def _take_areas(
        self, areas: Mapping[str, "pd.Series[str]"], schemes: Mapping[str, Zones]
    ) -> None:
        """For the locations that no postcode has placed. The finest zones go first."""
        chosen: list[tuple[str, Lookup]] = []
        for scheme, names in areas.items():
            chosen += [(scheme, each) for each in self._sets_of_scheme(scheme, names, schemes)]
        finest_first = sorted(chosen, key=lambda pair: -len(pair[1].zones))
        for scheme, each in finest_first:
            rows = (each.rows >= 0) & self._unmarked
            if not rows.any():
                continue
            self._check_countries(each, rows, f"{scheme} code")
            self._rows[each.zones] = np.where(rows, each.rows, self._rows.get(each.zones, -1))
            self._take_countries(each, rows)
            self._mark(rows, f"GeogScheme {scheme}")
            first = each.found[each.codes.index[rows.argmax()]]
            notices.note(
                "{subject}: {locations:#location} found a zone in {name!r} by the {scheme} code "
                "({given_code!r} as {ids!r}).",
                code="postcode_level",
                subject=self._place,
                locations=int(rows.sum()),
                name=each.zones.name,
                scheme=scheme,
                given_code=first.code,
                ids=each.zones.ids[first.row],
            )

    def _sets_of_scheme(
        self, scheme: str, names: "pd.Series[str]", schemes: Mapping[str, Zones]
    ) -> list[Lookup]:
        """The set that the user gave for a scheme, or else those that it evidently stands for."""
        codes = Codes.of(names, self._locations["country"])
        lookups = [codes.looked_up(index, index.area) for index in self._indexes.values()]
        if scheme in schemes:
            return [each for each in lookups if each.zones is schemes[scheme]]
        return zone_choice.for_scheme(
            scheme,
            [each for each in lookups if each.zones not in schemes.values()],
            unplaced=self._unmarked,
            needs_zone=self._needs_zone,
            listed=self._listed,
            of_postcodes=self._by_postcode,
            place=self._place,
        )

    def _explain_the_rest(self, areas: Mapping[str, "pd.Series[str]"]) -> None:
        """Say why each of the other locations has no zone."""
        countries = self._locations["country"]
        has_postcode = self._locations["postcode"] != ""
        stated = [zones.country for zones in self._rows]
        if stated and all(stated):
            has_code = np.any([has_postcode, *(names != "" for names in areas.values())], axis=0)
            for country in sorted(set(countries.unique()) - {"", *stated}):
                rows = has_code & (countries == country).to_numpy()
                self._mark(rows, f"no zones for the country {country}")
        cause = "postcode in none of the zones" if self._rows else "no zones for postcodes"
        self._mark(has_postcode.to_numpy(), cause)
        for scheme, names in areas.items():
            self._mark((names != "").to_numpy(), f"no zone for the GeogScheme {scheme} code")
        self._mark(self._unmarked, "no postcode")


def _report_repairs(lookup: Lookup, rows: Mask, place: str) -> None:
    """Count these locations' repairs by kind, with an example of each."""
    zones = lookup.zones
    counts = np.bincount(lookup.codes.index[rows], minlength=len(lookup.found))
    in_use = np.flatnonzero(counts).tolist()
    totals: dict[str, int] = {}
    examples: dict[str, str] = {}
    for number in in_use:
        found = lookup.found[number]
        if found.repair:
            written, _ = lookup.codes.pairs[number]
            totals[found.repair] = totals.get(found.repair, 0) + int(counts[number])
            examples.setdefault(found.repair, f"{written!r} as {zones.ids[found.row]!r}")
    total = sum(totals.values())
    subject = "1 postcode was" if total == 1 else f"{total:,} postcodes were"
    kinds = [f"{count:,} with {kind} ({examples[kind]})" for kind, count in totals.items()]
    notices.note(
        "{subject}: {postcodes} repaired to match {name!r}: {kinds}.",
        code="postcodes_repaired",
        subject=place,
        postcodes=subject,
        name=zones.name,
        kinds="; ".join(kinds),
    )

    matched = [lookup.found[number] for number in in_use]
    all_lack_zero = all("zero" in each.repair and not each.country for each in matched)
    if all_lack_zero and len(matched) >= _MANY_WITHOUT_ZERO:
        notices.warn(
            "{subject}: no postcode matches {name!r} without a leading zero added. If they are "
            "another country's shorter codes, set 'country' in [exposure].",
            code="postcode_zero_added",
            subject=place,
            name=zones.name,
        )


def _british_spaces_are_lost(codes: list[str], place: str) -> bool:
    """Whether the postcodes are sectors without their space. It says what it has decided."""
    if british.are_ambiguous(codes):
        notices.warn(
            "{subject}: some British postcodes are districts, and some are sectors without their "
            "space. A code such as PE25 is taken for a district. Write sectors as PE2 5.",
            code="british_postcodes_mixed",
            subject=place,
        )
    if not british.spaces_are_lost(codes):
        return False
    notices.note(
        "{subject}: the British postcodes are sectors without their space, so a code such as "
        "PE25 is taken for PE2 5.",
        code="british_sectors",
        subject=place,
    )
    return True
