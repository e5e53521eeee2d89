"""`catfp lookup`: print a built model's gusts by return period, and its loss costs."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import pandas as pd

from catfp.built.lookup import Place, look_up, loss_costs
from catfp.store.model_files import open_model
from catfp.support import notices
from catfp.support.errors import InputError
from catfp.support.text import spreadsheet_safe

_FLAGS = {
    "incomplete": "incomplete: too low",
    "fitted_tail": "on the fitted tail",
    "beyond_record": "beyond the record",
}


def show_lookup(arguments: Namespace) -> None:
    """The table goes to standard output, and the notes to standard error."""
    if len(arguments.lon) != len(arguments.lat):
        raise InputError("--lon", "its count is not that of --lat", "Give both for each position.")
    places: list[Place] = [*arguments.places, *zip(arguments.lon, arguments.lat, strict=True)]
    with notices.collecting() as messages:
        model = open_model(arguments.model)
        table = look_up(
            model,
            places or None,
            arguments.zones,
            arguments.vulnerability,
            arguments.draw,
            arguments.view,
        )
    if not places and arguments.vulnerability:
        table = loss_costs(table)
    if arguments.csv or not places:
        texts = {
            name: table[name].map(spreadsheet_safe) for name in ("zone_id", "zone_name", "zones")
        }
        sys.stdout.write(table.assign(**texts).to_csv(index=False, lineterminator="\n"))
    else:
        print("\n".join(_lines(table)))
    sys.stdout.flush()
    for kind, texts_of_kind in (("warning", messages.warnings), ("note", messages.notes)):
        for text in texts_of_kind:
            print(f"{kind}: {text}", file=sys.stderr)


def _lines(table: pd.DataFrame) -> Iterator[str]:
    for _, rows in table.drop_duplicates().groupby(["zones", "zone_id"], sort=False):
        first = rows.iloc[0]
        title = " ".join(dict.fromkeys(filter(None, [first["zone_id"], first["zone_name"]])))
        yield title + (f" ({first['zones']})" if first["zones"] else "")
        yield "  once in      gust at a site  90% interval"
        yield from map(_period_line, rows.to_dict("records"))
        if "gust_factor" in first:
            yield f"  STRESS TEST: all gusts times {first['gust_factor']:g}."
        if "view" in first:
            yield f"  VIEW: the rates are those of {first['view']}."
        if pd.notna(first.get("loss_cost")):
            cost = 1000 * first["loss_cost"]
            yield f"  Loss cost: {cost:.4g} a year for each 1,000 of value, ground-up."


def _period_line(row: dict[Any, Any]) -> str:
    period = f"  {row['return_period']:>5g} years"
    if pd.isna(row["site_gust"]):
        return f"{period}  too few storms reach it"
    low = row["site_record_p05"]
    interval = ("up" if pd.isna(low) else f"{low:.1f}") + f" to {row['site_record_p95']:.1f}"
    flags = [words for name, words in _FLAGS.items() if row[name]]
    return f"{period}  {row['site_gust']:>10.1f} m/s  {interval:<12}  {'; '.join(flags)}".rstrip()
