"""Heights from the Copernicus elevation model at 90 m, in tiles of one degree.

The tiles' layout, and that the ocean has none, are from readme.html of the bucket
copernicus-dem-30m. The bucket and the terms are from datasets/copernicus-dem.yaml in
github.com/awslabs/open-data-registry, and the count of tiles from "Download CopDEM 90 m from AWS"
at karttur.github.io.
"""

import math
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import Resampling
from rasterio.errors import RasterioError
from rasterio.transform import Affine
from rasterio.warp import reproject
from rasterio.windows import Window

from catfp.data.terrain import PIXELS_PER_DEGREE
from catfp.fetching.downloads import Downloads
from catfp.fetching.faults import DOWNLOAD_AGAIN, ServiceError, shown
from catfp.fetching.region import Box
from catfp.support import digest
from catfp.support.errors import InputError
from catfp.support.text import counted

_LIST = "tileList.txt"
_NAME = re.compile(r"Copernicus_DSM_COG_30_[NS]\d\d_00_[EW]\d{3}_00_DEM")
# A shorter list is cut, or a partial mirror's, and would turn land into sea.
_FEWEST_TILES = 26_470
# Four pixels in each of the model's, from which it takes the share of sea.
_SIDE = 2 * PIXELS_PER_DEGREE
# In degrees: the outer half of the footprint's last cells, and the ground that shapes their relief.
_MARGIN = 0.25
_TILE_BYTES = 4e6

Corner = tuple[int, int]


class CopernicusDemSource:
    """One GeoTIFF of whole metres at 15 arc seconds, in which only the sea is 0."""

    part = "terrain"
    general = True
    address = "https://copernicus-dem-90m.s3.amazonaws.com"
    licence = "the Copernicus DEM licence, see https://registry.opendata.aws/copernicus-dem"
    attribution = (
        "Produced using Copernicus WorldDEM-90 © DLR e.V. 2010-2014 and © Airbus Defence and Space "
        "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights "
        "reserved."
    )

    def plan(self, job: Downloads) -> list[tuple[str, float]]:
        base = shown(job.address)
        corners = _corners(job.box.widened(_MARGIN))
        tiles = f"up to {counted(len(corners), 'tile')} with land, from {_name(corners[0])} on"
        return [(f"{base}/{_LIST}", 1.1e6), (f"{base}/, {tiles}", len(corners) * _TILE_BYTES)]

    def fetch(self, job: Downloads) -> list[Path]:
        box = job.box.widened(_MARGIN)
        origin = f"The tiles at {shown(job.address)} for {box}, averaged to 15 arc seconds"
        name = f"heights_{digest.of_values(box)[:8]}.tif"
        return [job.make(name, origin, partial(self._write, job, box))]

    def _write(self, job: Downloads, box: Box, target: Path) -> None:
        listed = _listed(job.download(_LIST, f"{job.address}/{_LIST}", _listed))
        land = {_name(corner): corner for corner in _corners(box) if _name(corner) in listed}
        tiles, errors = job.in_parallel({n: partial(_tile, job, at) for n, at in land.items()})
        if errors:
            missing = len(land) - len(tiles)
            verb = "is" if missing == 1 else "are"
            cause = f"{missing:,} of {counted(len(land), 'tile')} with land {verb} missing"
            raise ServiceError(job.source, cause, f"The first is {next(iter(errors.values()))}")
        with _created(target, box) as mosaic:  # What is not written is 0.
            mosaic.update_tags(attribution=self.attribution, licence=self.licence)
            whole = Window(0, 0, mosaic.width, mosaic.height)
            for name, (west, south) in land.items():
                left, top = round((west - box.west) * _SIDE), round((box.north - south - 1) * _SIDE)
                part = Window(left, top, _SIDE, _SIDE).intersection(whole)
                own = Window(part.col_off - left, part.row_off - top, part.width, part.height)
                with rasterio.open(tiles[name]) as tile:
                    mosaic.write(tile.read(1, window=own), 1, window=part)


def _corners(box: Box) -> list[Corner]:
    """The south-western ones."""
    return [
        (west, south)
        for south in range(math.floor(box.south), math.ceil(box.north))
        for west in range(math.floor(box.west), math.ceil(box.east))
    ]


def _name(corner: Corner) -> str:
    lon, lat = (corner[0] + 180) % 360 - 180, corner[1]
    place = f"{'NS'[lat < 0]}{abs(lat):02}_00_{'EW'[lon < 0]}{abs(lon):03}_00"
    return f"Copernicus_DSM_COG_30_{place}_DEM"


def _listed(path: Path) -> set[str]:
    names = set(_NAME.findall(path.read_text(encoding="latin-1")))
    if len(names) < _FEWEST_TILES:
        raise InputError(
            path, f"it lists {len(names):,} of the {_FEWEST_TILES:,} tiles", DOWNLOAD_AGAIN
        )
    return names


def _transform(box: Box) -> Affine:
    return Affine(1 / _SIDE, 0, box.west, 0, -1 / _SIDE, box.north)


def _created(path: Path, box: Box) -> Any:
    width, height = (round(_SIDE * (box[side + 2] - box[side])) for side in (0, 1))
    layout = {"driver": "GTiff", "compress": "deflate", "predictor": 2, "tiled": True}
    place = {"crs": "EPSG:4326", "transform": _transform(box), "width": width, "height": height}
    return rasterio.open(path, "w", count=1, dtype="int16", **layout, **place)


def _tile(job: Downloads, corner: Corner) -> Path:
    """Only the reduced tile is kept."""
    name = _name(corner)
    west = (corner[0] + 180) % 360 - 180
    south = corner[1]
    address = f"{job.address}/{name}/{name}.tif"
    box = Box(west, south, west + 1, south + 1)

    def write(target: Path) -> None:
        with job.holdings.partial("tile.tif") as whole:
            job.transfer.get(address, whole, lambda path: _reduce(path, box, target))

    return job.make(f"{name}_reduced.tif", f"{shown(address)}, averaged to 15 arc seconds", write)


def _reduce(path: Path, box: Box, target: Path) -> None:
    try:
        # Another driver might follow addresses in the file.
        with rasterio.open(path, driver="GTiff") as tile:
            if tile.crs is None or not np.allclose(tile.bounds, box, atol=0.02):
                raise InputError(path, "it is a tile of another place", DOWNLOAD_AGAIN)
            heights = tile.read(1, out_dtype="float32")
            transform = tile.transform
    except RasterioError:
        raise InputError(path, "it cannot be read as a GeoTIFF", DOWNLOAD_AGAIN) from None
    if not (np.abs(heights) < 9000).all():
        raise InputError(path, "it has impossible heights", DOWNLOAD_AGAIN)
    mean, sea = both = np.zeros((2, _SIDE, _SIDE), dtype=np.float32)
    reproject(
        np.stack([heights, heights == 0]),
        both,
        src_transform=transform,
        dst_transform=_transform(box),
        src_crs="EPSG:4326",
        dst_crs="EPSG:4326",
        resampling=Resampling.average,
    )
    land = np.where(np.rint(mean) == 0, np.where(mean < 0, -1, 1), np.rint(mean))
    with _created(target, box) as reduced:
        reduced.write(np.where(sea > 0.5, 0, land).astype(np.int16), 1)
