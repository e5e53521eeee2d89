"""A set of zones as the map's script takes it: shapes, names and numbers."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from catfp.data.grid import wrap
from catfp.report import scales
from catfp.report.mercator import northing
from catfp.report.packing import PER_DEGREE, Packer
from catfp.report.zone_results import PERIOD_COLUMNS, ZoneResults
from catfp.support.arrays import Floats
from catfp.zones.overlaps import in_lonlat

MOST_CORNERS = 500_000
# How far an outline may stray, as a share of its zone's size. The first that fits is taken.
_TOLERANCES = (0.004, 0.015, 0.05)


def _outlines(results: ZoneResults, x: Floats, packer: Packer) -> dict[str, Any] | None:
    """Each zone's rings, on the side of the date line where its point `x` is. None if too many."""
    if results.zones.are_points or 5 * len(x) > MOST_CORNERS:
        return None
    whole = in_lonlat(results.zones.table.geometry.iloc[results.kept])
    sizes = np.sqrt(np.nan_to_num(shapely.area(whole)))
    for tolerance in _TOLERANCES:
        shapes = shapely.simplify(whole, tolerance * sizes, preserve_topology=False)
        if shapely.get_num_coordinates(shapes).sum() <= MOST_CORNERS:
            break
    else:
        return None
    parts, zone_of_part = shapely.get_parts(shapes, return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    corners, ring_of_corner = shapely.get_coordinates(rings, return_index=True)
    zone_of_ring = zone_of_part[part_of_ring]
    west, _, east, _ = shapely.bounds(rings).T
    turns = np.round(((west + east) / 2 - x[zone_of_ring]) / 360)
    return {
        "x": packer.add(corners[:, 0] - 360 * turns[ring_of_corner], PER_DEGREE),
        "y": packer.add(northing(corners[:, 1]), PER_DEGREE),
        "sizes": packer.add(shapely.get_num_coordinates(rings), 1),
        "rings": packer.add(np.bincount(zone_of_ring, minlength=len(x)), 1),
    }


def _whole_percent(shares: "pd.Series[float]") -> Floats:
    """Only none and all become 0 and 100."""
    values = shares.to_numpy(dtype=float).round(6)
    return np.where((values > 0) & (values < 1), np.clip(100 * values, 1, 99), 100 * values)


def _storm(results: ZoneResults, event_id: str, packer: Packer) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    if event_id in results.hazard:
        table = results.hazard[event_id].iloc[results.kept]
        columns |= {name: packer.add(table[name]) for name in ("simulated", "mean", "p05", "p95")}
        columns["station_km"] = packer.add(np.ceil(table["station_km"].astype(float)), 1)
        for name in ("coverage", "extrapolated"):
            columns[name] = packer.add(_whole_percent(table[name]), 1)
    if event_id in results.losses:
        table = results.losses[event_id].iloc[results.kept]
        columns |= {f"loss_{n}": packer.add_money(table[n]) for n in ("mean", "p05", "p95")}
        priced = table["priced_value"] / table["insured_value"]
        columns["priced"] = packer.add(_whole_percent(priced), 1)
    return columns


def zone_data(
    results: ZoneResults, numbers: dict[str, int], centre: float, packer: Packer
) -> dict[str, Any]:
    """`numbers` gives each storm's place in the page's list of storms."""
    zones, kept = results.zones, results.kept
    lon, lat = (each[kept] for each in zones.positions())
    x = wrap(lon, centre)
    names = zones.table["zone_name"].iloc[kept].fillna("")
    data = {
        "name": zones.name,
        "ids": zones.ids[kept].tolist(),
        "names": names.tolist() if (names != "").any() else None,
        "x": packer.add(x, PER_DEGREE),
        "y": packer.add(northing(lat), PER_DEGREE),
        "outlines": _outlines(results, x, packer),
        "storms": {numbers[key]: _storm(results, key, packer) for key in results.storms},
        "periods": [
            {"years": period, "beyond_record": bool(table["beyond_record"].any())}
            | {name: packer.add(table[name].iloc[kept]) for name in PERIOD_COLUMNS}
            for period, table in results.periods.items()
        ],
    }
    if results.periods:
        first = next(iter(results.periods.values()))
        data["storms_missing"] = packer.add(first["storms_missing"].iloc[kept], 1)
    return data | _money(results, packer)


def _money(results: ZoneResults, packer: Packer) -> dict[str, Any]:
    """The insured values, the annual losses and the scales of the losses, if the run has them."""
    kept = results.kept
    data: dict[str, Any] = {}
    if tables := list(results.losses.values()):
        data["insured_value"] = packer.add(tables[0]["insured_value"].iloc[kept], 1)
        data["loss_scale"] = vars(scales.loss_scale(t["mean"].to_numpy() for t in tables))
    if (annual := results.annual) is not None:
        for name in ("annual_loss", "recorded_annual_loss"):
            if name in annual:
                data[name] = packer.add_money(annual[name].iloc[kept])
        data["annual_scale"] = vars(scales.loss_scale([annual["annual_loss"].to_numpy()]))
    return data
