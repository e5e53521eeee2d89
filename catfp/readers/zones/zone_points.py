"""Zones from a table of points, such as postcode centroids."""

from pathlib import Path

import geopandas as gpd
import numpy as np
from pyproj import CRS

from catfp.readers.files.decoding import opening
from catfp.readers.tables.header_units import metres_in
from catfp.readers.tables.mapping import ColumnMapping, Role
from catfp.readers.tables.table import (
    LATITUDE,
    LONGITUDE,
    POSITION_ROLES,
    Table,
    is_table,
    plain_name,
    table_at,
)
from catfp.readers.tables.unused import report_unused
from catfp.readers.zones import counting, nuts, zone_keys
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, suggestion
from catfp.support.options import Options
from catfp.zones import postal

_NAME = ("zonename", "name", *nuts.NAMES)
_UNTELLING = ("", "unnamed0", "code", "zoneid")
_ROLES = (*POSITION_ROLES, Role("id", zone_keys.KEY_NAMES), Role("label", _NAME))


class PointTableReader:
    """Columns for an identifier, lon and lat."""

    keys = ("encoding", "columns")
    general = True

    def claims(self, path: Path) -> bool:
        return is_table(path) and not opening(path).lstrip().startswith("{")

    def read(self, path: Path, options: Options) -> gpd.GeoDataFrame:
        counting.require_few_rows(path)
        return points_from(options)


def points_from(options: Options) -> gpd.GeoDataFrame:
    """The points in the file or the DataFrame of a [[zones]] table."""
    table = table_at(options, "path", (*LONGITUDE, *LATITUDE), ColumnMapping.of(options, _ROLES))
    crs = options.crs("crs")
    lon, lat = _projected(table, crs) if crs and crs.is_projected else table.positions()
    key = _chosen(table, options, "id")
    label = _chosen(table, options, "label") if "label" in options else table.find(_NAME)
    key = _evident_id(table) if key is None else key
    are_postcodes = _are_postcodes(table, key)
    country = table.find(postal.COUNTRY_NAMES) if are_postcodes else None
    report_unused(
        table,
        [key, label, country, table.need(LONGITUDE), table.need(LATITUDE)],
        suspect="" if crs else r"crs|epsg(code)?|srid|projection",
        remedy="Positions are taken as longitude and latitude, unless you set 'crs'.",
    )
    key_name = "postcode" if are_postcodes else "zone_id"
    columns = {key_name: table.texts(key), "zone_name": "" if label is None else table.texts(label)}
    if country is not None:
        columns["country"] = table.texts(country)
    points = gpd.points_from_xy(lon, lat)
    points[np.isnan(lon + lat)] = None
    layer = gpd.GeoDataFrame(columns, geometry=points, crs=crs or 4326)
    layer.attrs["id"] = key_name
    return layer


def _are_postcodes(table: Table, key: int) -> bool:
    """By the key's header. If that says nothing of what it holds, by the look of its codes."""
    header = table.header[key]
    if postal.names_postcodes(header):
        return True
    if plain_name(header) not in _UNTELLING or not postal.look_like_postcodes(table.texts(key)):
        return False
    notices.note(
        "{subject}: the identifiers look like postcodes, and are taken for such.",
        code="ids_are_postcodes",
        subject=table.place,
    )
    return True


def _projected(table: Table, crs: CRS) -> list[Floats]:
    """The eastings and northings, which stand in for lon and lat."""
    remedy = "Give the position in the units of 'crs'."
    metres = crs.axis_info[0].unit_conversion_factor
    axes = []
    for column in (table.need(LONGITUDE), table.need(LATITUDE)):
        factor = (metres_in(table.header[column]) or metres) / metres
        # Feet of several kinds differ by millionths, and the header means those of the system.
        axes.append(
            table.numbers(column, -1e8, 1e8, remedy) * (factor if abs(factor - 1) > 1e-4 else 1)
        )
    return axes


def _unnamed(table: Table) -> int | None:
    """The first column, if it has no name: pandas and R write their row labels so."""
    return 0 if plain_name(table.header[0]) in ("", "unnamed0") else None


def _chosen(table: Table, options: Options, key: str) -> int | None:
    if key in table.mapped and key in options:
        raise options.error(key, "'columns' gives it too", "Keep one of them.")
    if (name := options.text(key, None)) is None:
        return table.mapped.get(key)
    column = table.header.index(name) if name in table.header else table.find([plain_name(name)])
    if column is None and key == "id" and _unnamed(table) == 0 and len(table.header) == 3:
        notices.note(
            "{subject} has no column {name!r}; its unnamed first column is used.",
            code="first_column_as_id",
            subject=table.place,
            name=name,
        )
        return 0
    if column is None:
        raise InputError(table.place, f"it has no column {name!r}", suggestion(name, table.header))
    return column


def _evident_id(table: Table) -> int:
    others = set(range(len(table.header))) - {table.need(LONGITUDE), table.need(LATITUDE)}
    others = {column for column in others if any(table.texts(column))}
    if len(others) == 1:
        return others.pop()
    usual = table.find(zone_keys.KEY_NAMES)
    usual = _unnamed(table) if usual is None else usual
    return zone_keys.of_table(table, others, usual)
