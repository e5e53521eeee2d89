"""The gusts and losses of the exposure in an output folder."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.losses.allocation import DRAWN, GROSS_DRAWN
from catfp.losses.losses import Losses
from catfp.store.files import Files, new_file, read_csv, write_csv, write_json
from catfp.support.arrays import Floats
from catfp.support.text import file_name
from catfp.zones.zones import Zones

SUMMARY = "losses/summary.json"
STORMS = "losses/storms.csv"
CALIBRATION = "losses/calibration.json"
CALIBRATED_STORMS = "losses/calibration.csv"
CURVES = "losses/curves.csv"
COMPARED_CURVES = "losses/calibration_curves.csv"
CALIBRATED_ZONES = "losses/calibration_zones.csv"
RETURN_PERIODS = "losses/return_periods.csv"
SELECTION = "losses/selection.csv"
LAYERS = "losses/layers.csv"
ADDED = "losses/added.csv"
RECONCILIATION = "exposure/reconciliation.csv"


def part(dataset: str, event_id: str) -> str:
    """The path of one event's rows of a dataset under exposure/."""
    return f"exposure/{dataset}.parquet/event-{file_name(event_id)}.parquet"


def weighted(zones: Zones) -> str:
    """The name of the dataset of these zones' gusts, weighted by insured value."""
    return f"{file_name(zones.name)}_weighted"


def write_part(dataset: str, event_id: str, table: pd.DataFrame, folder: Path) -> None:
    """Store one event's rows."""
    table.to_parquet(new_file(folder, part(dataset, event_id)), index=False)


def join_parts(dataset: str, event_ids: Iterable[str], folder: Path) -> None:
    """Write the rows of all events that have some in this folder as one table."""
    paths = (folder / part(dataset, event_id) for event_id in event_ids)
    tables = (pd.read_parquet(path) for path in paths if path.exists())
    write_csv(new_file(folder, f"exposure/{dataset}.csv"), tables)


def _zone_part(zones_name: str, event_id: str) -> str:
    return f"losses/by_zone/{file_name(zones_name)}.parquet/event-{file_name(event_id)}.parquet"


def _location_part(event_id: str) -> str:
    return f"losses/by_location.parquet/event-{file_name(event_id)}.parquet"


def by_zone_file(zones_name: str) -> str:
    """The path of all storms' loss by zone."""
    return f"losses/by_zone/{file_name(zones_name)}.csv"


def annual_file(zones_name: str) -> str:
    """The path of the annual loss by zone."""
    return f"losses/annual_by_zone/{file_name(zones_name)}.csv"


def write_breakdown(
    event_id: str,
    by_zone: Mapping[str, pd.DataFrame],
    by_location: Floats,
    location_ids: "pd.Series[str]",
    folder: Path,
) -> None:
    """Store one storm's loss by zone, and its mean at each location that has one."""
    for name, table in by_zone.items():
        table.to_parquet(new_file(folder, _zone_part(name, event_id)), index=False)
    rows = np.flatnonzero(np.isfinite(by_location[0]))
    columns = {"location_id": location_ids.array[rows], "row": rows}
    columns["mean"] = by_location[DRAWN, rows]
    if len(by_location) > GROSS_DRAWN:
        columns["gross_mean"] = by_location[GROSS_DRAWN, rows]
    table = pd.DataFrame({"event_id": pd.array([event_id] * len(rows), "str")} | columns)
    table.to_parquet(new_file(folder, _location_part(event_id)), index=False)


def read_by_zone(files: Files, zones_name: str, event_id: str) -> pd.DataFrame | None:
    """One storm's loss by zone, if these zones have losses."""
    path = files.get(_zone_part(zones_name, event_id))
    return None if path is None else pd.read_parquet(path)


def read_by_location(files: Files, event_id: str) -> pd.DataFrame:
    """One storm's mean loss at each location that has one."""
    return pd.read_parquet(files[_location_part(event_id)])


def read_annual_by_zone(files: Files, zones_name: str) -> pd.DataFrame | None:
    """Each zone's annual loss in the zones' order, if there is one."""
    path = files.get(annual_file(zones_name))
    return None if path is None else read_csv(path)


def join_by_zone(zones_name: str, event_ids: Iterable[str], folder: Path) -> None:
    """Write the loss by zone of all storms as one table."""
    parts = (pd.read_parquet(folder / _zone_part(zones_name, key)) for key in event_ids)
    write_csv(new_file(folder, by_zone_file(zones_name)), parts)


def write_losses(losses: Losses, folder: Path) -> None:
    """Store each table under its own name, and the figures in the summary."""
    figures = {}
    for each in fields(losses):
        value = getattr(losses, each.name)
        if each.name == "reconciliation":
            write_csv(new_file(folder, RECONCILIATION), value)
        elif isinstance(value, pd.DataFrame):
            write_csv(new_file(folder, f"losses/{each.name}.csv"), value)
        elif "DataFrame" not in str(each.type) and each.name not in (
            "calibration",
            "_profiler",
            "_model",
        ):
            figures[each.name] = value
    for name, table in losses.annual_by_zone.items():
        write_csv(new_file(folder, annual_file(name)), table)
    write_json(folder / SUMMARY, figures)
    if losses.calibration is not None:
        fitted = dict(vars(losses.calibration))
        write_csv(folder / CALIBRATED_STORMS, fitted.pop("storms"))
        write_csv(folder / COMPARED_CURVES, fitted.pop("curves"))
        if (by_zone := fitted.pop("zones")) is not None:
            write_csv(folder / CALIBRATED_ZONES, by_zone)
        del fitted["error"]
        write_json(folder / CALIBRATION, fitted | {"applied_damage_scale": losses.damage_scale})
