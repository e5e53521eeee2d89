"""Pack the map's arrays into one compressed block, which scripts/data.js unpacks."""

import base64
import zlib

import numpy as np
from numpy.typing import ArrayLike

from catfp.report.wording import three_figures

Reference = dict[str, list[int]]
# Coordinates are kept to about ten metres.
PER_DEGREE = 10_000


class Packer:
    """Takes arrays, and gives references to put into JSON in their place. NaN stays NaN."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []
        self._size = 0

    def add(self, values: ArrayLike, per_unit: int = 10) -> Reference:
        """Values that are rounded to 1 / `per_unit`."""
        steps = np.round(np.asarray(values, dtype=float).ravel() * per_unit)
        is_exact = not (np.abs(steps) > 2**24).any()
        return self._add(steps.astype("<f4" if is_exact else "<f8"), per_unit)

    def add_money(self, values: ArrayLike) -> Reference:
        """Values that are rounded to three figures."""
        return self._add(three_figures(values).astype("<f4"), 1)

    def _add(self, array: np.ndarray, per_unit: int) -> Reference:
        reference = {"packed": [self._size, array.size, array.itemsize, per_unit]}
        # All first bytes, then all second ones, and so on: that compresses far better.
        self._parts.append(array.view(np.uint8).reshape(-1, array.itemsize).T.tobytes())
        self._size += array.nbytes
        return reference

    def text(self) -> str:
        """The block, in base 64."""
        return base64.b64encode(zlib.compress(b"".join(self._parts), 3)).decode()
