"""The stored recipe of new storms."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from catfp.data.grid import Grid
from catfp.generator.climate import intensity_of
from catfp.generator.recipe import NewStorms
from catfp.generator.tail import BANDWIDTH, PRIOR_INDEX, PRIOR_STORMS, Tail
from catfp.store.catalogue_files import write_part
from catfp.store.event_files import load_arrays
from catfp.store.files import FORMAT_VERSION, read_stored, write_json
from catfp.store.ledger import is_unchanged
from catfp.support import digest
from catfp.support.errors import InputError

_LOCAL_TAIL = "local_tail"
DESCRIPTION = "catalogue/new_storms.json"
_ARRAYS = "catalogue/new_storms.npz"
_MAPS = ("climate", "adjustment", "sensitivity", "anomalies", "footprints")
_AGAIN = "Run `catfp simulate` with this output folder."


def write_new_storms(new: NewStorms, total_rate: float, folder: Path) -> None:
    """Store the recipe whole, so that no later way of making one changes these storms."""
    parent = pd.Index(new.parents).get_indexer(pd.Index(new.table["event_id"]))
    columns = {f"table.{n}": new.table[n].to_numpy() for n in new.table.columns.drop("event_id")}
    arrays = {name: getattr(new, name) for name in _MAPS} | columns
    axes = {"east": new.lattice.east, "north": new.lattice.north}
    write_part(_ARRAYS, {"parent": parent} | axes | arrays, folder)
    prior = {"prior_deviation": round(BANDWIDTH * PRIOR_INDEX, 6), "prior_storms": PRIOR_STORMS}
    content = {
        "format_version": FORMAT_VERSION,
        "new_storms": len(new.table),
        "total_rate": total_rate,
        "rate_worse_than_record": total_rate * new.table["share"] @ new.table["worse_than_record"],
        "tail": vars(new.tail) | prior,
        "highest_gust": new.highest_gust if new.has_local_tail else None,
        "features": [_LOCAL_TAIL] if new.has_local_tail else [],
        "parents": {key: _about_parent(new, key) for key in new.parents},
        "crs": new.lattice.crs.to_wkt(),
        "origin": new.origin,
        "sha256": digest.of_file(folder / _ARRAYS),
    }
    write_json(folder / DESCRIPTION, content)


def _about_parent(new: NewStorms, parent: str) -> dict[str, float]:
    """Its `weight` is its rate over the mean rate of the parents."""
    rows = new.children.get(parent, new.table[:0])
    return {
        "intensity": intensity_of(new.anomalies[new.parents.index(parent)]),
        "weight": float(rows["share"].sum()) * len(new.parents),
        "new_storms": len(rows),
    }


def read_new_storms(description: Path) -> NewStorms:
    """What `write_new_storms` stored, given the path of its JSON file."""
    stored = read_stored(description, FORMAT_VERSION, _AGAIN)
    path = description.with_suffix(".npz")
    try:
        if not is_unchanged(path, stored["sha256"]):
            raise InputError(
                path, f"it is missing, or not the file that {DESCRIPTION} lists", _AGAIN
            )
        arrays = load_arrays(path, stored["sha256"])
        parents = pd.Index(list(stored["parents"]))
        columns = {n.removeprefix("table."): v for n, v in arrays.items() if n.startswith("table.")}
        table = pd.DataFrame({"event_id": parents[arrays["parent"]]} | columns)
        if (
            stored["format_version"] == 4
        ):  # It marked a recipe from format 3 by its lack of a bound.
            stored["features"] = [_LOCAL_TAIL] if stored["highest_gust"] else []
        if stored["format_version"] == 3:
            stored, table = _from_format_3(stored, table)
            arrays = {**arrays, "sensitivity": np.ones_like(arrays["climate"])}
        return NewStorms(
            lattice=Grid(stored["crs"], arrays["east"], arrays["north"]),
            parents=tuple(parents),
            table=table,
            tail=Tail(stored["tail"]["deviation"], stored["tail"]["storms"]),
            highest_gust=stored["highest_gust"] or math.inf,
            origin=stored["origin"],
            has_local_tail=_LOCAL_TAIL in stored["features"],
            **{name: arrays[name] for name in _MAPS},
        )
    except (KeyError, TypeError):
        raise InputError(description, "it is damaged", _AGAIN) from None


def _from_format_3(
    stored: Mapping[str, Any], table: pd.DataFrame
) -> tuple[dict[str, Any], pd.DataFrame]:
    """Its storms have equal rates and no bound. Their scores follow from their ranks."""
    strengths = table.groupby("event_id")["strength"]
    highest = max(each["intensity"] for each in stored["parents"].values())
    table = table.assign(
        score=ndtri((strengths.rank() - 0.5) / strengths.transform("size")),
        share=1 / len(table),
        worse_than_record=table["intensity"] > highest,
    )
    tail = {"deviation": float(np.std(np.log(table["strength"]))), "storms": 0.0}
    return {**stored, "tail": tail, "highest_gust": None, "features": []}, table
