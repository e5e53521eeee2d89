"""The losses that storms really caused, to which the level of the curves is fitted."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from catfp.exposure.observed import ObservedLosses
from catfp.readers.exposure import units
from catfp.readers.exposure.amounts import currency_code
from catfp.readers.exposure.currencies import Exchange, in_whole_units
from catfp.readers.exposure.units import Unit
from catfp.readers.tables import dates
from catfp.readers.tables.table import Table, table_at, unit_in
from catfp.readers.tables.unused import report_unused
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.text import one_or_many

KEY = "observed_losses"
_EVENT = ("eventid", "event", "storm", "stormid", "id", "stormname", "name")
_LOSS = ("loss", "observedloss", "observed", "grounduploss", "claims")
_ZONE = ("zoneid", "zone", "postcode", "postalcode", "plz", "cresta", "region")
_NAME_THEM = 'Name the columns "event_id" and "loss", with any unit in brackets.'


def read_observed(options: Options) -> ObservedLosses:
    """From a table of event_id, loss and perhaps zone_id, or from a mapping."""
    observed = _read(options)
    return replace(observed, as_dates=_as_dates(observed.by_storm))


def _read(options: Options) -> ObservedLosses:
    value = options.values[KEY]
    if isinstance(value, Mapping | pd.Series):
        place = f"{options.place}, key {KEY!r}"
        return ObservedLosses.of(value, place).times(in_whole_units(options, place))
    table = table_at(options, KEY, (*_EVENT, *_LOSS))
    event = table.need(_EVENT, _NAME_THEM)
    column = table.need(_LOSS, _NAME_THEM)
    stated = table.find(["currency"])
    factors, currency = _factors(_units(table, column, stated), options, table.place)
    losses = table.numbers(column, 0, 1e15, "Give the storm's ground-up loss.") * factors
    zone = table.find(_ZONE)
    keys, labels = _keys(table, event, zone)
    if empty := [name for name, loss in zip(labels, losses, strict=True) if np.isnan(loss)]:
        storms = one_or_many(len(empty), "storm", "storms")
        lack = one_or_many(len(empty), "has no loss, and was", "have no loss, and were")
        notices.note(
            "{subject}: the {storms} {names:list} {lack} left out.",
            code="observed_losses_empty",
            subject=table.place,
            storms=storms,
            names=empty,
            lack=lack,
        )
    report_unused(
        table,
        [event, column, stated, zone],
        suspect=r".*(loss|claim|paid|reserve|index|inflation|unit).*",
        remedy=f"Only {table.header[column]!r} counts, at the portfolio's values.",
    )
    known = {key: float(loss) for key, loss in zip(keys, losses, strict=True) if not np.isnan(loss)}
    if zone is not None:
        return ObservedLosses.of_zones(known, table.place, currency)
    by_storm = {name: loss for (name, _), loss in known.items()}
    return ObservedLosses(by_storm, table.place, currency)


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


def _units(table: Table, column: int, stated: int | None) -> list[Unit | None]:
    """Each row's, from a header such as "loss (EUR m)" and from any column of currencies."""
    header = table.header[column]
    words = units.words_of(unit_in(header) or "".join(re.findall("[€£$%]", header)))
    of_header = units.unit_of(words)
    if words and of_header is None:
        cause = f"the unit of the column {header!r} is not known"
        raise InputError(table.place, cause, "Give whole amounts, in the portfolio's currency.")
    found = []
    for text in [""] * len(table) if stated is None else table.texts(stated):
        both = [unit for unit in (of_header, text and currency_code(text)) if unit]
        currencies = sorted({unit.currency for unit in both} - {""})
        if len(currencies) > 1:
            cause = f"it mixes the currencies {listing(currencies)}"
            raise InputError(table.place, cause, "Remove the one that is wrong.")
        found.append(Unit(max(unit.scale for unit in both), "".join(currencies)) if both else None)
    return found


def _factors(stated: list[Unit | None], options: Options, place: str) -> tuple[Floats, str]:
    """What brings each row into whole units of one currency, and that currency if it is known."""
    default = Unit(in_whole_units(options, place) if None in stated else 1)
    rows = pd.DataFrame([unit or default for unit in stated], columns=["scale", "currency"])
    if exchange := Exchange.of(options):
        exchange.report(rows["currency"], place)
        return (rows["scale"] * rows["currency"].map(exchange.rates)).to_numpy(), exchange.target
    if len(currencies := sorted(set(rows["currency"]) - {""})) > 1:
        cause = f"it mixes the currencies {listing(currencies)}"
        raise InputError(place, cause, "Set 'currency' and 'exchange_rates' under [exposure].")
    return rows["scale"].to_numpy(), "".join(currencies)


def _as_dates(names: Iterable[str]) -> dict[str, dict[str, str]]:
    """The ids that names such as 10.03.2005 stand for, with the "day" or the "month" first."""
    found: dict[str, dict[str, str]] = {"day": {}, "month": {}}
    for name in names:
        for order, (moment, _) in dates.readings(name).items():
            for each in [order] if order else found:
                found[each][name] = f"{moment:%Y-%m-%d}"
    return found
