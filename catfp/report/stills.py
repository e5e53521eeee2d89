"""Still maps, for print and for readers without JavaScript."""

import base64
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image

from catfp.report.coasts import Lines
from catfp.report.mercator import Box
from catfp.report.rasters import EXTRAPOLATED, FAR, Patch, StormRaster
from catfp.report.scales import Scale, channels
from catfp.report.sketch import path
from catfp.support.arrays import Floats

_WIDTH, _HEIGHT = 400, 320
_NO_VALUE, _MARK = "#d5d9dd", "#4a4f57"
# The units of the drawing in a degree.
_UNITS = 200


def _sampled(patches: Sequence[Patch], name: str, box: Box) -> Floats:
    """A field at the picture's pixels, from its top left."""
    x = box.west + box.width * (np.arange(_WIDTH) + 0.5) / _WIDTH
    y = box.north - box.height * (np.arange(_HEIGHT) + 0.5) / _HEIGHT
    values = np.full((_HEIGHT, _WIDTH), np.nan)
    for patch in reversed(patches):
        rows = np.floor((y - patch.box.south) / patch.box.height * patch.shape[0]).astype(int)
        columns = np.floor((x - patch.box.west) / patch.box.width * patch.shape[1]).astype(int)
        up = (rows >= 0) & (rows < patch.shape[0])
        across = (columns >= 0) & (columns < patch.shape[1])
        values[np.ix_(up, across)] = patch.fields[name][np.ix_(rows[up], columns[across])]
    return values


def _picture(values: Floats, marked: np.ndarray | None, scale: Scale) -> str:
    count = len(scale.colours)
    classes = np.where(np.isnan(values), count, np.searchsorted(scale.breaks, values, "right"))
    if marked is not None:
        classes[marked] = count + 1
    image = Image.fromarray(classes.astype(np.uint8))
    image.putpalette(channels([*scale.colours, _NO_VALUE, _MARK]).astype(np.uint8).tobytes())
    file = io.BytesIO()
    image.save(file, "png", compress_level=3)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def frame_of(raster: StormRaster) -> Box:
    """What a storm's stills show."""
    return raster.focus.shaped(_WIDTH / _HEIGHT)


def outline(lines: Lines, box: Box) -> str:
    """The SVG path of the lines in a box, no finer than a still can show."""
    squares = np.floor(np.array([lines.x, lines.y]) / (min(box.width, 60) / 2 / _WIDTH))
    moved = np.append(True, np.diff(squares).any(axis=0))
    pieces = lines.only(moved).pieces(box)
    return "".join(path(_UNITS * each[:, 0], -_UNITS * each[:, 1], digits=0) for each in pieces)


def still(raster: StormRaster, scale: Scale) -> dict[str, Any]:
    """The footprint, if any, and the model's gust as pictures, and their place in the drawing."""
    box = frame_of(raster)
    flags = np.nan_to_num(_sampled(raster.patches, "flags", box)).astype(int)
    row, column = np.ogrid[:_HEIGHT, :_WIDTH]
    marked = (flags & EXTRAPOLATED > 0) & ((row + column) % 8 == 0)
    marked |= (flags & FAR > 0) & (row % 6 == 0) & (column % 6 == 3)
    simulated = _sampled(raster.patches, "simulated", box)
    return {
        "place": [round(_UNITS * each) for each in (box.west, -box.north, box.width, box.height)],
        "simulated": _picture(simulated, None, scale) if np.isfinite(simulated).any() else None,
        "mean": _picture(_sampled(raster.patches, "mean", box), marked, scale),
    }
