"""Name each OED field that can change a wind loss and is in none of catfp's."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from catfp.exposure import oed_fields
from catfp.readers.exposure import policies
from catfp.readers.exposure.location_terms import applying, is_applied, numbers
from catfp.support import notices
from catfp.support.arrays import Floats, Mask

# Each field of a location, with the value at which it does nothing. The deductibles and the limits
# follow a pattern. All other fields describe the building, which only a curve could take in.
_OF_LOCATION = {
    "LocParticipation": 1, "PercentComplete": 1, "BIWaitingPeriod": 0, "BIPOI": 365,
    "PayoutBasis": 0,
}  # fmt: skip
_OF_ACCOUNT = {
    **dict.fromkeys(("AccParticipation", "LayerParticipation", "ScaleFactor"), 1),
    "BIPOI": 365,
}
# Any other number in an account file is a term, if it is not 0 and is none of these.
_NO_TERM = re.compile(
    r"(Acc|Pol|Cond)(Ded|Limit)(Type|Code).+|Pol(GrossPremium|Tax|Brokerage|NetPremium)|LayerNumber"
    r"|CondPriority|CondClass|RateOfExchange|AnnualRevenue|GrossProfitMargin|YearFounded|Company.+"
    r"|Industry.+|NumberOf.+|IsPackage|.+Vendor|PatchPolicy|BackUpFreq"
)
_DATES = ("LocInceptionDate", "LocExpiryDate", "PolInceptionDate", "PolExpiryDate")
_NUMERIC = ("amount", "number", "share", "whole")

_Touched = tuple[str, Mask]


def report_unapplied(
    source: pd.DataFrame,
    owners: np.ndarray,
    accounts: pd.DataFrame | None,
    values: Floats,
    peril: str,
    places: tuple[object, object],
) -> None:
    """For the location file and the account file. `owners` has the location of each source row."""

    def report(place: object, touched: list[_Touched]) -> None:
        total = values.sum() or 1
        shares = {name: values[np.unique(owners[rows])].sum() / total for name, rows in touched}
        names = [f"{name!r} ({shares[name]:.0%})" for name, rows in touched if rows.any()]
        if dated := [name for name in names if name.split("'")[1] in _DATES]:
            notices.warn(
                "{subject}: every cover counts as in force for the whole year, whatever its "
                "dates. By share of the value, that touches {dated}.",
                code="cover_dates_not_applied",
                subject=place,
                dated=", ".join(dated),
            )
        if terms := [name for name in names if name not in dated]:
            notices.warn(
                "{subject}: catfp does not apply these terms, on these shares of the value: "
                "{terms}. Its gross and net losses are without them. For what Oasis applies, add "
                'an [[export]] with format = "oasis".',
                code="terms_not_applied",
                subject=place,
                terms=", ".join(terms),
            )

    report(places[0], list(_of_locations(source, peril)))
    if accounts is None:
        return
    pairs = policies.joined(source, accounts)
    touched = []
    for name, account_rows in _of_accounts(accounts, peril):
        rows = pairs["row"][account_rows[pairs["account_row"]]]
        touched.append((name, np.isin(np.arange(len(source)), rows)))
    report(places[1], touched)


def _differing(table: pd.DataFrame, name: str, neutral: float) -> _Touched:
    if not pd.api.types.is_numeric_dtype(table[name]):
        return f"{name}, which cannot be read", (table[name] != "").to_numpy()
    given = numbers(table, name, neutral)
    # OED's files often have 0 for a period that is not given.
    return name, (given != neutral) & ((given != 0) | (name != "BIPOI"))


def _of_locations(source: pd.DataFrame, peril: str) -> Iterator[_Touched]:
    applies = applying(source, "LocPeril", peril)
    for name in map(str, source.columns):
        term = oed_fields.TERM.fullmatch(name)
        is_unread = not pd.api.types.is_numeric_dtype(source[name])
        if name in _DATES:
            yield name, (source[name] != "").to_numpy()
        elif name in _OF_LOCATION:
            yield _differing(source, name, _OF_LOCATION[name])
        elif (term and not is_applied(name)) or (
            is_unread and (term or name in ("NumberOfBuildings", "IsAggregate"))
        ):
            label, rows = _differing(source, name, 0)
            yield label, rows & applies
        elif term:
            code = f"Loc{term[2]}Code{term[3]}"
            is_special = (numbers(source, name) > 0) & (numbers(source, code) != 0)
            yield f"{name} with a {code}", is_special & applies


def _of_accounts(accounts: pd.DataFrame, peril: str) -> Iterator[_Touched]:
    covers = applying(accounts, "PolPerilsCovered", peril)
    for name in map(str, accounts.columns):
        _, kind = oed_fields.field(name, "Acc") or (name, "text")
        if name in _DATES:
            yield name, (accounts[name] != "").to_numpy() & covers
        elif kind in _NUMERIC and not _NO_TERM.fullmatch(name):
            label, rows = _differing(accounts, name, _OF_ACCOUNT.get(name, 0))
            term = oed_fields.TERM.fullmatch(name)
            if term:
                rows = rows & applying(accounts, f"{term[1]}Peril", peril)
            yield label, rows & covers
    if "AccNumber" in accounts:
        keys = [accounts[key] for key in ("PortNumber", "AccNumber") if key in accounts]
        paying = pd.Series(policies.policy_numbers(accounts), accounts.index).where(covers)
        yield (
            "PolNumber, of which an account has several",
            (paying.groupby(keys).transform("nunique") > 1).to_numpy(),
        )
