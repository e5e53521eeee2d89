"""The zones, accounts and coverages that the page names as the drivers of the tail."""

from collections.abc import Sequence

import pandas as pd

from catfp.report.findings import Findings
from catfp.report.zone_results import ZoneResults

_LEADING = 5
_COVERAGES = {
    "building": "Buildings",
    "other": "Other structures",
    "contents": "Contents",
    "bi": "Business interruption",
}


def _with_titles(results: ZoneResults) -> pd.DataFrame | None:
    """The annual losses with each zone's name, and its id after that."""
    if results.annual is None:
        return None
    zones = results.zones.table
    names = dict(zip(zones["zone_id"], zones["zone_name"].fillna(""), strict=True))
    titles = [
        f"{names[key]} ({key})" if names.get(key) not in (None, "", key) else key
        for key in results.annual["zone_id"]
    ]
    return results.annual.assign(title=titles)


def drivers(run: Findings, zone_sets: Sequence[ZoneResults]) -> list[tuple[str, str, pd.DataFrame]]:
    """For each table, its title, the column of its names, and its leading rows."""
    if run.tail_row is None:
        return []
    tables = [(each.zones.name, "title", _with_titles(each)) for each in zone_sets]
    tables.append(("Accounts", "account", run.accounts))
    if (coverages := run.table("losses/by_coverage.csv")) is not None:
        tables.append(("Coverages", "coverage", coverages.replace({"coverage": _COVERAGES})))
    shown = []
    for title, key, table in tables:
        if table is not None and len(table) > 1:
            table = table.assign(annual_share=table["annual_loss"] / table["annual_loss"].sum())
            shown.append((title, key, table.nlargest(_LEADING, "aggregate_tvar")))
    return shown
