"""Take a book that has been priced on a model, from its folder or from its `Losses`."""

import json
from pathlib import Path

import pandas as pd

from catfp.exposure.layers import Layer
from catfp.losses.losses import Losses, model_checksum_of
from catfp.losses.marginal import PricedBook
from catfp.losses.totals import Totals
from catfp.store import loss_files
from catfp.store.files import read_csv
from catfp.store.model_files import ModelFolder
from catfp.support import digest
from catfp.support.arrays import PathLike
from catfp.support.errors import InputError

_EVENT_LOSSES = "losses/event_losses.csv"
_REMEDY = "Price the book on this model first, with `catfp price`."


def priced_book(source: Losses | PathLike, model: ModelFolder) -> PricedBook:
    """Refuse one whose events are not the model's."""
    if model.about["rate"] is None:
        raise InputError(model.path, "the model has no return periods", "Give its storms rates.")
    if isinstance(source, Losses):
        if model_checksum_of(source) != model.checksum:
            raise InputError("the book", "it was not priced on this model", "Use `Model.price`.")
        return _book("the book", source.event_losses, source.storms, source.layers, source.currency)
    folder = Path(source)
    if not (folder / "manifest.json").is_file() or not (folder / _EVENT_LOSSES).is_file():
        raise InputError(folder, "it holds no priced book", _REMEDY)
    manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
    if manifest["settings"].get("built_model", {}).get("sha256") != model.checksum:
        raise InputError(folder, "it was not priced on this model", _REMEDY)
    written = {name: sha for each in manifest["products"] for name, sha in each["files"].items()}

    def table(name: str) -> pd.DataFrame:
        if not (folder / name).is_file() or digest.of_file(folder / name) != written.get(name):
            raise InputError(folder / name, "it has changed since the book was priced", _REMEDY)
        return read_csv(folder / name)

    layers = table(loss_files.LAYERS) if loss_files.LAYERS in written else None
    currency = json.loads((folder / loss_files.SUMMARY).read_text("utf-8"))["currency"]
    return _book(folder.name, table(_EVENT_LOSSES), table(loss_files.STORMS), layers, currency)


def _book(
    name: str,
    events: pd.DataFrame,
    storms: pd.DataFrame,
    layers: pd.DataFrame | None,
    currency: str,
) -> PricedBook:
    programme = tuple(
        Layer(
            name=str(row["name"]),
            retention=row["retention"],
            limit=row["limit"],
            share=row["share"],
            reinstatements=None if pd.isna(row["reinstatements"]) else int(row["reinstatements"]),
        )
        for row in ([] if layers is None else layers.to_dict("records"))
    )
    return PricedBook(name, Totals.of(events), storms["mean"].to_numpy(), programme, currency)
