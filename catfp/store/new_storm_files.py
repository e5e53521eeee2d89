"""The stored recipe of new storms, and the parts that their results are joined from."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catfp.data.grid import Grid
from catfp.generator.recipe import NewStorms
from catfp.generator.tail import Tail
from catfp.store.event_files import load_arrays
from catfp.store.files import Files, new_file, read_stored, write_json
from catfp.store.ledger import is_unchanged
from catfp.support import digest
from catfp.support.arrays import Floats
from catfp.support.errors import InputError
from catfp.support.text import file_name

# An event set has this version if it has new storms, and else that of its fit.
FORMAT_VERSION = 3
DESCRIPTION, _ARRAYS = "catalogue/new_storms.json", "catalogue/new_storms.npz"
_MAPS = ("climate", "adjustment", "anomalies", "footprints")
_AGAIN = "Run `catfp simulate` with this output folder."


def write_new_storms(new: NewStorms, total_rate: float, folder: Path) -> None:
    """Store the recipe whole, so that no later way of making one changes these storms."""
    parent = pd.Index(new.parents).get_indexer(pd.Index(new.table["event_id"]))
    columns = {f"table.{n}": new.table[n].to_numpy() for n in new.table.columns.drop("event_id")}
    arrays = {name: getattr(new, name) for name in _MAPS} | columns
    axes = {"east": new.lattice.east, "north": new.lattice.north}
    write_part(_ARRAYS, {"parent": parent} | axes | arrays, folder)
    tail = {"threshold": new.tail.threshold, "share": new.tail.share, "bound": new.tail.bound}
    recorded = zip(new.parents, new.tail.severity.tolist(), new.tail.weights.tolist(), strict=True)
    content = {
        "format_version": FORMAT_VERSION,
        "new_storms": len(new.table),
        "total_rate": total_rate,
        "rate_worse_than_record": total_rate * float(new.worse.mean()),
        "tail": tail | new.tail.parameters(),
        "parents": {key: {"intensity": each, "weight": weight} for key, each, weight in recorded},
        "crs": new.lattice.crs.to_wkt(),
        "origin": new.origin,
        "sha256": digest.of_file(folder / _ARRAYS),
    }
    write_json(folder / DESCRIPTION, content)


def read_new_storms(description: Path) -> NewStorms:
    """What `write_new_storms` stored, given the path of its JSON file."""
    stored, path = read_stored(description, FORMAT_VERSION, _AGAIN), description.with_suffix(".npz")
    try:
        if not is_unchanged(path, stored["sha256"]):
            raise InputError(
                path, f"it is missing, or not the file that {DESCRIPTION} lists", _AGAIN
            )
        arrays, parents = load_arrays(path, stored["sha256"]), stored["parents"]
        columns = {n.removeprefix("table."): v for n, v in arrays.items() if n.startswith("table.")}
        table = pd.DataFrame({"event_id": pd.Index(list(parents))[arrays["parent"]]} | columns)
        values = (np.array([each[n] for each in parents.values()]) for n in ("intensity", "weight"))
        return NewStorms(
            lattice=Grid(stored["crs"], arrays["east"], arrays["north"]),
            parents=tuple(parents),
            table=table,
            tail=Tail(next(values), next(values), stored["tail"]["bound"]),
            origin=stored["origin"],
            **{name: arrays[name] for name in _MAPS},
        )
    except (KeyError, TypeError):
        raise InputError(description, "it is damaged", _AGAIN) from None


def curves_part(zones_name: str, part: slice) -> str:
    """The path of the curves of a run of zones."""
    return f"catalogue/parts/zones-{file_name(zones_name)}-{part.start}-{part.stop}.npz"


def losses_part(parent: str) -> str:
    """The path of the losses of one recorded storm's new storms."""
    return f"catalogue/parts/losses-{file_name(parent)}.npz"


def write_part(name: str, arrays: Mapping[str, Any], folder: Path) -> None:
    """Store named arrays."""
    np.savez_compressed(new_file(folder, name), **arrays)


def read_part(files: Files, name: str) -> dict[str, Floats]:
    """What `write_part` stored."""
    with np.load(files[name], allow_pickle=False) as file:
        return dict(file)
