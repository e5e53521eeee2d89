"""The command that compares the losses in two result folders."""

import json
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from catfp.store.files import write_csv
from catfp.store.loss_files import RETURN_PERIODS, SUMMARY
from catfp.support.errors import InputError

_MOST_CHANGED = 5
_KINDS = {"": "", "gross_": "gross ", "net_": "net "}
_CURVES = {"occurrence": "largest loss", "aggregate": "year's total"}
_PORTFOLIO = "portfolio"


def compare(arguments: Namespace) -> None:
    """Print what changed from the first folder to the second."""
    folders = arguments.first, arguments.second
    first, second = map(_summary, folders)
    if first["currency"] != second["currency"]:
        cause = (
            f"its losses are in {second['currency']!r}, and the other's in {first['currency']!r}"
        )
        raise InputError(folders[1], cause, "Run both in one currency.")
    print(f"From {folders[0]} to {folders[1]}. Losses are ground-up unless named.")
    for key in ("curve", "damage_scale", "gust_factor", "view"):
        if key in first and key in second and first[key] != second[key]:
            print(f"The {key} goes from {first[key] or 'none'} to {second[key] or 'none'}.")
    tables = [_changes(_PORTFOLIO, _figures(folders[0], first), _figures(folders[1], second))]
    tables += _annual_tables(*folders)
    for table in tables:
        kind = table["kind"].iloc[0]
        if kind != _PORTFOLIO:
            table = table[table["change"] != 0]
            table = table.loc[table["change"].abs().nlargest(_MOST_CHANGED).index]
            kind += ": largest changes of the annual loss" if len(table) else ": no change"
        print(f"\n{kind}")
        for row in table.to_dict("records"):
            print(_line(row))
    if arguments.csv:
        arguments.csv.parent.mkdir(parents=True, exist_ok=True)
        partial = arguments.csv.with_name(f".partial.{arguments.csv.name}")
        write_csv(partial, pd.concat(tables))
        partial.replace(arguments.csv)


def _summary(folder: Path) -> dict[str, Any]:
    if not (folder / SUMMARY).is_file() or not (folder / "manifest.json").is_file():
        remedy = "Name the --out of a finished run that had a portfolio and a damage curve."
        raise InputError(folder, "it holds no losses", remedy)
    return dict(json.loads((folder / SUMMARY).read_text(encoding="utf-8")))


def _read(path: Path, key: str) -> pd.DataFrame:
    table = pd.read_csv(path, dtype={key: str}, keep_default_na=False, na_values=[""])
    return table.fillna({key: "(none)"}).set_index(key)


def _figures(folder: Path, summary: dict[str, Any]) -> "pd.Series[float]":
    figures = {"insured value": summary["insured_value"]}
    has_periods = (folder / RETURN_PERIODS).is_file()
    periods = _read(folder / RETURN_PERIODS, "return_period") if has_periods else pd.DataFrame()
    for prefix, kind in _KINDS.items():
        figures[f"{kind}annual loss"] = summary.get(f"{prefix}average_annual_loss")
        for curve, words in _CURVES.items():
            if prefix + curve in periods:
                for period, loss in periods[prefix + curve].items():
                    figures[f"{kind}{words} in {float(str(period)):g} years"] = loss
    return pd.Series(figures, dtype=float).dropna()


def _annual_tables(first: Path, second: Path) -> Iterator[pd.DataFrame]:
    """A zone or an account that one portfolio lacks has no loss there."""
    files = {"accounts": ("losses/annual_by_account.csv", "account")}
    for path in sorted(first.glob("losses/annual_by_zone/*.csv")):
        files[f"zones {path.stem}"] = path.relative_to(first).as_posix(), "zone_id"
    for kind, (name, key) in files.items():
        if (first / name).is_file() and (second / name).is_file():
            before, after = (_read(each / name, key)["annual_loss"] for each in (first, second))
            ids = before.index.union(after.index, sort=False)
            yield _changes(
                kind, before.reindex(ids, fill_value=0), after.reindex(ids, fill_value=0)
            )


def _changes(kind: str, first: "pd.Series[float]", second: "pd.Series[float]") -> pd.DataFrame:
    table = pd.concat({"first": first, "second": second}, axis=1, sort=False)
    table = table.rename_axis("item").reset_index()
    table.insert(0, "kind", kind)
    table["change"] = table["second"] - table["first"]
    table["relative_change"] = table["change"] / table["first"].where(table["first"] > 0)
    return table


def _line(row: dict[Any, Any]) -> str:
    amounts = ("-" if pd.isna(row[name]) else f"{row[name]:,.0f}" for name in ("first", "second"))
    change = "" if pd.isna(row["relative_change"]) else f"{row['relative_change']:+.1%}"
    return f"  {row['item']:<36}{''.join(each.rjust(20) for each in amounts)}{change:>10}".rstrip()
