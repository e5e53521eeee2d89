"""The csv footprints of the Extreme Wind Storms catalogue: a grid number and a gust on each row."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow.compute as pc
from pyproj import CRS

from catfp.data import units
from catfp.data.footprint import Footprint
from catfp.data.grid import Grid
from catfp.data.rotation import EUROPEAN_POLE
from catfp.readers.files import remembered
from catfp.readers.files.decoding import decode, opening
from catfp.readers.rasters.cf_mapping import rotated_pole
from catfp.readers.rasters.gridded import build_footprint
from catfp.readers.tables.cells import Cells, Column
from catfp.readers.tables.splitting import split_at_once, split_rows
from catfp.readers.tables.table import Table
from catfp.support import notices
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.text import counted

_LOCATIONS = "grid_locations.csv"
_COLUMNS = 178
_ROWS = 158
_STEP = 0.22
# A comma may be the decimal mark only where it is not the separator.
_ROW = re.compile(r'\W*\d+[" ]*(,[" ]*[-+.\d*eE]+|[;\t|][" ]*[-+.,\d*eE]+)[" ]*[,;\t|]?\s*$')


@dataclass(frozen=True)
class _Numbering:
    """A grid, its grid numbers in ascending order, and the cell of each."""

    grid: Grid
    numbers: Floats
    cells: Integers

    def __len__(self) -> int:
        return len(self.numbers)


class XwsCsvReader:
    """Finds the cells in grid_locations.csv beside or above the file, or uses the XWS grid."""

    keys = ("footprint_unit",)

    def claims(self, path: Path) -> bool:
        lines = opening(path).splitlines()[:20]
        return sum(bool(_ROW.match(line)) for line in lines) >= max(len(lines) // 3, 2)

    def read(self, path: Path, options: Options) -> Footprint:
        table = _numbered_rows(path, ["grid number", "gust"])
        gust = table.numbers(1, -999, 999.9, "Give m/s, or asterisks for a missing cell.", (-9999,))
        gust *= units.chosen_factor(options, "footprint_unit") or 1
        if "_bias" in path.name:
            # Without the path, so that it is said once for any number of storms.
            notices.note(
                "XWS has already fitted the footprints named *_bias* to stations.",
                code="xws_fitted",
            )
        folders = path.resolve().parents[:2]
        locations = next((f / _LOCATIONS for f in folders if (f / _LOCATIONS).is_file()), None)
        numbers = _grid_numbers(table)
        if locations:
            known = remembered.result(_listed_grid, locations, None)
        else:
            known = _standard_grid(min(int(numbers.min()), 1))
        grid = known.grid
        cells = known.cells
        order = np.argsort(numbers, kind="stable")
        if not np.array_equal(numbers[order], known.numbers):
            source = f"{locations} lists" if locations else "the XWS grid has"
            raise InputError(
                path,
                f"its {len(numbers):,} grid numbers are not the {len(cells):,} that {source}",
                f"Check that the file is complete, and put its own {_LOCATIONS} beside it.",
            )
        values = np.full(grid.size, np.nan)
        values[cells] = gust[order]
        return build_footprint(path, grid.crs, grid.east, grid.north, values.reshape(grid.shape))


def _numbered_rows(path: Path, header: list[str]) -> Table:
    """The rows from the first that starts with a grid number. Asterisks are a missing value."""
    text = decode(path.read_bytes(), path)
    first = re.search(r'^[" ]*\d+[" ]*([,;\t|])', text.replace("\r", "\n"), re.MULTILINE)
    separator = first[1] if first else ","
    if clean := _clean_rows(text, separator, path, header):
        return clean
    rows: list[list[str]] = []
    lines = []
    for line, cells in split_rows(text, separator, path):
        if not rows and not _is_numbered(cells, header):
            continue
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {line}",
                f"it has {counted(len(cells), 'field')}",
                f"Each row must hold {', '.join(header)}.",
            )
        rows.append([cell.strip("*") for cell in cells[: len(header)]])
        lines.append(line)
    if not rows:
        raise InputError(path, "it has no numbered rows", f"Each must hold {', '.join(header)}.")
    return Table(str(path), header, rows, lines)


def _is_numbered(cells: list[str], header: list[str]) -> bool:
    return cells[0].isdecimal() and len(cells) >= len(header)


def _clean_rows(text: str, separator: str, path: Path, header: list[str]) -> Table | None:
    """Like `_numbered_rows`, but quick; None unless every row has just the header's fields."""
    early = split_rows(text[:4000], separator, path)
    first = next((row for row in early if _is_numbered(row[1], header)), None)
    if not first or len(first[1]) != len(header):
        return None
    if (split := split_at_once(text, separator, first)) is None:
        return None
    cells, lines = split
    if "*" in text:
        cells = Cells([Column(pc.ascii_trim(column.array, "*")) for column in cells.columns])
    return Table(str(path), header, cells, lines)


