"""A portfolio as valid OED: all that the format demands, and nothing that it does not know."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from catfp.data.countries import country_code, currency_of
from catfp.exposure import matching, oed_fields
from catfp.support import notices
from catfp.support.arrays import Integers, Mask
from catfp.support.errors import InputError

_KEYS = ("PortNumber", "AccNumber", "LocNumber")
# OED's code for "worldwide", and ISO 4217's for "no currency".
NO_COUNTRY = "XW"
NO_CURRENCY = "XXX"
_SHARE_OF_VALUE = 2
_USED = re.compile(
    r"(Port|Acc|Loc|Pol|Cond|StackedPol)Number|PostalCode|AreaCode|Geog.*|Org.*|CondTag|ReinsTag"
    r"|LocGroup|StepFunctionName|OEDVersion"
)
_OFFSHORE_OR_ISLAND = re.compile(r"[A-Z]\d|X[BESW]")


@dataclass(frozen=True, eq=False)
class Terms:
    """What only a loss engine needs. A fault in it stops an export, and not catfp's own losses.

    `settings` are the keys of [exposure] that say how to apply the terms.
    """

    accounts: pd.DataFrame | None = None
    faults: tuple[InputError, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)


def location_file(
    source: pd.DataFrame,
    locations: pd.DataFrame,
    accounts: pd.DataFrame | None,
    peril: str,
    currency: str,
) -> pd.DataFrame:
    """The source with the locations' countries and postcodes, indexed by each row's location."""
    rows: Integers = np.arange(len(source))
    if len(source) > len(locations):
        keys = [key for key in _KEYS if key in source]
        rows = source.groupby(keys, sort=False).ngroup().to_numpy()
    table = source.set_axis(rows)
    table["CountryCode"] = locations["country"].array[rows]
    if "PostalCode" in table:
        table["PostalCode"] = locations["postcode"].array[rows]
    for text in filter(None, table["CountryCode"].unique()):
        if country_code(text) is None and not _OFFSHORE_OR_ISLAND.fullmatch(text):
            cause = f"{text!r} is no country that OED knows"
            raise InputError("the exposure", cause, "Write its two letters of ISO 3166.")
    if unknown := int((table["CountryCode"] == "").sum()):
        notices.note(
            "OED: the country is missing for {locations:#location}, and is written as "
            "{no_country} (worldwide). To give one, set 'country' under [exposure].",
            code="oed_country_missing",
            locations=unknown,
            no_country=NO_COUNTRY,
        )
    currency = currency or _only(accounts, "AccCurrency", "")
    if not currency:
        currency = _usual_currency(table["CountryCode"].mode()[0])
        notices.warn(
            "OED needs a currency, and the portfolio names none. Its amounts are labelled "
            "{currency}, unchanged. To give the right one, set 'currency' under [exposure].",
            code="oed_currency_missing",
            currency=currency,
        )
    defaults = {key: _only(accounts, key, "1") for key in _KEYS[:2]}
    defaults |= {"CountryCode": NO_COUNTRY, "LocPerilsCovered": peril}
    _fill(table, defaults | {"LocCurrency": currency})
    if "site_limit" in locations:
        _without_payment(table, locations["site_limit"].to_numpy()[rows] == 0)
    _own_building_codes(table)
    _complete_terms(table, "LocPerilsCovered")
    if table.index.has_duplicates and "LocPeril" in table:
        _join_terms_of_rows(table, peril)
        table = table[~table.duplicated()]
    return _arranged(table, "Loc")


def _usual_currency(country: str) -> str:
    """The country's own, or else the euro."""
    return currency_of(country) or "EUR"


def account_file(accounts: pd.DataFrame, locations: pd.DataFrame, peril: str) -> pd.DataFrame:
    """The accounts, to go with a `location_file`."""
    table = accounts.copy()
    defaults = {key: _only(locations, key, "1") for key in _KEYS[:2]}
    defaults |= {"AccCurrency": locations["LocCurrency"].iloc[0], "PolNumber": "1"}
    _fill(table, defaults | {"PolPerilsCovered": peril})
    _complete_terms(table, "PolPerilsCovered")
    return _arranged(table, "Acc")


def without_unused(table: pd.DataFrame, file: str) -> pd.DataFrame:
    """Without the texts that neither identify nor place a risk, nor choose its curve or terms."""
    kinds = {name: (oed_fields.field(name, file) or (name, "text"))[1] for name in table.columns}
    unused = [name for name, kind in kinds.items() if kind == "text" and not _USED.fullmatch(name)]
    if unused:
        notices.note(
            "OED: the columns {names:list30} are not needed, and were left out of the export. To "
            "keep them, set all_columns = true in its [[export]] table.",
            code="oed_columns_left_out",
            names=unused,
        )
    return table.drop(columns=unused)


