"""Fast, accurate lookup of a smooth function of a positive number.

Each octave of the argument is cut into 32 cubic pieces, so the piece is read straight from the
bits of the float, and a cusp at zero is resolved as well as the tail. Errors are about 1e-8.
"""

from collections.abc import Callable

import numpy as np

from catfp.numerics.compiled import inlined
from catfp.support.arrays import Floats

_FIRST_OCTAVE, _LAST_OCTAVE = -44, 8
_PIECES = 32
# A float has 52 bits of fraction, whose first 5 number the piece. Its exponent is biased by 1023.
_SHIFT = 52 - 5
_FRACTION_BITS = (1 << _SHIFT) - 1
_FRACTION_UNIT = 2.0**-_SHIFT
_ROW_ZERO = (1023 + _FIRST_OCTAVE) * _PIECES - 1
_LAST_ROW = (_LAST_OCTAVE - _FIRST_OCTAVE) * _PIECES + 1


def tabulate(function: Callable[[Floats], Floats], at_zero: float) -> Floats:
    """Cubic coefficients for `function`: `at_zero` below 2**-44, and zero from 2**8 on."""
    octaves = 2.0 ** np.arange(_FIRST_OCTAVE, _LAST_OCTAVE)
    thirds = np.outer(octaves, 1 + np.arange(3 * _PIECES) / (3 * _PIECES)).ravel()
    values = function(np.append(thirds, 2.0**_LAST_OCTAVE))
    pieces = np.lib.stride_tricks.sliding_window_view(values, 4)[::3]
    to_coefficients = np.linalg.inv(np.vander(np.arange(4) / 3, increasing=True))
    return np.vstack([[at_zero, 0, 0, 0], pieces @ to_coefficients.T, np.zeros(4)])


@inlined
def _locate(argument: float) -> tuple[np.uint64, float]:
    bits = np.int64(np.float64(argument).view(np.int64))
    row = min(max(int(bits >> _SHIFT) - _ROW_ZERO, 0), _LAST_ROW)
    return np.uint64(row), float((bits & _FRACTION_BITS) * _FRACTION_UNIT)


@inlined
def value_at(table: Floats, argument: float) -> float:
    """The tabulated function."""
    row, part = _locate(argument)
    return float(
        table[row, 0] + part * (table[row, 1] + part * (table[row, 2] + part * table[row, 3]))
    )


@inlined
def log_slope_at(table: Floats, argument: float) -> float:
    """The derivative of the tabulated function by the logarithm of its argument."""
    row, part = _locate(argument)
    slope = table[row, 1] + part * (2 * table[row, 2] + part * 3 * table[row, 3])
    return float(slope * (_PIECES + (np.int64(row) - 1) % _PIECES + part))
