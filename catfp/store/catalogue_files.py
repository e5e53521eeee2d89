"""The event table, the years and the return periods in an output folder."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.catalogue.return_periods import INTERVAL, loss_curves
from catfp.catalogue.selection import select, selection_errors
from catfp.store import loss_files
from catfp.store.files import write_csv
from catfp.store.plan import EVENTS, Plan
from catfp.store.transposer import curves_of
from catfp.store.zone_files import event_part, new_file, read_in_parts, zone_file
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.zones.overlaps import cell_areas
from catfp.zones.zones import Zones

_DAMAGING = 25.0


def _zone_gusts(plan: Plan, zones: Zones, event_id: str) -> Iterator[Floats]:
    path = plan.locate(event_part(zones.name, "realisations", event_id))
    for part in read_in_parts(path, ["gust"]):
        yield part["gust"].to_numpy().reshape(-1, len(zones))


def _severity(plan: Plan, event_id: str) -> Floats:
    """For each realisation, the sum of square kilometres times the cubed excess over 25 m/s."""
    event_set, zones = plan.event_set, plan.severity_zones
    if zones is not None:
        path = plan.locate(event_part(zones.name, "hazard", event_id))
        areas = zones._areas * pd.read_parquet(path, columns=["coverage"])["coverage"].to_numpy()
        batches = _zone_gusts(plan, zones, event_id)
    elif plan.catalogue.is_wanted:
        footprint = event_set.fit.events[event_id].footprint
        cells = np.flatnonzero(np.isfinite(footprint.gust))
        areas = cell_areas(footprint.grid, cells) / 1e6
        batches = event_set._cells(event_id, footprint.grid, cells, range(event_set.realisations))
    else:
        return np.full(event_set.realisations, np.nan)
    return np.concatenate([np.fmax(gust - _DAMAGING, 0) ** 3 @ areas for gust in batches])


def write_events(plan: Plan, folder: Path) -> None:
    """The event table: every realisation, or a weighted few of each storm."""
    events, count = plan.event_set.events(), plan.catalogue.select
    storms = list(plan.event_set.fit.events)
    events["severity"] = np.concatenate([_severity(plan, event_id) for event_id in storms])
    if count is not None and count < plan.event_set.realisations:
        by_loss = plan.exposure is not None and plan.exposure.vulnerability is not None
        measure = "loss" if by_loss else "severity"
        values = events["severity"]
        if by_loss:
            values = pd.concat(loss_files.read_parts(plan.locate, "losses", storms))["loss"]
        kept, errors = [], []
        for (event_id, rows), each in zip(
            events.groupby("event_id", sort=False),
            values.to_numpy().reshape(len(storms), -1),
            strict=True,
        ):
            chosen, weights = select(each, count)
            kept.append(
                rows.iloc[chosen].assign(
                    weight=weights, rate=rows["rate"].sum(min_count=1) * weights
                )
            )
            errors.append(
                {
                    "event_id": event_id,
                    "measure": measure,
                    **selection_errors(each, chosen, weights),
                }
            )
        events, table = pd.concat(kept, ignore_index=True), pd.DataFrame(errors)
        events["id"] = events.index + 1
        write_csv(new_file(folder, "catalogue/selection.csv"), table)
        notices.note(
            f"Exports hold {count} of each storm's {plan.event_set.realisations} realisations. At "
            f"worst, that moves a storm's mean {measure} by {table['mean_error'].abs().max():.1%} "
            f"and its deviation by {table['sd_error'].abs().max():.1%}."
        )
    events.to_parquet(new_file(folder, EVENTS), index=False)
    write_csv(folder / "catalogue/events.csv", events)


def write_years(plan: Plan, folder: Path) -> None:
    """The year-event table and, with losses, their exceedance curves."""
    years, periods = plan.years(), plan.catalogue.return_periods
    occurrences = years.table.merge(plan.events[["id", "event_id", "realisation"]], how="left")
    write_csv(new_file(folder, "catalogue/years.csv"), occurrences.assign(year_count=years.count))
    if plan.exposure is None or plan.exposure.vulnerability is None:
        return
    losses = loss_files.read_table(plan.locate("losses/event_losses.csv")).set_index("id")["loss"]
    longest = max(min(10 * plan.record, years.count), 2)
    for name, chosen in (
        ("return_periods", periods),
        ("exceedance", np.geomspace(1.01, longest, 120)),
    ):
        table = loss_curves(losses, years, list(chosen))
        table["beyond_record"] = plan.is_beyond_record(table["return_period"].to_numpy())
        write_csv(new_file(folder, f"losses/{name}.csv"), table)


def write_return_periods(zones_name: str, plan: Plan, folder: Path) -> None:
    """Gusts by return period, and rates by gust, from every realisation on the zones."""
    zones, storms = plan.zones_named(zones_name), plan.storms
    periods, levels = plan.catalogue.return_periods, list(plan.statistics.gusts_over.values())
    batches = (gust for event_id in storms.index for gust in _zone_gusts(plan, zones, event_id))
    rates = storms["rate"].to_numpy()
    found = curves_of(
        batches, len(zones), plan.event_set.realisations, rates, periods, levels, folder
    )
    unconditioned = int((~storms["conditioned"][storms["rate"] > 0]).sum())

    def table(key: str, keys: list[float], name: str) -> pd.DataFrame:
        columns = {
            "zone_id": np.repeat(zones.ids, len(keys)),
            key: np.tile(keys, len(zones)),
            name: found[name].T.ravel(),
            **{level: found[f"{name}_{level}"].T.ravel() for level in INTERVAL},
            "storms_missing": np.repeat(found["storms_missing"], len(keys)),
            "storms_unconditioned": unconditioned,
        }
        return pd.DataFrame(columns)

    gusts = table("return_period", list(periods), "gust")
    gusts.insert(3, "beyond_record", plan.is_beyond_record(gusts["return_period"].to_numpy()))
    write_csv(new_file(folder, zone_file(zones.name, "return_periods.csv")), gusts)
    write_csv(folder / zone_file(zones.name, "exceedance_rates.csv"), table("gust", levels, "rate"))
    plan.report_periods()
