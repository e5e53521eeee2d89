"""The event table: one row for each realisation of each storm, or for a weighted few."""

import pandas as pd

from catfp.catalogue.selection import select, selection_errors
from catfp.support import notices
from catfp.support.arrays import Floats


def event_table(storms: pd.DataFrame, realisations: int) -> pd.DataFrame:
    """Every realisation, with an id from 1 and an equal share of its storm's rate."""
    once = storms[["date", "rate", "conditioned"]].reset_index()
    table = once.loc[once.index.repeat(realisations)].reset_index(drop=True)
    table.insert(0, "id", table.index + 1)
    table.insert(2, "realisation", table.index % realisations)
    return table.assign(rate=table["rate"] / realisations, weight=1 / realisations)


def thinned(
    events: pd.DataFrame, values: Floats, measure: str, count: int | None
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """`count` rows of each storm that keep the distribution of `values`, and each storm's errors.

    There are no errors if all rows stay.
    """
    realisations = len(events) // events["event_id"].nunique()
    if count is None or count >= realisations:
        return events, None
    kept, rows_of_errors = [], []
    for event_id, rows in events.groupby("event_id", sort=False):
        own = values[rows.index]
        chosen, weights = select(own, count)
        rate = rows["rate"].sum(min_count=1)
        kept.append(rows.iloc[chosen].assign(weight=weights, rate=rate * weights))
        head = {"event_id": event_id, "measure": measure}
        rows_of_errors.append(head | selection_errors(own, chosen, weights))
    table, errors = pd.concat(kept, ignore_index=True), pd.DataFrame(rows_of_errors)
    notices.note(
        f"Exports hold {count} of each storm's {realisations} realisations. At worst, that moves a "
        f"storm's mean {measure} by {errors['mean_error'].abs().max():.1%} and its deviation by "
        f"{errors['sd_error'].abs().max():.1%}."
    )
    return table.assign(id=table.index + 1), errors
