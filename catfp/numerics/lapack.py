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

from catfp.support.arrays import Floats


@cache
def _routine(name: str, arguments: int, library: str = "lapack") -> Any:
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def _call(name: str, matrix: Floats, *flags: bytes) -> Floats:
    if matrix.dtype != np.float64 or not matrix.flags.c_contiguous:
        raise TypeError("LAPACK needs a C-contiguous float64 matrix")
    size = ctypes.byref(ctypes.c_int(len(matrix)))
    status = ctypes.c_int()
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


def times_transposed(rows: Floats, lower: Floats) -> Floats:
    """`rows @ lower.T` for a lower triangular matrix, in half the operations."""
    result = np.array(rows, dtype=float, order="C")
    lower = np.ascontiguousarray(lower, dtype=float)
    if lower.shape != result.shape[1:] * 2:
        raise ValueError(f"cannot multiply the shapes {result.shape} and {lower.shape}")
    if result.size:
        count, size = (ctypes.byref(ctypes.c_int(each)) for each in result.shape)
        flags = b"L", b"U", b"T", b"N"
        one = ctypes.byref(ctypes.c_double(1))
        arguments = (*flags, size, count, one, lower.ctypes.data, size, result.ctypes.data, size)
        _routine("dtrmm", len(arguments), "blas")(*arguments)
    return result
