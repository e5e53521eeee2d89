"""Cholesky factors and inverses, in place and without the interpreter lock.

SciPy's Python wrappers copy their arguments, and some hold the lock, so threads would take turns.
These call the same LAPACK, through the pointers that SciPy publishes for compiled code. Matrices
are C-contiguous, and only their lower triangles are read and written.
"""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address

from catfp.arrays import Floats


@cache
def _routine(name: str, arguments: int) -> Any:
    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def _call(name: str, matrix: Floats, *flags: bytes) -> Floats:
    if matrix.dtype != np.float64 or not matrix.flags.c_contiguous:
        raise TypeError("LAPACK needs a C-contiguous float64 matrix")
    size, status = ctypes.byref(ctypes.c_int(len(matrix))), ctypes.c_int()
    # To LAPACK, which reads columns, the lower triangle is the upper one.
    arguments = (b"U", *flags, size, matrix.ctypes.data, size, ctypes.byref(status))
    _routine(name, len(arguments))(*arguments)
    if status.value:
        raise np.linalg.LinAlgError(f"{name} failed with status {status.value}")
    return matrix


def factorise(matrix: Floats) -> Floats:
    """Overwrite a positive definite matrix with its Cholesky factor."""
    return _call("dpotrf", matrix)


def inverse_of_factor(factor: Floats) -> Floats:
    """The inverse of a lower triangular matrix."""
    return _call("dtrtri", np.tril(factor), b"N")


def inverse_from_factor(factor: Floats) -> Floats:
    """The lower triangle of the inverse of the matrix that has this Cholesky factor."""
    return _call("dpotri", factor.copy())
