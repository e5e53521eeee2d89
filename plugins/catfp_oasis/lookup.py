"""The keys lookup: from a location to its area peril and its vulnerability curves."""

import itertools
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from catfp import Exposure, Grid, Zones
from catfp.plugin import COVERAGES, Areas, Vulnerability, warn

Step = dict[str, Any]

# The column in which the exported locations name their area, where no other step would find it.
_AREA = "FlexiLocAreaPeril"
# The one in which they name their curve, if each has its own threshold of damage.
_THRESHOLD = "FlexiLocCurveThreshold"
_BLANK = "not given"
_NOWHERE = "none"
_OFF_THE_GLOBE = -999.0
_UNKNOWN = {"occupancy": "1000", "construction": "5000"}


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


def _by_postcode(
    areas: Areas, ids: NDArray[Any], exposure: Exposure | None, locations: pd.DataFrame | None
) -> pd.DataFrame | None:
    """Oasis matches postcodes exactly, so the table also has each spelling in the exposure."""
    layout = areas.layout
    tables = []
    own = exposure.zone_sets if exposure else ()
    for number, zones in enumerate(own or ([layout] if isinstance(layout, Zones) else [])):
        codes = pd.DataFrame({"postalcode": zones.ids, "zone": np.arange(len(zones))})
        codes["countrycode"] = zones.country or ""
        if exposure is not None and locations is not None and own:
            spelt = _postal_keys(locations).assign(zone=exposure.zone_rows[number][locations.index])
            if _has_no_countries(exposure):
                spelt["countrycode"] = ""
            by_postcode = exposure.locations["zone_match"].str.startswith("postcode").to_numpy()
            spelt = spelt[(spelt["zone"] >= 0) & by_postcode[locations.index]].drop_duplicates()
            if zones.country is None and len(spelt):
                codes["countrycode"] = spelt["countrycode"].mode()[0]
            codes = pd.concat([spelt, codes])
        found = codes.pop("zone").to_numpy()
        if zones is not layout:
            found = layout.locate(*zones.positions())[found]
        rows = pd.Index(areas.table["number"]).get_indexer(pd.Index(found))
        tables.append(codes.assign(area_peril_id=ids[rows].astype(np.int64))[rows >= 0])
    if not tables:
        return None
    table: pd.DataFrame = pd.concat(tables)
    if (table["countrycode"] == "").all():
        return table.drop(columns="countrycode").drop_duplicates("postalcode")
    return table.drop_duplicates(["postalcode", "countrycode"])


def _has_no_countries(exposure: Exposure) -> bool:
    """OED then has a stand-in for the country, which no other portfolio would match."""
    of_zones = any(zones.country for zones in exposure.zone_sets)
    return not of_zones and bool((exposure.locations["country"] == "").all())


def _postal_keys(locations: pd.DataFrame) -> pd.DataFrame:
    keys = locations.reindex(columns=["PostalCode", "CountryCode"], fill_value="")
    return keys.set_axis(["postalcode", "countrycode"], axis="columns")


def _exceptions(
    areas: Areas,
    ids: NDArray[Any],
    exposure: Exposure,
    locations: pd.DataFrame,
    postcodes: pd.DataFrame | None,
    by_coordinates: bool,
) -> "pd.Series[str]":
    """The area of each location for which coordinates and postcode give another one than catfp.

    These are placed by a GeogName, or lie outside all areas though their postcode does not.
    """
    rows = areas.locate_exposure()
    lost = exposure.insured_values[(rows < 0) & exposure.locations["covered"].to_numpy()].sum()
    if lost:
        money = f"{lost:,.0f} {exposure.currency}".strip()
        warn(
            f"Oasis: insured values of {money} lie in none of the exported areas, and get no loss."
        )
    wanted = np.where(rows >= 0, ids[rows], 0)[locations.index]
    found = np.zeros(len(locations))
    if postcodes is not None:
        found = (
            _postal_keys(locations).merge(postcodes, "left")["area_peril_id"].fillna(0).to_numpy()
        )
    differs = found != wanted
    if by_coordinates:
        lon, lat = locations[["Longitude", "Latitude"]].to_numpy(dtype=float).T
        differs &= ~np.isin(areas.layout.locate(lon, lat), areas.table["number"])
    names = pd.Series(wanted, locations.index).astype(str).radd("area ")
    return names.where(wanted > 0, _NOWHERE).where(differs, "")


