"""Tell a grid, zones and exposure apart, where a function takes any of them."""

import pandas as pd

from catfp.data.grid import Grid
from catfp.exposure.portfolio import Exposure
from catfp.readers.exposure.columns import is_location_table
from catfp.readers.exposure.portfolios import as_exposure
from catfp.readers.rasters.geotiff import GeoTiffReader, read_grid
from catfp.readers.tables.table import early_cells, is_table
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
    is_plain_table = not LayerReader().claims(path) and is_table(path)
    if is_plain_table and any(map(is_location_table, early_cells(path))):
        return as_exposure(path)
    return as_zones(path)
