"""The keys lookup: from a location to its area peril and its vulnerability curves."""

import itertools
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from catfp import Exposure, Grid, Zones
from catfp.plugin import COVERAGES, Areas, Vulnerability

Step = dict[str, Any]


def _step(kind: str, columns: list[str], **parameters: Any) -> Step:
    return {"type": kind, "columns": columns, "parameters": parameters}


def _merge(table: pd.DataFrame, name: str, key: str, folder: Path) -> Step:
    """Join a table. It is Parquet, so that postcodes keep their leading zeros."""
    table.to_parquet(folder / name, index=False)
    columns = [str(column) for column in table if column not in (key, "coverage_type")]
    path = f"%%KEYS_DATA_PATH%%/{name}"
    return _step("merge", columns, file_path=path, file_type="parquet", id_columns=[key])


def _square_cells(areas: Areas) -> Step | None:
    """Oasis's arithmetic lookup, which needs a whole grid of squares in longitude and latitude."""
    grid = areas.layout
    if not isinstance(grid, Grid) or not grid.is_lonlat or len(areas.table) != grid.size:
        return None
    east, north = grid.edges
    size = float(f"{east[1] - east[0]:.10g}")
    regular = all(
        np.allclose(edges, edges[0] + size * np.arange(len(edges)), rtol=0, atol=size * 1e-5)
        for edges in (east, north)
    )
    if not regular or east[0] < -180 or east[-1] > 180:
        return None
    bounds = {"lon_min": east[0], "lon_max": east[-1], "lat_min": north[0], "lat_max": north[-1]}
    rounded = {name: round(float(value), 9) for name, value in bounds.items()}
    return _step(
        "fixed_size_geo_grid", ["latitude", "longitude"], arc_size=size, lon_first=True, **rounded
    )


def _by_coordinates(areas: Areas, ids: NDArray[Any], folder: Path) -> Step:
    if step := _square_cells(areas):
        return step
    layer = gpd.GeoDataFrame({"area_peril_id": ids.astype(np.int64)}, geometry=areas.polygons())
    layer.to_parquet(folder / "areas.parquet", index=False)
    return _step(
        "rtree",
        ["latitude", "longitude"],
        file_path="%%KEYS_DATA_PATH%%/areas.parquet",
        file_type="parquet",
        id_columns=["area_peril_id"],
    )


def _by_postcode(areas: Areas, ids: NDArray[Any], exposure: Exposure | None) -> pd.DataFrame | None:
    """Oasis matches postcodes exactly, so the table also has each spelling in the exposure."""
    layout = areas.layout
    postcodes = exposure.zones if exposure and exposure.zones else layout
    if not isinstance(postcodes, Zones):
        return None
    codes = pd.DataFrame({"postalcode": postcodes.ids, "zone": np.arange(len(postcodes))})
    country = postcodes.country
    if exposure is not None and exposure.zones is not None:
        matched = exposure.locations[exposure.locations["postcode_zone"] >= 0]
        spelt = pd.DataFrame({"postalcode": matched["postcode"], "zone": matched["postcode_zone"]})
        codes = pd.concat([spelt, codes]).drop_duplicates("postalcode")
        country = country or max(matched["country"], default=None)
    numbers = codes["zone"].to_numpy()
    if postcodes is not layout:
        numbers = layout.locate(*postcodes.positions())[numbers]
    rows = pd.Index(areas.table["number"]).get_indexer(pd.Index(numbers))
    table: pd.DataFrame = codes[["postalcode"]].assign(area_peril_id=ids[rows].astype(np.int64))[
        rows >= 0
    ]
    return table.assign(countrycode=country) if country else table


def _curve_table(exposure: Exposure | None) -> pd.DataFrame:
    """The curve for each coverage, and for each building code that the curves tell apart."""
    coverages = pd.DataFrame({"coverage_type": np.arange(1, len(COVERAGES) + 1)})
    if exposure is None or exposure.vulnerability is None:
        return coverages.assign(vulnerability_id=1)
    vulnerability: Vulnerability = exposure.vulnerability
    codes = {}
    for name in ("occupancy", "construction"):
        in_curves = {getattr(curve, name) for curve in vulnerability.curves} - {""}
        codes[name] = sorted(in_curves | set(exposure.locations[name])) if in_curves else [""]
    kinds = pd.DataFrame(itertools.product(*codes.values()), columns=list(codes))
    tables = []
    for number, coverage in enumerate(COVERAGES, start=1):
        chosen = vulnerability.choose(
            coverage, kinds["occupancy"].tolist(), kinds["construction"].tolist()
        )
        tables.append(kinds.assign(coverage_type=number, vulnerability_id=chosen + 1)[chosen >= 0])
    table = pd.concat(tables, ignore_index=True)
    for name in codes:
        column = table.pop(name)
        if codes[name] != [""]:
            table[f"{name}code"] = (
                pd.to_numeric(column, errors="coerce").fillna(-1).astype(np.int64)
            )
    return table


def write_lookup(
    folder: Path, areas: Areas, ids: NDArray[Any], exposure: Exposure | None, peril: str
) -> dict[str, Any]:
    """Write the lookup's tables, and give its steps and strategy."""
    steps = {
        "peril": _step(
            "split_loc_perils_covered", ["locperilscovered"], model_perils_covered=[peril]
        )
    }
    layout, ways = areas.layout, {}
    postcode_only = exposure and exposure.match == "postcode" and exposure.zones is layout
    if not postcode_only and not (isinstance(layout, Zones) and layout.are_points):
        ways["coordinates"] = _by_coordinates(areas, ids, folder)
    if (postcodes := _by_postcode(areas, ids, exposure)) is not None:
        ways["postcode"] = _merge(postcodes, "postcodes.parquet", "area_peril_id", folder)
    steps |= ways
    steps["area"] = _step("combine", [], id_columns=["area_peril_id"], strategy=list(ways))
    pivots = [{"new_cols": {"coverage_type": number + 1}} for number in range(len(COVERAGES))]
    steps["coverage"] = _step("simple_pivot", [], pivots=pivots)
    steps["curve"] = _merge(_curve_table(exposure), "curves.parquet", "vulnerability_id", folder)
    unknown = {"occupancycode": {"default": 1000}, "constructioncode": {"default": 5000}}
    steps["codes"] = _step("prepare", [], **unknown)
    return {"step_definition": steps, "strategy": ["peril", "area", "codes", "coverage", "curve"]}