def _curve_table(exposure: Exposure | None, locations: pd.DataFrame | None) -> pd.DataFrame:
    """The curve for each coverage, and for each building code that the curves tell apart."""
    coverages = pd.DataFrame({"coverage_type": np.arange(1, len(COVERAGES) + 1)})
    if exposure is None or locations is None or exposure.vulnerability is None:
        return coverages.assign(vulnerability_id=1)
    vulnerability: Vulnerability = exposure.vulnerability
    codes = {}
    for name in _UNKNOWN:
        in_curves = {getattr(curve, name) for curve in vulnerability.curves} - {""}
        codes[name] = sorted(in_curves | set(exposure.locations[name])) if in_curves else [""]
    kinds = pd.DataFrame(itertools.product(*codes.values()), columns=list(codes))
    thresholds = None
    if "threshold" in exposure.locations:
        kinds = kinds.merge(pd.DataFrame({"threshold": vulnerability.thresholds}), "cross")
        thresholds = kinds["threshold"].to_numpy()
    tables = []
    for number, coverage in enumerate(COVERAGES, start=1):
        chosen = vulnerability.choose(
            coverage, kinds["occupancy"].tolist(), kinds["construction"].tolist(), thresholds
        )
        tables.append(kinds.assign(coverage_type=number, vulnerability_id=chosen + 1)[chosen >= 0])
    table = pd.concat(tables, ignore_index=True)
    if thresholds is not None:
        names = np.array([*(f"from {each} mps" for each in vulnerability.thresholds), _NOWHERE])
        count = len(vulnerability.thresholds)
        numbers = exposure.curves.max(axis=1)[locations.index]
        locations[_THRESHOLD] = names[np.where(numbers >= 0, numbers % count, count)]
        del table["threshold"]
        table[_THRESHOLD.lower()] = names[(table["vulnerability_id"] - 1) % count]
    for name, unknown in _UNKNOWN.items():
        column = table.pop(name)
        own = exposure.locations[name].to_numpy()[locations.index]
        if codes[name] == [""]:
            continue
        if np.all(locations.get(f"{name.title()}Code", unknown) == own):
            as_numbers = pd.to_numeric(column, errors="coerce").fillna(-1)
            table[f"{name}code"] = as_numbers.astype(np.int64)
        else:  # OED has no such codes, so the curves go by a field of their own.
            locations[f"FlexiLocCurve{name.title()}"] = "code " + own
            table[f"flexiloccurve{name}"] = "code " + column
    return table


def write_lookup(
    folder: Path,
    areas: Areas,
    ids: NDArray[Any],
    exposure: Exposure | None,
    locations: pd.DataFrame | None,
    peril: str,
) -> dict[str, Any]:
    """Write the lookup's tables, and give its steps and strategy.

    `locations` is the exposure as OED. It gains the columns that the lookup needs.
    """
    steps = {
        "peril": _step(
            "split_loc_perils_covered", ["locperilscovered"], model_perils_covered=[peril]
        )
    }
    layout = areas.layout
    ways = {}
    postcode_only = exposure and exposure.match == "postcode" and layout in exposure.zone_sets
    if not postcode_only and not (isinstance(layout, Zones) and layout.are_points):
        ways["coordinates"] = _by_coordinates(areas, ids, folder)
    postcodes = _by_postcode(areas, ids, exposure, locations)
    # A join needs all its columns, or it goes by the rest and finds areas that it should not.
    blanks: dict[str, Step] = {"postalcode": {"default": _BLANK}}
    if "coordinates" in ways:  # That step fails on a portfolio that lacks their columns.
        blanks |= {axis: {"default": _OFF_THE_GLOBE} for axis in ("latitude", "longitude")}
    if exposure is not None and locations is not None:
        named = _exceptions(areas, ids, exposure, locations, postcodes, "coordinates" in ways)
        if (named != "").any():
            locations[_AREA] = named
            blanks[_AREA.lower()] = {"default": _BLANK}
            names = pd.Series(ids).astype(str).radd("area ")
            table = pd.DataFrame({_AREA.lower(): names, "area_peril_id": ids.astype(np.int64)})
            table = table[names.isin(named.unique())]
            if len(table):
                ways["named"] = _merge(table, "named.parquet", "area_peril_id", folder)
            if postcodes is not None:
                postcodes[_AREA.lower()] = _BLANK
    if postcodes is not None:
        ways["postcode"] = _merge(postcodes, "postcodes.parquet", "area_peril_id", folder)
    steps |= {"blanks": _step("prepare", [], **blanks), **ways}
    steps["area"] = _step("combine", [], id_columns=["area_peril_id"], strategy=list(ways))
    pivots = [{"new_cols": {"coverage_type": number + 1}} for number in range(len(COVERAGES))]
    steps["coverage"] = _step("simple_pivot", [], pivots=pivots)
    curves = _curve_table(exposure, locations)
    steps["curve"] = _merge(curves, "curves.parquet", "vulnerability_id", folder)
    unknown = {f"{name}code": {"default": int(code)} for name, code in _UNKNOWN.items()}
    steps["codes"] = _step("prepare", [], **unknown)
    strategy = ["peril", "blanks", "area", "codes", "coverage", "curve"]
    return {"step_definition": steps, "strategy": strategy}
