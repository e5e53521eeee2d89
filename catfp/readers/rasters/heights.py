"""The [terrain] table: rasters of heights, brought to the model's scale over the footprints."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from rasterio.enums import Resampling
from rasterio.transform import Affine
from rasterio.vrt import WarpedVRT
from rasterio.warp import transform_bounds
from rasterio.windows import Window
from scipy import ndimage

from catfp.data.distances import KM_PER_DEGREE
from catfp.data.grid import Grid
from catfp.data.terrain import PIXELS_PER_DEGREE, UNKNOWN, Terrain
from catfp.readers.rasters.geotiff import open_raster
from catfp.support import limits, notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.settings import Settings, setting
from catfp.support.text import counted, one_or_many

_METRES = {"m": 1.0, "ft": 0.3048}
_TILE_SUFFIXES = (".tif", ".tiff", ".hgt", ".dt0", ".dt1", ".dt2", ".asc", ".bil", ".img")
_PIXEL_KM = KM_PER_DEGREE / PIXELS_PER_DEGREE
_COARSE_KM = 2.0
# Finer rasters are sampled so many times along each side of a pixel, to find its share of sea.
_MOST_SAMPLES = 4
_SAMPLES_AT_ONCE = 1 << 22
# No ground is outside these metres, so such a value is a code for missing, or in another unit.
_LOWEST = -11_000
_HIGHEST = 8_900
_MISSING_CODES = (-9999, 32767, 65535)
# Polders lie less deep than this, and pits and basins are rarer: more of it means sea depths.
_DEEP = -10.0
_DEEP_SHARE = 0.01
# A void is filled from its rim if none of it lies further in, in pixels.
_WIDEST_FILLED = 2
# The ground beyond the footprints that still shapes the relief within them, in pixels.
_MARGIN = 12

Box = tuple[int, int, int, int]


@dataclass(frozen=True)
class TerrainSettings(Settings):
    """The heights of the ground."""

    path: Any = setting(
        None,
        "A GeoTIFF, a VRT or a folder of tiles, in any coordinate system, best at 1 km or finer. "
        "The sea has the height 0.",
        accepts="path",
    )
    unit: str | None = setting(
        None,
        "The unit of the heights. Unless set, the file's own, or metres.",
        choices=tuple(_METRES),
    )
    voids: str = setting(
        "unknown",
        "What missing pixels and missing tiles stand for. Some rasters leave out the sea.",
        choices=("unknown", "sea"),
    )
    crs: Any = setting(None, "The coordinate system, in place of the file's.", accepts="str")


def tile_paths(options: Options) -> list[Path]:
    """The file that `path` names, or the rasters in its folder."""
    options.require("path")
    given = options.values["path"]
    folder = options.folder / Path(given).expanduser() if isinstance(given, str | Path) else None
    if folder is None or not folder.is_dir():
        return [options.path("path")]
    paths = sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in _TILE_SUFFIXES
        and not any(
            part.startswith(".") or part == "AUXFILES" for part in path.relative_to(folder).parts
        )
    )
    if not paths:
        remedy = f"Tiles are files that end in {listing(_TILE_SUFFIXES, most=20)}."
        raise options.error("path", f"the folder {folder} holds no raster", remedy)
    return paths


def terrain_from(options: Options, grids: Iterable[Grid]) -> Terrain:
    """Read the rasters, as far as they lie under the footprints."""
    settings = TerrainSettings.read(options)
    paths = tile_paths(options)
    lon, lat = np.hstack([grid.outline() for grid in grids])
    wanted = _box(lon.min(), lat.min(), lon.max(), lat.max(), _MARGIN)
    pieces = []
    for path in paths:
        with open_raster(path) as source:
            pieces += [(path, box, turn) for box, turn in _overlaps(source, wanted, options)]
    if not pieces:
        remedy = "Give heights of the storms' region, and check their CRS."
        raise options.error("path", f"{settings.path} misses the footprints", remedy)

    corners = np.array([box for _, box, _ in pieces])
    mosaic = _Mosaic((*corners[:, :2].min(axis=0), *corners[:, 2:].max(axis=0)), options.place)
    for path, box, turn in pieces:
        with open_raster(path) as source:
            for name in filter(Path.is_file, map(Path, source.files)):  # A VRT's sources too.
                notices.used(name)
            mosaic.add(source, box, turn, options)
    return mosaic.terrain(options)


def _box(west: float, south: float, east: float, north: float, margin: int = 0) -> Box:
    """In whole pixels from longitude and latitude 0. The poles have no relief to measure."""
    left, low = (math.floor(each * PIXELS_PER_DEGREE + 1e-6) - margin for each in (west, south))
    right, high = (math.ceil(each * PIXELS_PER_DEGREE - 1e-6) + margin for each in (east, north))
    return left, max(low, -85 * PIXELS_PER_DEGREE), right, min(high, 85 * PIXELS_PER_DEGREE)


def _crs(source: Any, options: Options) -> CRS:
    crs = options.crs("crs") or (CRS.from_wkt(source.crs.to_wkt()) if source.crs else None)
    if crs is None:
        raise InputError(source.name, "it has no CRS", "Set 'crs' under [terrain].")
    return crs


def _overlaps(source: Any, wanted: Box, options: Options) -> Iterator[tuple[Box, int]]:
    """The parts of `wanted` that a raster has, each with the degrees to add to its longitudes."""
    left, right = sorted((source.bounds.left, source.bounds.right))
    low, high = sorted((source.bounds.bottom, source.bounds.top))
    crs = _crs(source, options).to_wkt()
    west, south, east, north = transform_bounds(crs, "EPSG:4326", left, low, right, high)
    if not np.isfinite([west, south, east, north]).all():
        return
    if east < west:  # It crosses the date line.
        east += 360
    for turn in (0, 360, -360):
        own = _box(west + turn, south, east + turn, north)
        box = (*np.maximum(own[:2], wanted[:2]).tolist(), *np.minimum(own[2:], wanted[2:]).tolist())
        if box[0] < box[2] and box[1] < box[3]:
            yield (box[0], box[1], box[2], box[3]), turn


def _pixel_km(source: Any, crs: CRS) -> float:
    """From north to south, where tiles of high latitudes keep their size."""
    unit = crs.axis_info[0].unit_conversion_factor
    return float(source.res[1] * (KM_PER_DEGREE if crs.is_geographic else unit / 1000))


def _metres_per_unit(source: Any, options: Options) -> float:
    stated = (source.units[0] or "").lower()
    in_feet = stated in ("ft", "foot", "feet", "us survey foot")
    return _METRES[options.text("unit", "ft" if in_feet else "m")]


class _Mosaic:
    """For each pixel: the sum of its samples' heights, and counts of its samples."""

    def __init__(self, box: Any, place: str) -> None:
        self.west, self.south = int(box[0]), int(box[1])
        shape = int(box[3] - box[1]), int(box[2] - box[0])
        remedy = "Crop the heights, or the footprints, to the region that you need."
        limits.require_memory(30 * shape[0] * shape[1], place, remedy)
        self.sums = np.zeros(shape, dtype=np.float32)
        self.known, self.at_zero, self.below_zero = np.zeros((3, *shape), dtype=np.uint16)
        self.deep = 0
        self.coarsest = 0.0

    def add(self, source: Any, box: Box, turn: int, options: Options) -> None:
        """Take in one raster's part of the box."""
        crs = _crs(source, options)
        size = _pixel_km(source, crs)
        self.coarsest = max(self.coarsest, size)
        samples = int(np.clip(round(_PIXEL_KM / size), 1, _MOST_SAMPLES))
        columns, rows = box[2] - box[0], box[3] - box[1]
        step = 1 / (PIXELS_PER_DEGREE * samples)
        west, top = box[0] / PIXELS_PER_DEGREE - turn, box[3] / PIXELS_PER_DEGREE
        layout = {
            "src_crs": crs.to_wkt(),
            "crs": "EPSG:4326",
            "transform": Affine(step, 0, west, 0, -step, top),
            "width": columns * samples,
            "height": rows * samples,
            "resampling": Resampling.bilinear if size > 1.2 * _PIXEL_KM else Resampling.average,
            "dtype": "float32",
            "nodata": np.nan,
        }
        if source.nodata is None:
            layout["src_nodata"] = UNKNOWN if source.dtypes[0] == "int16" else None
        strip = max(_SAMPLES_AT_ONCE // (columns * samples**2), 1)
        with WarpedVRT(source, **layout) as warped:
            for first in range(0, rows, strip):
                count = min(strip, rows - first)
                window = Window(0, first * samples, columns * samples, count * samples)
                heights = _in_metres(warped.read(1, window=window)[::-1], source, options)
                low, left = box[3] - first - count - self.south, box[0] - self.west
                pixels = slice(low, low + count), slice(left, left + columns)
                self._count(heights.reshape(count, samples, columns, samples), pixels)

    def _count(self, heights: Floats, pixels: tuple[slice, slice]) -> None:
        self.sums[pixels] += np.fmax(heights, 0).sum(axis=(1, 3))
        self.deep += int(np.count_nonzero(heights < _DEEP))
        for counts, chosen in (
            (self.known, np.isfinite(heights)),
            (self.at_zero, heights == 0),
            (self.below_zero, heights < 0),
        ):
            counts[pixels] += chosen.sum(axis=(1, 3), dtype=np.uint16)

    def terrain(self, options: Options) -> Terrain:
        """The finished terrain, after saying what is wrong with it."""
        name = options.values["path"]
        void = self.known == 0
        if void.all():
            raise options.error(
                "path", f"{name} has no heights under the footprints", "Check its CRS."
            )
        if self.coarsest > _COARSE_KM:
            notices.warn(
                "{name} has pixels of {coarsest:.2g} km, too coarse to show a hill or a valley. "
                "Most of the gain from terrain needs 1 km or finer.",
                code="terrain_coarse",
                name=name,
                coarsest=self.coarsest,
            )
        sea = self.at_zero
        if (deep := self.deep / self.known.sum(dtype=float)) > _DEEP_SHARE:
            sea = sea + self.below_zero
            notices.warn(
                "{name} holds sea depths: {deep:.0%} of it lies over {value:g} m below zero. Its "
                "{count:,} pixels below zero count as sea, though some may be dry land.",
                code="terrain_sea_depths",
                name=name,
                deep=deep,
                value=-_DEEP,
                count=np.count_nonzero(self.below_zero),
            )
        counts = np.maximum(self.known, 1).astype(np.float32)
        heights = np.rint(self.sums / counts).astype(np.int16)
        percent = np.rint(100 * (sea / counts)).astype(np.uint8)
        if TerrainSettings.pick(options).voids == "sea":
            percent[void] = 100
            pixels = counted(int(void.sum()), "pixel")
            verb = one_or_many(void.sum(), "counts", "count")
            notices.note(
                "{subject}: {pixels} without a height {verb} as sea.",
                code="terrain_voids_as_sea",
                subject=name,
                pixels=pixels,
                verb=verb,
            )
        elif void.any():
            _mend_voids(heights, percent, void, name)
        return Terrain(self.west, self.south, heights, percent)


def _in_metres(values: Floats, source: Any, options: Options) -> Floats:
    values = np.where(np.isin(values, _MISSING_CODES), np.nan, values)
    heights = (values * source.scales[0] + source.offsets[0]) * _metres_per_unit(source, options)
    heights[heights < _LOWEST] = np.nan
    if (heights > _HIGHEST).any():
        raise InputError(
            source.name,
            f"it has heights of up to {np.nanmax(heights):,.0f} m, more than any mountain",
            'If they are feet, set unit = "ft" under [terrain]. Else declare its missing value.',
        )
    return np.asarray(heights)


def _mend_voids(heights: Any, sea: Any, void: Any, name: object) -> None:
    """Fill narrow voids from their surroundings, and mark the others as unknown."""
    side = 2 * _WIDEST_FILLED + 1
    cores = ndimage.minimum_filter(void, side, mode="constant", cval=True)
    wide = ndimage.maximum_filter(cores, side) & void
    narrow = void & ~wide
    if narrow.any():
        share = ndimage.uniform_filter((~void).astype(np.float32), side)[narrow]
        for layer in (heights, sea):
            around = ndimage.uniform_filter(layer.astype(np.float32), side)[narrow]
            layer[narrow] = np.rint(around / share)
    heights[wide] = UNKNOWN
    notices.warn(
        "{name} has no height for {count:,} of the {total:,} pixels of about 1 km in its span. "
        "Small voids, with {pixels:#pixel} in all, were filled from their surroundings. The rest "
        'have no terrain effect and a wider spread; if they are sea, set voids = "sea" under '
        "[terrain].",
        code="terrain_voids",
        name=name,
        count=void.sum(),
        total=void.size,
        pixels=int(narrow.sum()),
    )
