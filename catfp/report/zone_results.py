"""The results by zone that the page has room for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from catfp.losses.breakdown import OUTSIDE
from catfp.report.findings import Findings
from catfp.store import loss_files, zone_files
from catfp.store.files import Files
from catfp.support.arrays import Integers
from catfp.zones.zones import Zones

# Of all sets together: the zones, and the pairs of a zone and a storm.
MOST_ZONES, MOST_PAIRS = 120_000, 300_000
_MOST_STORMS, _LEADING = 40, 10
_OF_SITES = ["gust", "p05", "p95", "record_p05", "record_p95"]
PERIOD_COLUMNS = [*_OF_SITES, "fitted_tail", "incomplete"]


@dataclass(frozen=True, eq=False)
class ZoneResults:
    """Tables whose rows are all the zones, in order. `kept` are the rows that the map holds.

    `hazard` and `losses` are by storm, and `periods` by return period. `outside` is the insured
    value that lies in none of the zones.
    """

    zones: Zones
    kept: Integers
    hazard: dict[str, pd.DataFrame]
    losses: dict[str, pd.DataFrame]
    annual: pd.DataFrame | None
    periods: dict[float, pd.DataFrame]
    outside: float

    @property
    def storms(self) -> list[str]:
        """Those that have numbers here."""
        return list(self.hazard or self.losses)

    def leading(self) -> list[dict[Any, Any]]:
        """The zones of the highest annual loss, or else of the first storm's loss or gust."""
        table = pd.DataFrame(self.zones.table[["zone_id", "zone_name"]]).reset_index(drop=True)
        for prefix, tables in (("gust", self.hazard), ("loss", self.losses)):
            if tables:
                table = table.join(
                    tables[self.storms[0]][["mean", "p05", "p95"]].add_prefix(f"{prefix}_")
                )
        if (insured := _insured(self.losses, self.annual)) is not None:
            table = table.join(
                insured.drop(columns=["zone_id", "mean", "p05", "p95"], errors="ignore")
            )
        rank = next(name for name in ("annual_loss", "loss_mean", "gust_mean") if name in table)
        table["place"] = pd.Series(np.arange(len(self.kept)), self.kept)
        if "insured_value" in table:
            table = table[table["insured_value"] > 0]
        return table.dropna(subset=rank).nlargest(_LEADING, rank).to_dict("records")


def _insured(losses: dict[str, pd.DataFrame], annual: pd.DataFrame | None) -> pd.DataFrame | None:
    return annual if annual is not None else next(iter(losses.values()), None)


def _periods(files: Files, zones: Zones) -> dict[float, pd.DataFrame]:
    """The gusts and their intervals are those of a typical site."""
    if (table := zone_files.read_return_periods(files, zones)) is None:
        return {}
    for name in _OF_SITES:
        table[name] = table[f"site_{name}"]
    count = len(table) // len(zones)
    tables = (table[first::count].reset_index(drop=True) for first in range(count))
    return dict(sorted({float(each["return_period"][0]): each for each in tables}.items()))


def _results(files: Files, zones: Zones, storms: Sequence[str], room: int) -> ZoneResults:
    hazard = {}
    losses = {}
    outside = 0.0
    for key in storms:
        if zone_files.event_part(zones.name, "hazard", key) in files:
            hazard[key] = zone_files.read_hazard(files, zones, key)
        if (table := loss_files.read_by_zone(files, zones.name, key)) is not None:
            losses[key] = table[: len(zones)]
            outside = float(table["insured_value"][table["zone_id"] == OUTSIDE].sum())
    annual = loss_files.read_annual_by_zone(files, zones.name)
    annual = None if annual is None else annual[: len(zones)]
    kept = np.arange(len(zones))
    if len(zones) > room and (hazard or losses):
        insured = _insured(losses, annual)
        worth = hazard[storms[0]]["mean"] if insured is None else insured["insured_value"]
        kept = np.sort(np.argsort(-worth.to_numpy(), kind="stable")[:room])
    return ZoneResults(zones, kept, hazard, losses, annual, _periods(files, zones), outside)


def zone_results(findings: Findings) -> list[ZoneResults]:
    """For each set of zones that has any. Small sets take their room first.

    A set that is too large keeps its zones of the highest insured value, or else of the highest
    gust in the first storm.
    """
    job = findings.job
    of_exposure = job.exposure.zone_sets if job.exposure is not None else []
    sets = {zones.name: zones for zones in (*job.zone_sets.values(), *of_exposure)}
    wanted = dict.fromkeys([*findings.mapped, *findings.storms["event_id"]])
    storms = [key for key in wanted if key in findings.with_tables]
    most = max(_MOST_STORMS, len(findings.mapped)) if findings.mapped else 1
    found = {}
    room = MOST_ZONES
    pairs = MOST_PAIRS
    for number, zones in enumerate(sorted(sets.values(), key=len)):
        sharing = len(sets) - number
        count = min(len(zones), room // sharing)
        chosen = storms[: int(np.clip(pairs // sharing // max(count, 1), 1, most))]
        found[zones.name] = _results(findings.files, zones, chosen, count)
        room -= count
        pairs -= count * len(chosen)
    return [found[name] for name in sets if found[name].storms]