def _grid_numbers(table: Table) -> Floats:
    numbers = table.numbers(0, 0, 1e9, "Give the cell's number.")
    order = np.argsort(numbers, kind="stable")
    wrong = np.isnan(numbers)
    wrong[order[1:][np.diff(numbers[order]) == 0]] = True
    if wrong.any():
        row = int(wrong.argmax())
        raise table.error(row, 0, "it is missing or repeated", "Give each cell one row.")
    return numbers


@cache
def _standard_grid(first_number: int) -> _Numbering:
    """The grid, and the cell of each grid number: they run northwards, column by column."""
    east, north = -9.36 + _STEP * np.arange(_COLUMNS), -17.65 + _STEP * np.arange(_ROWS)
    cells = np.arange(_ROWS * _COLUMNS).reshape(_ROWS, _COLUMNS).T.ravel()
    numbers = np.arange(len(cells), dtype=float) + first_number
    return _Numbering(Grid(rotated_pole(*EUROPEAN_POLE), east, north), numbers, cells)


def _listed_grid(path: Path) -> _Numbering:
    """Like `_standard_grid`, for positions that lie on a rotated or a plain lattice."""
    table = _numbered_rows(path, ["grid number", "longitude", "latitude"])
    numbers = _grid_numbers(table)
    lon, lat = table.positions()
    standard = _standard_grid(0).grid
    order = np.argsort(numbers, kind="stable")
    for crs, (east, north) in (
        (standard.crs, standard.from_lonlat(lon, lat)),
        (CRS.from_epsg(4326), (lon, lat)),
    ):
        axes = [_lattice(east, standard.east), _lattice(north, standard.north)]
        (east_axis, columns), (north_axis, rows) = axes
        cells = (rows * len(east_axis) + columns).astype(np.int64)
        if min(len(east_axis), len(north_axis)) > 2 and np.diff(np.sort(cells)).all():
            return _Numbering(Grid(crs, east_axis, north_axis), numbers[order], cells[order])
    raise InputError(
        path,
        "its positions do not form a regular grid, on the XWS pole or in longitude and latitude",
        "Use the file as downloaded, or remove it to use the standard XWS grid.",
    )


def _lattice(positions: Floats, standard: Floats) -> tuple[Floats, Floats]:
    """An even axis through rounded positions, and the index of each; empty if there is none."""
    gaps = np.diff(np.sort(positions))
    if not (gaps > 0.005).any() or not np.isfinite(positions).all():
        return np.zeros(0), np.zeros(len(positions))
    index = np.searchsorted(np.sort(positions)[1:][gaps > 0.005], positions, side="right")
    axis = np.polyval(np.polyfit(index, positions, 1), np.arange(index.max() + 1))
    if np.abs(axis[index] - positions).max() > 0.003:
        return np.zeros(0), np.zeros(len(positions))
    is_standard = axis.shape == standard.shape and np.allclose(axis, standard, rtol=0, atol=0.002)
    return standard if is_standard else axis, index.astype(float)