def _only(table: pd.DataFrame | None, name: str, otherwise: str) -> str:
    values = set() if table is None or name not in table else set(table[name].unique()) - {""}
    return str(values.pop()) if len(values) == 1 else otherwise


def _fill(table: pd.DataFrame, defaults: dict[str, str]) -> None:
    for name, value in defaults.items():
        table[name] = table[name].replace("", value) if name in table else value


def _own_building_codes(table: pd.DataFrame) -> None:
    """Codes that OED lacks, such as "house", move to its field for the original code."""
    for name, unknown in (("OccupancyCode", "1000"), ("ConstructionCode", "5000")):
        if name not in table:
            continue
        own = ~table[name].isin(["", *oed_fields.building_codes(name)])
        if own.any():
            notices.note(
                "OED: {name} cannot hold {names:list}. Such values are written under Org{name}, "
                "and {name} as {unknown} (unknown).",
                code="oed_codes_moved",
                name=name,
                names=table[name][own].unique(),
                unknown=unknown,
            )
            table[f"Org{name}"] = table[name].where(own, table.get(f"Org{name}", ""))
        table[name] = table[name].where(~own & (table[name] != ""), unknown)


def _complete_terms(table: pd.DataFrame, covered: str) -> None:
    """OED wants a type and a peril beside each deductible and limit."""
    for name in list(table.columns):
        if (term := oed_fields.TERM.fullmatch(name)) is None or not table[name].any():
            continue
        if kind := oed_fields.type_of_term(name):
            table[kind] = table[kind].fillna(0) if kind in table else 0
        peril = f"{term[1]}Peril"
        given = table[peril] if peril in table else pd.Series("", table.index)
        if (lacking := (given == "") & (table[name] > 0)).any():
            notices.note(
                "OED: terms that name no {peril} apply to all of {covered}.",
                code="oed_peril_assumed",
                peril=peril,
                covered=covered,
            )
            table[peril] = given.where(~lacking, table[covered])


def _without_payment(table: pd.DataFrame, is_unpaid: Mask) -> None:
    """Oasis pays whatever PolPerilsCovered says, and takes a limit of 0 for no limit."""
    if not is_unpaid.any():
        return
    table["LocDed6All"] = np.where(is_unpaid, 1, table.get("LocDed6All", 0))
    types = table["LocDedType6All"].fillna(0) if "LocDedType6All" in table else 0
    table["LocDedType6All"] = np.where(is_unpaid, _SHARE_OF_VALUE, types)
    table["LocPeril"] = np.where(is_unpaid, table["LocPerilsCovered"], table.get("LocPeril", ""))
    notices.note(
        "OED: where no policy pays for the peril, the deductible is written as the whole value.",
        code="oed_unpaid_locations",
    )


def _join_terms_of_rows(table: pd.DataFrame, peril: str) -> None:
    """Oasis refuses a location whose rows differ in one peril's terms. So each gets all of them."""
    applies = matching.covers(table["LocPeril"], peril)
    is_joined = applies & table.index.isin(table.index[applies][table.index[applies].duplicated()])
    table.loc[is_joined, "LocPeril"] = peril
    for name in map(str, table.columns):
        if not (term := oed_fields.TERM.fullmatch(name)):
            continue
        others = (f"Loc{term[2]}{part}{term[3]}" for part in ("Type", "Code"))
        fields = [name, *(each for each in others if each in table)]
        given = table.loc[applies & (table[name] > 0).to_numpy(), fields]
        given = given.sort_values(name, ascending=term[2] in ("Limit", "MaxDed"), kind="stable")
        strictest = given[~given.index.duplicated()]
        takes = applies & table.index.isin(strictest.index)
        for each in fields:
            table.loc[takes, each] = strictest[each].loc[table.index[takes]].to_numpy()


def _arranged(table: pd.DataFrame, file: str) -> pd.DataFrame:
    """The keys first, and the user's own columns as OED's flexible fields."""
    names = {key: key for key in _KEYS if key in table}
    for name in table.columns:
        if oed_fields.field(name, file) is not None:
            names[name] = name
            continue
        flexible = f"Flexi{file}" + (re.sub(r"[\W_]", "", name) or "Column")
        while flexible.lower() in map(str.lower, [*names.values(), *table.columns]):
            flexible += "X"
        names[name] = flexible
    return table[list(names)].rename(columns=names)
