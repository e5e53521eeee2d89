"""Match observed losses with the modelled storms and zones."""

from collections.abc import Iterable, Sequence

import pandas as pd

from catfp.exposure.observed import ObservedLosses
from catfp.losses.breakdown import Placement
from catfp.support import notices
from catfp.support.errors import InputError, listing, suggestion


def storms_named(
    observed: ObservedLosses, event_ids: Iterable[str], currency: str
) -> dict[str, str]:
    """The event id of each observed storm that has one, whatever its case. There must be some."""
    if observed.currency and currency and observed.currency != currency.upper():
        cause = f"the losses are in {observed.currency}, and the portfolio is in {currency}"
        raise InputError(observed.place, cause, "Convert them, or set 'exchange_rates'.")
    ids = list(event_ids)
    spellings = {key.casefold(): key for key in ids} | {key: key for key in ids}
    spellings = _by_date(observed, ids) | spellings
    found: dict[str, str] = {}
    for name in observed.by_storm:
        if (key := spellings.get(name) or spellings.get(name.casefold())) in found.values():
            raise InputError(observed.place, f"the storm {key!r} is there twice", "Keep one.")
        if key is not None:
            found[name] = key
    if not found:
        cause = f"no loss is of a storm that is modelled (it has {listing(observed.by_storm)})"
        raise InputError(observed.place, cause, suggestion(next(iter(observed.by_storm), ""), ids))
    return found


def _by_date(observed: ObservedLosses, ids: Sequence[str]) -> dict[str, str]:
    """A spreadsheet rewrites a record's ids as dates. The order that finds more storms counts."""
    matches = [
        {name: key for name, key in dates.items() if key in ids}
        for dates in observed.as_dates.values()
    ]
    best, *others = sorted(matches, key=len, reverse=True) or [{}]
    if any(len(other) == len(best) and other != best for other in others):
        cause = f"the dates {listing(best)} name other storms if day and month are swapped"
        raise InputError(observed.place, cause, "Write them as 2005-03-10.")
    return best


def zones_named(observed: ObservedLosses, placed: Sequence[Placement]) -> Placement | None:
    """The set of zones that holds most of those with observed losses, if there are such."""
    if not observed.by_zone:
        return None
    ids = {zone for _, zone in observed.by_zone}
    best = max(placed, key=lambda each: len(ids & set(each.zones.ids)), default=None)
    if best is None or not ids & set(best.zones.ids):
        cause = f"none of its zones ({listing(sorted(ids), most=3)}) is one that has losses"
        remedy = "Use the ids of polygons in the project, or of the portfolio's own zones."
        raise InputError(observed.place, cause, remedy)
    return best


def matched_rows(
    observed: ObservedLosses, event_ids: Iterable[str], currency: str, placement: Placement | None
) -> pd.DataFrame:
    """The event_id, zone_id, `zone` (its number) and `observed` loss of all that is modelled.

    A storm's rows stand together.
    """
    named = storms_named(observed, event_ids, currency)
    if unknown := [name for name in observed.by_storm if name not in named]:
        notices.warn(
            "{subject}: the calibration leaves out {storms:#storm} that the project does not "
            "have ({names:list}). Check the spelling of the ids.",
            code="observed_storms_unknown",
            subject=observed.place,
            storms=len(unknown),
            names=unknown,
        )
    losses = observed.by_zone or {(name, ""): loss for name, loss in observed.by_storm.items()}
    rows = [(named[name], zone, loss) for (name, zone), loss in losses.items() if name in named]
    table = pd.DataFrame(rows, columns=["event_id", "zone_id", "observed"])
    if placement is None:
        return table.assign(zone=0)
    table["zone"] = pd.Index(placement.zones.ids).get_indexer(pd.Index(table["zone_id"]))
    if len(strange := table[table["zone"] < 0]):
        notices.warn(
            "{subject}: {name} has no zone {names:list3}. An observed loss of {count:,.0f} is "
            "therefore not in the calibration. Check the ids.",
            code="observed_zones_unknown",
            subject=observed.place,
            name=placement.zones.name,
            names=strange["zone_id"].unique(),
            count=strange["observed"].sum(),
        )
    table = table[table["zone"] >= 0]
    if table.empty:
        cause = "no loss is of both a storm and a zone that are modelled"
        raise InputError(observed.place, cause, "Check the ids.")
    order = pd.factorize(table["event_id"])[0].argsort(kind="stable")
    return table.iloc[order].reset_index(drop=True)
