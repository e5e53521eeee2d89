"""The files under event/, which hold a later storm against its model."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from catfp.exposure.portfolio import Exposure
from catfp.store import loss_files
from catfp.store.files import Files, new_file, write_csv, write_json
from catfp.zones.zones import Zones

SUMMARY = "event/summary.json"


def write(summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Each table goes under its own name."""
    write_json(new_file(folder, SUMMARY), summary)
    for name, table in tables.items():
        write_csv(new_file(folder, f"event/{name}.csv"), table)


def costliest(
    files: Files, exposure: Exposure, zone_sets: Sequence[Zones], event_id: str
) -> dict[str, pd.DataFrame]:
    """The tables `accounts` and `zones`, each with the costliest first."""
    located = loss_files.read_by_location(files, event_id)
    locations = exposure.locations.iloc[located["row"]]
    named = locations["account"].fillna("") != ""
    accounts = pd.DataFrame(
        {
            "account": locations["account"].where(named, locations["location_id"]).to_numpy(),
            "insured_value": exposure.insured_values[located["row"]].sum(axis=1),
            "loss": located["mean"],
        }
    )
    if "gross_mean" in located:
        accounts["gross_loss"] = located["gross_mean"]
    tables = {"accounts": accounts.groupby("account", as_index=False).sum()}
    by_zone = []
    for zones in zone_sets:
        if (table := loss_files.read_by_zone(files, zones.name, event_id)) is not None:
            own = zones.table[["zone_id", "zone_name"]].reset_index(drop=True)
            own = own.assign(insured_value=table["insured_value"], loss=table["mean"])
            by_zone.append(own[own["insured_value"] > 0].assign(zones=zones.name))
    if by_zone:
        tables["zones"] = pd.concat(by_zone)
    return {
        name: each.sort_values("loss", ascending=False, kind="stable")
        for name, each in tables.items()
    }
