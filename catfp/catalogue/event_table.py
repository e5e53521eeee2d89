"""The event table: one row for each realisation or new storm, or for a weighted few."""

import numpy as np
import pandas as pd

from catfp.catalogue.selection import exceeded_at, select, select_for_tail, selection_errors
from catfp.catalogue.settings import CatalogueSettings
from catfp.data.events import Events
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.text import in_years

# A storm is harmless if its loss or damage index is below this part of the worst storm's.
_HARMLESS = 0.01


def event_table(storms: pd.DataFrame, realisations: int) -> pd.DataFrame:
    """Every realisation, with an id from 1 and an equal share of its storm's rate."""
    once = storms[["date", "rate", "conditioned"]].reset_index()
    table = once.loc[once.index.repeat(realisations)].reset_index(drop=True)
    table.insert(0, "id", table.index + 1)
    table.insert(2, "realisation", table.index % realisations)
    return table.assign(rate=table["rate"] / realisations, weight=1 / realisations)


def marked(
    events: pd.DataFrame,
    values: Floats,
    recorded: Floats | None,
    recorded_storms: Events,
    settings: CatalogueSettings | None,
) -> pd.DataFrame:
    """The whole event table, with what each event's loss or damage index says of it.

    `recorded` is each recorded storm's mean value, if it is known. A new storm above all of those
    is `worse_than_record`. Simulated years need each event's `rank`, from 1 for the worst, and
    clustered years need to know which storms are `damaging`.
    """
    storms = recorded_storms.table()
    if recorded is not None and "worse_than_record" in events:
        worst = recorded[storms["rate"] > 0].max()
        events = events.assign(worse_than_record=values > worst)
    if settings is None or settings.occurrence == "historical":
        return events
    events = events.assign(rank=np.argsort(-values, kind="stable").argsort() + 1)
    if settings.occurrence != "clustered":
        return events
    if recorded is None:
        means = (events["weight"] * values).groupby(events["event_id"]).transform("sum")
    else:
        means = events["event_id"].map(pd.Series(recorded, storms.index))
    is_damaging = means >= _HARMLESS * means[events["rate"] > 0].max()
    found = recorded_storms.record
    if found is not None:  # The dispersion comes from the dates of all of these.
        is_damaging |= events["event_id"].isin(found.storms["event_id"])
    return events.assign(damaging=is_damaging)


def thinned(
    events: pd.DataFrame, values: Floats, measure: str, settings: CatalogueSettings
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The rows that `select` or `thin` keep by their `values`, and the errors in each storm.

    There are no errors if all rows stay.
    """
    if settings.thin and settings.thin < len(events):
        table = _of_the_whole(events, values, settings.thin)
        errors = None
        what = f"{len(table):,} of the {len(events):,} events"
    elif settings.select and settings.select < events["event_id"].value_counts().max():
        table, errors = _of_each_storm(events, values, measure, settings.select)
        what = (
            f"{settings.select} of each storm's events. At worst, that moves a storm's mean "
            f"{measure} by {errors['mean_error'].abs().max():.1%} and its deviation by "
            f"{errors['sd_error'].abs().max():.1%}"
        )
    else:
        return events, None
    notices.note(
        "Exports hold {what}.{tail_error}",
        code="events_selected",
        what=what,
        tail_error=_tail_error(events, table, values, measure, settings),
    )
    return table.assign(id=np.arange(len(table)) + 1).reset_index(drop=True), errors


def _of_each_storm(
    events: pd.DataFrame, values: Floats, measure: str, count: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    kept = []
    rows_of_errors = []
    for event_id, rows in events.groupby("event_id", sort=False):
        own = values[rows.index]
        own_weights = (rows["weight"] / rows["weight"].max()).to_numpy()
        chosen, weights = select(own, count, own_weights)
        rate = rows["rate"].sum(min_count=1)
        kept.append(rows.iloc[chosen].assign(weight=weights, rate=rate * weights))
        head = {"event_id": event_id, "measure": measure}
        rows_of_errors.append(head | selection_errors(own, chosen, weights, own_weights))
    return pd.concat(kept), pd.DataFrame(rows_of_errors)


def _of_the_whole(events: pd.DataFrame, values: Floats, count: int) -> pd.DataFrame:
    chosen, rates = select_for_tail(values, events["rate"].to_numpy(), count)
    table = events.iloc[chosen].assign(rate=rates)
    return table.assign(weight=rates / table.groupby("event_id")["rate"].transform("sum"))


def _tail_error(
    events: pd.DataFrame,
    kept: pd.DataFrame,
    values: Floats,
    measure: str,
    settings: CatalogueSettings,
) -> str:
    if events["rate"].isna().any():
        return ""
    periods = settings.return_periods
    whole = exceeded_at(values, events["rate"].to_numpy(), periods)
    errors = exceeded_at(values[kept.index], kept["rate"].to_numpy(), periods) - whole
    errors = np.nan_to_num(errors / np.where(whole > 0, whole, np.nan))
    worst = int(np.abs(errors).argmax())
    return (
        f" The {measure} for {in_years(periods[worst])} changes by {errors[worst]:+.1%}, which is "
        "the most for any return period."
    )
