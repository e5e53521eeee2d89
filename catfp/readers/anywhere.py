"""Tell a grid, zones and exposure apart, where a function takes any of them."""

import warnings
from pathlib import Path

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from catfp.data.grid import Grid
from catfp.exposure.portfolio import Exposure
from catfp.readers.exposure.columns import is_location_table
from catfp.readers.exposure.portfolios import as_exposure
from catfp.readers.files import formats
from catfp.readers.rasters.geotiff import GeoTiffReader, read_grid
from catfp.readers.tables.table import early_cells, format_of, is_table
from catfp.readers.zones.zone_layer import LayerReader
from catfp.readers.zones.zone_sets import ZoneSource, as_zones
from catfp.support.options import Options
from catfp.zones.zones import Zones

Where = Grid | Exposure | ZoneSource


def as_places(source: Where) -> Grid | Zones | Exposure:
    """A raster gives its grid, a table with insured values is exposure, and all else is zones."""
    if isinstance(source, Grid | Zones | Exposure):
        return source
    if isinstance(source, pd.DataFrame):
        return as_exposure(source) if is_location_table(source.columns) else as_zones(source)
    if isinstance(source, pd.Series):
        return as_zones(source)
    path = Options({"where": source}, "the places to draw on").path("where")
    if GeoTiffReader().claims(path):
        return read_grid(path)
    if is_portfolio_layer(path):
        return as_exposure(path)
    is_plain_table = not LayerReader().claims(path) and is_table(path)
    if is_plain_table and any(map(is_location_table, early_cells(path))):
        return as_exposure(path)
    return as_zones(path)


def is_portfolio_layer(path: Path) -> bool:
    """Whether a GeoPackage or a GeoJSON file has one layer, of points with insured values."""
    if not LayerReader().claims(path) or format_of(path) not in (formats.GEOPACKAGE, formats.JSON):
        return False
    try:
        with warnings.catch_warnings(action="ignore"):
            layers = [(name, kind) for name, kind in pyogrio.list_layers(path) if kind]
            if len(layers) != 1:
                return False
            name, kind = layers[0]
            return "Point" in kind and is_location_table(pyogrio.read_info(path, name)["fields"])
    except (DataSourceError, DataLayerError):
        return False  # The reader of zones says what is wrong with the file.
