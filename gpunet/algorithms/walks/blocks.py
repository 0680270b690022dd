"""The caller's U or V, checked and brought to the backend."""

import math
from typing import Any

import numpy as np

from gpunet.backends import budget
from gpunet.backends.sums import column_dots
from gpunet.errors import InputError
from gpunet.linalg.forms import Block
from gpunet.linalg.operator import Operator

BYTES_PER_ENTRY = 40


def block_of(A: Operator, data: Any, name: str) -> Block:
    """A vector or a matrix, dense or sparse, with a row for each of A's."""
    xp = A.xp
    backend = A.backend
    try:
        array = data if hasattr(data, "shape") and hasattr(data, "dtype") else np.asarray(data)
    except ValueError as error:
        raise InputError(f"{name} is not a rectangular array of numbers.") from error
    shape = tuple(array.shape)
    if len(shape) not in (1, 2) or shape[0] != A.n or array.dtype.kind not in "biuf":
        raise InputError(
            f"{name} must be a real vector or matrix with one row for each of the {A.n} nodes, "
            f"but is {array.dtype} of shape {shape}. For a set of nodes, give their axis vectors."
        )
    count = math.prod(shape[1:])
    size = BYTES_PER_ENTRY * count * (A.n + count)
    budget.require(backend, size, f"{name}, with {count:,} columns,", "Take fewer at a time.")
    given = backend.asarray(array.toarray() if hasattr(array, "toarray") else array)
    given = xp.ascontiguousarray(given, dtype=np.float64).reshape(A.n, count)
    if given.size == 0:
        return Block(given, given, np.zeros(count), shape[1:])

    # By the largest entry first, so that no square overflows.
    peaks = xp.maximum(given.max(axis=0), -given.min(axis=0))
    if not xp.isfinite(peaks).all():
        raise InputError(f"{name} holds NaN or infinity. Give finite numbers.")
    peaks = xp.where(peaks > 0, peaks, 1.0)
    columns = given / peaks
    lengths = xp.maximum(xp.sqrt(column_dots(xp, columns, columns)), 1.0)
    columns /= lengths
    return Block(given, columns, backend.to_host(xp.log(peaks) + xp.log(lengths)), shape[1:])
