"""Which locations an OED account file's policies pay for at all."""

import numpy as np
import pandas as pd

from catfp.readers.exposure.location_terms import applying, numbers
from catfp.support import notices
from catfp.support.arrays import Floats, Mask

_ACCOUNT = ("PortNumber", "AccNumber")
_POLICY = ("PolNumber", "LayerNumber")
_RESTRICTION = 1


def joined(source: pd.DataFrame, accounts: pd.DataFrame) -> pd.DataFrame:
    """A `row` of the location file and an `account_row`, for each pair with one account."""
    keys = [key for key in _ACCOUNT if key in source and key in accounts]
    of_locations = source[keys].assign(row=np.arange(len(source)))
    of_accounts = accounts[keys].assign(account_row=np.arange(len(accounts)))
    if not keys:
        return of_locations.merge(of_accounts, how="cross")
    return of_locations.merge(of_accounts)[["row", "account_row"]]


def policy_numbers(accounts: pd.DataFrame) -> Floats:
    """Equal for the rows of one layer of one policy."""
    keys = [key for key in (*_ACCOUNT, *_POLICY) if key in accounts]
    if not keys:
        return np.zeros(len(accounts))
    return np.asarray(accounts.groupby(keys, sort=False, dropna=False).ngroup())


def unpaid(
    source: pd.DataFrame,
    owners: np.ndarray,
    accounts: pd.DataFrame,
    values: Floats,
    peril: str,
    place: object,
) -> Mask:
    """The locations for which no policy of their account pays. `owners` has each row's location.

    A policy must cover the peril. One with a restriction pays only where its CondTag is.
    """
    pairs = joined(source, accounts)
    rows = pairs["row"].to_numpy()
    account_rows = pairs["account_row"].to_numpy()
    restricts = (numbers(accounts, "CondClass") == _RESTRICTION)[account_rows]
    is_tagged = np.zeros(len(pairs), dtype=bool)
    if "CondTag" in source and "CondTag" in accounts:
        tags = source["CondTag"].to_numpy()[rows]
        is_tagged = (tags == accounts["CondTag"].to_numpy()[account_rows]) & (tags != "")
    columns = {
        "covers": applying(accounts, "PolPerilsCovered", peril)[account_rows],
        "restricts": restricts,
        "admits": restricts & is_tagged,
    }
    by_policy = (
        pd.DataFrame(columns).groupby([owners[rows], policy_numbers(accounts)[account_rows]]).any()
    )
    by_policy["pays"] = by_policy["covers"] & (by_policy["admits"] | ~by_policy["restricts"])
    found = by_policy.groupby(level=0).any().reindex(range(len(values)), fill_value=True)
    causes = {
        f"their policies' PolPerilsCovered lack {peril}": ~found["covers"],
        "their policies are restricted to another CondTag": found["covers"] & ~found["pays"],
    }
    for cause, is_left_out in causes.items():
        if is_left_out.any():
            share = values[is_left_out].sum() / (values.sum() or 1)
            notices.warn(
                "{subject}: there is no gross loss at {locations:#location} with {share:.1%} of "
                "the value, since {cause}.",
                code="policy_does_not_pay",
                subject=place,
                locations=is_left_out.sum(),
                share=share,
                cause=cause,
            )
    return np.asarray(~found["pays"])
