"""Choose the grid of a raster export."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from rasterio.transform import Affine

from catfp.data.grid import LONLAT, Grid, even_axis, wrap
from catfp.readers.rasters.geotiff import open_raster, raster_axes
from catfp.support import limits
from catfp.support.arrays import Floats
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.settings import Settings, setting
from catfp.zones.overlaps import cell_areas


@dataclass(frozen=True)
class GridSettings(Settings):
    """The keys of an [[export]] table that choose a grid."""

    crs: Any = setting(
        None, 'The coordinate system, in place of EPSG:4326; or "footprint".', accepts="str"
    )
    resolution: float | None = setting(
        None, "The cells' size in the units of crs. Unless set, about the footprint's.", low=1e-9
    )
    bounds: tuple[float, ...] | None = setting(
        None, "West, south, east and north in the units of crs, in place of the whole footprint."
    )
    like: Any = setting(
        None, "A raster, such as one of exposure, whose grid is matched exactly.", accepts="path"
    )

    def check(self, options: Options) -> None:
        box = self.bounds
        if box is not None and not (len(box) == 4 and np.less(box[:2], box[2:]).all()):
            remedy = "Give [west, south, east, north] in the units of 'crs'."
            raise options.error("bounds", "it does not enclose an area", remedy)


@dataclass(frozen=True, eq=False)
class RasterGrid:
    """A grid, and the transform of its north-up raster."""

    grid: Grid
    transform: Affine


def even_transform(grid: Grid) -> Affine | None:
    """The north-up transform, if the axes are even to within the rounding that files have."""
    across, up = even_axis(grid.east), even_axis(grid.north)
    if across is None or up is None:
        return None
    west, top = across[0] - across[1] / 2, up[0] + up[1] * (len(grid.north) - 0.5)
    return Affine(*(float(f"{v:.13g}") for v in (across[1], 0, west, 0, -up[1], top)))


def _raster(crs: CRS, transform: Affine, columns: int, rows: int) -> RasterGrid:
    east = transform.c + transform.a * (np.arange(columns) + 0.5)
    north = transform.f + transform.e * (np.arange(rows) + 0.5)
    return RasterGrid(Grid(crs, east, north[::-1]), transform)


class GridChoice:
    """The grid that the `GridSettings` of an [[export]] table ask for."""

    def __init__(self, options: Options) -> None:
        self.options = options
        settings = GridSettings.pick(options)
        self.is_default = not any(key in options for key in settings.names())
        self._own_crs = settings.crs == "footprint"
        self._crs = None if self._own_crs else options.crs("crs")
        self._resolution = settings.resolution
        self._bounds = settings.bounds
        self._like = self._matching() if "like" in options else None

    def _matching(self) -> RasterGrid:
        if self._resolution or self._bounds or "crs" in self.options:
            raise self.options.error(
                "like", "it sets the whole grid", "Leave out 'crs', 'resolution' and 'bounds'."
            )
        with open_raster(self.options.path("like")) as source:
            crs, _, _ = raster_axes(source, self.options)
            left = min(source.bounds.left, source.bounds.right)
            top = max(source.bounds.top, source.bounds.bottom)
            transform = Affine(source.res[0], 0, left, 0, -source.res[1], top)
            self._check_size(source.width, source.height)
            return _raster(crs, transform, source.width, source.height)

    def cells(self, own: Grid) -> int:
        """The number of cells, where the default is the footprint's own grid."""
        return (own if self.is_default else self.for_footprint(own).grid).size

    def for_footprint(self, own: Grid) -> RasterGrid:
        """The chosen grid; it is the footprint's own wherever the choice allows that."""
        if self._like is not None:
            return self._like
        crs = own.crs if self._own_crs else self._crs or LONLAT
        same = crs.equals(own.crs, ignore_axis_order=True)
        if same and not (self._resolution or self._bounds) and (transform := even_transform(own)):
            return RasterGrid(own, transform)

        east, north = _projected(*own.outline(), crs)
        step = self._resolution or _similar_step(own, crs)
        if self._bounds:
            west, south, right, top = self._bounds
        else:
            if crs.is_geographic:
                east = np.unwrap(east, period=360)
                if np.ptp(east) > 359:  # The footprint goes round the globe, or covers a pole.
                    east = np.array([-180.0, 180.0])
                    north = north if own.is_periodic else np.append(north, 90 * np.sign(north[0]))
                east += wrap(east.min()) - east.min()
            west, south = np.floor(np.array([east.min(), north.min()]) / step + 1e-9) * step
            right, top = np.ceil(np.array([east.max(), north.max()]) / step - 1e-9) * step
        columns, rows = (int(np.ceil(span / step - 1e-6)) for span in (right - west, top - south))
        self._check_size(columns, rows)
        west, top = float(f"{west:.13g}"), float(f"{top:.13g}")
        return _raster(crs, Affine(step, 0, west, 0, -step, top), columns, rows)

    def _check_size(self, columns: int, rows: int) -> None:
        if min(columns, rows) < 2 or columns * rows > limits.MOST_CELLS:
            raise InputError(
                self.options.place,
                f"the grid would have {columns:,} by {rows:,} cells",
                f"It needs at least 2 by 2, and at most {limits.MOST_CELLS:,} in all. Check that "
                "'resolution' and 'bounds' are in the units of 'crs'.",
            )
        limits.require_cells(columns * rows, self.options.place)


def _projected(lon: Floats, lat: Floats, crs: CRS) -> tuple[Floats, Floats]:
    east, north = Transformer.from_crs(LONLAT, crs, always_xy=True).transform(lon, lat)
    reached = np.isfinite(east) & np.isfinite(north)
    if not reached.any():
        raise InputError(
            f"the CRS {crs.name!r}", "it does not reach the footprint", "Set another 'crs'."
        )
    return east[reached], north[reached]


def _similar_step(own: Grid, crs: CRS) -> float:
    """The shorter side of the footprint's middle cell, in the units of `crs`, to two figures."""
    rows, columns = own.shape
    middle = np.array([rows // 2 * columns + columns // 2])
    lon, lat = own.corners(middle)
    east, north = _projected(lon[0], lat[0], crs)
    step = np.hypot(np.diff(east), np.diff(north)).min()
    if crs.is_geographic:  # Beside a pole, a small cell spans many degrees of longitude.
        step = min(step, 2 * np.sqrt(cell_areas(own, middle)[0]) / 111_000)
    return float(f"{step:.2g}")
