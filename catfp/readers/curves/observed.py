"""The losses that storms really caused, to which the level of the curves is fitted."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from catfp.exposure.observed import ObservedLosses
from catfp.readers.tables.table import Table, table_at, unit_in
from catfp.readers.tables.unused import report_unused
from catfp.support import notices
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.text import one_or_many

KEY = "observed_losses"
_EVENT = ("eventid", "event", "storm", "stormid", "id", "stormname", "name")
_LOSS = ("loss", "observedloss", "observed", "grounduploss", "claims")
_ZONE = ("zoneid", "zone", "postcode", "postalcode", "plz", "cresta", "region")
_NAME_THEM = 'Name the columns "event_id" and "loss", with any unit in brackets.'
_CURRENCIES = {"€": "EUR", "£": "GBP", "$": "USD"} | {
    code: code for code in ("EUR", "GBP", "USD", "CHF", "DKK", "NOK", "SEK", "PLN", "CZK", "HUF")
}
_FACTORS = {
    "": 1.0,
    r"k|t|tsd|'?000s?|1[,.']?000|thousands?": 1e3,
    r"m|mn|mio|mln|millions?": 1e6,
    r"bn|mrd|billions?": 1e9,
}


def read_observed(options: Options) -> ObservedLosses:
    """From a table of event_id, loss and perhaps zone_id, or from a mapping."""
    value = options.values[KEY]
    if isinstance(value, Mapping | pd.Series):
        return ObservedLosses.of(value, f"{options.place}, key {KEY!r}")
    table = table_at(options, KEY, (*_EVENT, *_LOSS))
    event = table.need(_EVENT, _NAME_THEM)
    column = table.need(_LOSS, _NAME_THEM)
    factor, currency = _unit(table, column)
    losses = table.numbers(column, 0, 1e15, "Give the storm's ground-up loss.") * factor
    stated = table.find(["currency"])
    zone = table.find(_ZONE)
    keys, labels = _keys(table, event, zone)
    currencies = {currency, *([] if stated is None else map(str.upper, table.texts(stated)))} - {""}
    if len(currencies) > 1:
        cause = f"it mixes the currencies {listing(sorted(currencies))}"
        raise InputError(table.place, cause, "Convert them to the portfolio's.")
    if empty := [name for name, loss in zip(labels, losses, strict=True) if np.isnan(loss)]:
        storms = one_or_many(len(empty), "storm", "storms")
        lack = one_or_many(len(empty), "has no loss, and was", "have no loss, and were")
        notices.note(f"{table.place}: the {storms} {listing(empty)} {lack} left out.")
    report_unused(
        table,
        [event, column, stated, zone],
        suspect=r".*(loss|claim|paid|reserve|index|inflation|unit).*",
        remedy=f"Only {table.header[column]!r} counts, at the portfolio's values.",
    )
    known = {key: float(loss) for key, loss in zip(keys, losses, strict=True) if not np.isnan(loss)}
    if zone is not None:
        return ObservedLosses.of_zones(known, table.place, "".join(currencies))
    by_storm = {name: loss for (name, _), loss in known.items()}
    return ObservedLosses(by_storm, table.place, "".join(currencies))


def _keys(table: Table, event: int, zone: int | None) -> tuple[list[tuple[str, str]], list[str]]:
    """Each row's storm and zone, which no other row may have; and the two in words."""
    names = table.texts(event)
    if "" in names:
        raise table.error(names.index(""), event, "it names no storm", "Give the storm's id.")
    zones = [""] * len(names) if zone is None else table.texts(zone)
    if zone is not None and "" in zones:
        remedy = "Give the zone's id, or remove a row of totals."
        raise table.error(zones.index(""), zone, "it names no zone", remedy)
    keys = list(zip(names, zones, strict=True))
    labels = [" in ".join(filter(None, key)) for key in keys]
    is_repeat = pd.Index(keys).duplicated()
    if is_repeat.any():
        row = int(is_repeat.argmax())
        remedy = 'Give one total for each storm, or add a column "zone_id" and one for each zone.'
        raise table.error(row, event, f"{labels[row]!r} is there twice", remedy)
    return keys, labels


def _unit(table: Table, column: int) -> tuple[float, str]:
    """The factor and the currency of a header such as "loss (EUR m)"."""
    header = table.header[column]
    unit = (unit_in(header) or "".join(re.findall("[€£$%]", header))).upper()
    sign = next((sign for sign in _CURRENCIES if sign in unit), "")
    rest = unit.replace(sign, "").strip(" .").lower().removeprefix("in").strip()
    for pattern, factor in _FACTORS.items():
        if re.fullmatch(pattern, rest):
            return factor, _CURRENCIES.get(sign, "")
    cause = f"the unit of the column {header!r} is not known"
    raise InputError(table.place, cause, "Give whole amounts, in the portfolio's currency.")
