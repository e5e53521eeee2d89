"""GeoTIFF footprints, and the grid of any raster."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from catfp.data import units
from catfp.data.footprint import Footprint
from catfp.data.grid import Grid
from catfp.readers.files.decoding import first_bytes
from catfp.readers.rasters.gridded import build_footprint
from catfp.support import limits, notices
from catfp.support.arrays import Floats, PathLike
from catfp.support.errors import InputError
from catfp.support.options import Options


@contextmanager
def open_raster(path: Path) -> Iterator[Any]:
    """Open a raster whose rows and columns follow its coordinate axes."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            source = rasterio.open(path)
        with source:
            if source.transform.is_identity or source.transform.b or source.transform.d:
                raise InputError(
                    path,
                    "it has no georeference, or a tilted one",
                    "Warp it to a north-up grid, for example with gdalwarp.",
                )
            for name in source.files:
                notices.used(Path(name))
            yield source
    except RasterioError as error:
        raise InputError(
            path, f"it cannot be read as a raster ({error})", "Download or copy it again."
        ) from None


def raster_axes(source: Any, options: Options) -> tuple[CRS, Floats, Floats]:
    """The CRS, and the centres of the columns and rows."""
    crs = options.crs("crs") or (CRS.from_wkt(source.crs.to_wkt()) if source.crs else None)
    if crs is None:
        raise InputError(source.name, "it has no CRS", "Set 'crs', for example to \"EPSG:4326\".")
    place = source.transform
    east = place.c + place.a * (np.arange(source.width) + 0.5)
    return crs, east, place.f + place.e * (np.arange(source.height) + 0.5)


def band_values(source: Any, band: int) -> Floats:
    """One band, unpacked, with NaN for missing cells."""
    values = source.read(band, masked=True).astype(np.float64).filled(np.nan)
    return np.asarray(values * source.scales[band - 1] + source.offsets[band - 1])


class GeoTiffReader:
    """One band of a GeoTIFF in any CRS."""

    keys = ("band", "footprint_unit", "crs")

    def claims(self, path: Path) -> bool:
        return first_bytes(path, 4) in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

    def read(self, path: Path, options: Options) -> Footprint:
        with open_raster(path) as source:
            if source.count > 1 and "band" not in options:
                raise InputError(
                    path, f"it has {source.count} bands", "Set 'band', counting from 1."
                )
            limits.require_cells(source.width * source.height, path)
            band = options.integer("band", 1, 1, source.count)
            stated = source.units[band - 1] or source.tags(band).get("units")
            factor = units.chosen_factor(options, "footprint_unit")
            if factor is None:
                factor = units.stated_factor(stated or "m/s", path, "footprint_unit")
                if not stated:
                    notices.note(
                        "{subject} states no unit, and was read as m/s.",
                        code="gust_unit_assumed",
                        subject=path,
                    )
            axes = raster_axes(source, options)
            return build_footprint(path, *axes, band_values(source, band) * factor)


def read_grid(path: PathLike) -> Grid:
    """Read the cells of a raster, for example one of exposure, to draw gusts on.

    Parameters
    ----------
    path : path
        A GeoTIFF, or any other raster that GDAL reads. Its values are not used.

    Returns
    -------
    Grid
        The raster's cell centres and coordinate system.
    """
    options = Options({"path": path}, "catfp.read_grid")
    with open_raster(options.path("path")) as source:
        crs, east, north = raster_axes(source, options)
    return Grid(crs, np.sort(east), np.sort(north))
