"""Gusts and losses of the exposure in an output folder."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from scipy import sparse

from catfp.exposure.portfolio import Exposure
from catfp.losses.locations import LocationTarget
from catfp.store.files import write_csv, write_json
from catfp.store.plan import Plan
from catfp.store.zone_files import long_rows, new_file
from catfp.support.arrays import Floats
from catfp.support.text import file_name
from catfp.zones.zones import Zones

Locate = Callable[[str], Path]


def part(table: str, event_id: str) -> str:
    """The path of one event's rows of a dataset under exposure/."""
    return f"exposure/{table}.parquet/event-{file_name(event_id)}.parquet"


def _weighted(zones: Zones) -> str:
    return f"{file_name(zones.name)}_weighted"


def weighable(exposure: Exposure, zone_sets: Sequence[Zones]) -> list[Zones]:
    """The zone sets that locations can lie in: polygons, and the postcodes."""
    return [zones for zones in zone_sets if not zones.are_points or zones is exposure.zones]


class _ZoneWeights:
    """Means over the locations in each zone, weighted by insured value."""

    def __init__(self, zones: Zones, target: LocationTarget) -> None:
        exposure = target.exposure
        zone = exposure.locate(zones, postcode_only=exposure.match == "postcode")
        members = np.flatnonzero((zone >= 0) & np.isfinite(target.simulated))
        values = exposure.insured_values.sum(axis=1)[members]
        self.zones = zones
        self.values = np.bincount(zone[members], values, len(zones))
        self._matrix = sparse.csr_array((values, (members, zone[members])), (len(zone), len(zones)))

    def mean(self, gust: Floats) -> Floats:
        sums = np.nan_to_num(gust) @ self._matrix
        return np.asarray(sums / np.where(self.values > 0, self.values, np.nan), dtype=np.float32)


def write_event(event_id: str, with_gusts: bool, plan: Plan, folder: Path) -> None:
    """Draw one event at the locations once, for its gusts, its zone means and its losses."""
    event_set, exposure, statistics, zone_sets = (
        plan.event_set,
        plan.exposure,
        plan.statistics,
        plan.zone_sets,
    )
    assert exposure is not None
    target = event_set._location_target(event_id, exposure)
    target.unmatched().to_parquet(new_file(folder, part("unmatched", event_id)), index=False)
    weights = [_ZoneWeights(zones, target) for zones in weighable(exposure, zone_sets)]
    location_ids = pa.array(exposure.locations["location_id"].tolist(), pa.string())
    means: list[list[Floats]] = [[] for _ in weights]
    losses = []
    with ExitStack() as stack:
        writer = None
        for batch in event_set._batches(event_id, target, event_set._chosen(None)):
            gust, numbers = batch["gust"].to_numpy(), batch["realisation"].to_numpy()
            if with_gusts:
                rows = long_rows(
                    plan, event_id, numbers, "location_id", location_ids, {"gust": gust}
                )
                path = new_file(folder, part("realisations", event_id))
                writer = writer or stack.enter_context(pq.ParquetWriter(path, rows.schema))
                writer.write_table(rows)
            for each, parts in zip(weights, means, strict=True):
                parts.append(each.mean(gust))
            if "loss" in batch:
                losses.append(batch[["loss"]].to_dataframe().reset_index())
    if losses:
        table = pd.concat(losses, ignore_index=True)
        table.insert(0, "event_id", event_id)
        table.to_parquet(new_file(folder, part("losses", event_id)), index=False)
    for each, parts in zip(weights, means, strict=True):
        draws, ids = np.vstack(parts), pa.array(each.zones.ids, pa.string())
        rows = long_rows(plan, event_id, np.arange(len(draws)), "zone_id", ids, {"gust": draws})
        pq.write_table(rows, new_file(folder, part(f"{_weighted(each.zones)}_gusts", event_id)))
        columns = {
            "event_id": event_id,
            "zone_id": each.zones.ids,
            "insured_value": each.values,
            "simulated": each.mean(target.simulated[None])[0],
            **statistics.of_draws(draws),
            "conditioned": plan.storms["conditioned"][event_id],
        }
        path = new_file(folder, part(_weighted(each.zones), event_id))
        pd.DataFrame(columns).to_parquet(path, index=False)


def read_table(path: Path) -> pd.DataFrame:
    """One of the CSV files written here."""
    return pd.read_csv(path, converters={"event_id": str, "zone_id": str})


def read_parts(locate: Locate, table: str, event_ids: Sequence[str]) -> Iterator[pd.DataFrame]:
    """Each event's rows of a dataset under exposure/."""
    return (pd.read_parquet(locate(part(table, event_id))) for event_id in event_ids)


def write_summaries(plan: Plan, folder: Path) -> None:
    """The tables that span all events."""
    events, exposure, zone_sets, statistics, locate = (
        plan.events,
        plan.exposure,
        plan.zone_sets,
        plan.statistics,
        plan.locate,
    )
    assert exposure is not None
    event_ids = list(plan.storms.index)
    for name in ("unmatched", *map(_weighted, weighable(exposure, zone_sets))):
        write_csv(new_file(folder, f"exposure/{name}.csv"), read_parts(locate, name, event_ids))
    if exposure.vulnerability is None:
        return
    drawn = pd.concat(read_parts(locate, "losses", event_ids), ignore_index=True)
    table = events[["id", "event_id", "realisation", "rate", "conditioned"]].merge(drawn)
    write_csv(new_file(folder, "losses/event_losses.csv"), table.drop(columns="simulated_loss"))
    rows = []
    for event_id, group in drawn.groupby("event_id", sort=False):
        values = statistics.of_draws(group[["loss"]].to_numpy())
        spread = {name: values[name][0] for name in ("mean", "sd", *statistics.quantiles)}
        raw = group["simulated_loss"].iloc[0]
        rows.append({"event_id": event_id, "simulated": raw, **spread})
    storms = plan.storms[["rate", "conditioned"]].reset_index().merge(pd.DataFrame(rows))
    write_csv(folder / "losses/storms.csv", storms)

    def annual(rated: pd.DataFrame, column: str) -> float | None:
        return None if rated["rate"].isna().any() else float(rated["rate"] @ rated[column])

    summary = {
        "currency": exposure.currency,
        "insured_value": float(exposure.insured_values.sum()),
        "average_annual_loss": annual(table, "loss"),
        "simulated_average_annual_loss": annual(storms, "simulated"),
    }
    write_json(folder / "losses/summary.json", summary)
