"""Choose the sets of zones that a portfolio's codes are meant for, where the user named none.

Numbers match by chance, and a wrong set gives wrong losses. So a set is never taken while it has a
*rival*: another candidate that holds most codes of the same country.
"""

import re
from collections.abc import Sequence

from catfp.exposure.lookup import Lookup
from catfp.support import notices
from catfp.support.arrays import Mask
from catfp.support.errors import listing
from catfp.support.text import folded
from catfp.zones.zones import Zones

# CRESTA's zones and the schemes of postcodes, which mostly are the postcodes' first digits.
_POSTAL_SCHEME = re.compile(r"CR[A-Z]*|PC[A-Z\d]*")
# Fewer zones with short numbers are likely to be regions, and not the starts of postcodes.
_FEWEST_PREFIXES = 80
_LONGEST_PREFIX = 3
# A shorter run of numbers may be real codes, such as the first two digits of postcodes.
_FEWEST_ROW_NUMBERS = 100
_IDS_INSPECTED = 200


def for_postcodes(lookups: Sequence[Lookup], needs_zone: Mask, place: str) -> list[Lookup]:
    """The sets that are beyond doubt the postcodes. Each must pass these tests, in this order:

    1. It holds most of some country's postcodes, and its ids do not merely number its rows.
    2. If its ids are short numbers, no set of whole postcodes holds that country, and they look
       like postcodes or their starts.
    3. It has no rival, and does not take one number for several countries.
    4. Some location needs it, or its zones are points.
    """
    candidates = _postal_candidates(lookups)
    chosen = []
    for each in candidates:
        is_needed = each.holds_any(needs_zone)
        contenders = _contenders(each, candidates)
        is_unclear = len(contenders) > 1 or each.is_mixed(each.rows >= 0)
        if is_unclear and is_needed:
            names = listing(other.zones.name for other in contenders)
            notices.warn(
                "{subject}: the postcodes were not matched, since it is not clear which "
                "country's are in {names}, or which set is meant. In a project file, set 'zones' "
                "under [exposure], and 'country' under [[zones]].",
                code="postcode_country_unclear",
                subject=place,
                names=names,
            )
        elif not is_unclear and (is_needed or each.zones.are_points):
            chosen.append(each)
            notices.note(
                "{subject}: the postcodes were matched to the zones {name!r}. To use others, set "
                "'zones' under [exposure].",
                code="postcode_zones_chosen",
                subject=place,
                name=each.zones.name,
            )
    return chosen


def _postal_candidates(lookups: Sequence[Lookup]) -> list[Lookup]:
    """Those that pass the first two tests, with the sets of whole postcodes first."""
    holding = [each for each in lookups if each.countries_held and not _number_rows(each.zones)]
    candidates = [each for each in holding if not each.index.are_prefixes]
    served = {country for each in candidates for country in each.countries_held}
    for each in holding:
        is_only_choice = each.index.are_prefixes and not each.countries_held & served
        if is_only_choice and _look_postal(each):
            candidates.append(each)
    return candidates


def _number_rows(zones: Zones) -> bool:
    """Whether the identifiers only count from 0 or 1, so that postcodes would match by chance."""
    ids = [str(key) for key in zones.ids[:_IDS_INSPECTED]]
    if len(ids) < _FEWEST_ROW_NUMBERS:
        return False
    counting = [str(number) for number in range(len(ids) + 1)]
    return ids in (counting[:-1], counting[1:])


def _look_postal(lookup: Lookup) -> bool:
    """Whether zones with short numbers are many, or the portfolio's own codes are as short."""
    if len(lookup.zones) >= _FEWEST_PREFIXES:
        return True
    return all(len(each.code) <= _LONGEST_PREFIX for each in lookup.found if each.row >= 0)


def for_scheme(
    scheme: str,
    lookups: Sequence[Lookup],
    *,
    unplaced: Mask,
    needs_zone: Mask,
    listed: Sequence[Zones],
    of_postcodes: Sequence[Zones],
    place: str,
) -> list[Lookup]:
    """The sets that a GeogScheme stands for. The first of these rules that finds any decides:

    1. The set is named after the scheme.
    2. The codes are names or carry their country, so that they cannot match by chance.
    3. The scheme is a postal one, and the user has `listed` the set.
    4. The set holds most of the numbers. That is a guess, and gets a warning. A set `of_postcodes`
       is guessed only for a postal scheme.

    For the last three, a set must hold most of some country's codes, place a location that needs
    it, and have no rival under the same rule.
    """
    if named := [each for each in lookups if _is_named_after(each.zones, scheme)]:
        return named

    candidates = [each for each in lookups if _is_candidate(each, unplaced, needs_zone)]
    if unmistakable := list(filter(_is_unmistakable, candidates)):
        return _without_rivals(unmistakable)

    if _POSTAL_SCHEME.fullmatch(scheme):
        if asked_for := [each for each in candidates if each.zones in listed]:
            return _without_rivals(asked_for)
    else:
        candidates = [each for each in candidates if each.zones not in of_postcodes]
    return _guessed(scheme, candidates, place)


def _is_named_after(zones: Zones, scheme: str) -> bool:
    name = folded(zones.name)
    return scheme.lower() in name or (scheme.startswith("CR") and "cresta" in name)


def _is_candidate(lookup: Lookup, unplaced: Mask, needs_zone: Mask) -> bool:
    if not lookup.holds_any(unplaced & needs_zone):
        return False
    return bool(lookup.countries_held) and not lookup.is_mixed(unplaced)


def _is_unmistakable(lookup: Lookup) -> bool:
    """Whether no location has found its zone by a mere number."""
    return not (lookup.bare & lookup.codes.have_digits).any()


def _guessed(scheme: str, candidates: Sequence[Lookup], place: str) -> list[Lookup]:
    chosen = _without_rivals(candidates)
    for each in chosen:
        notices.warn(
            "{subject}: the numbers under GeogScheme {scheme} were taken for the zones {name!r}, "
            "which hold most of them. If that is right, say so in [exposure]: schemes = {{ "
            '{scheme} = "{name}" }}.',
            code="scheme_zones_assumed",
            subject=place,
            scheme=scheme,
            name=each.zones.name,
        )
    return chosen


def _contenders(lookup: Lookup, candidates: Sequence[Lookup]) -> list[Lookup]:
    """One candidate and its rivals."""
    return [other for other in candidates if other.countries_held & lookup.countries_held]


def _without_rivals(candidates: Sequence[Lookup]) -> list[Lookup]:
    return [each for each in candidates if len(_contenders(each, candidates)) == 1]
