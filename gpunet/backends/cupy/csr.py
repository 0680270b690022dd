"""Building CSR matrices by a radix sort of their entries, and inspecting them."""

import secrets

import cupy
import numpy as np

from gpunet.backends.contract import (
    WORD_BITS,
    Csr,
    Floats,
    Integers,
    Mask,
    MatrixProperties,
    offset_type,
)
from gpunet.backends.cupy.arrays import this_backend
from gpunet.backends.cupy.launch import FLAGS, OFFSETS, Kernel, is_weighted, offsets_of, weights_of
from gpunet.backends.cupy.select import select
from gpunet.backends.entries import offsets, pair_keys, sum_both_ways

# A key has its row in the upper half, and its column in the lower.
ROW_SHIFT = 32
LOWER = 0
UPPER = 1

_properties = Kernel("csr.cu", "properties", OFFSETS, FLAGS)
_diagonal_minus = Kernel("csr.cu", "diagonal_minus", OFFSETS, FLAGS)
_add_runs = Kernel("csr.cu", "add_runs")


def properties(A: Csr) -> MatrixProperties:
    counts = cupy.zeros(4, np.uint64)
    template = offsets_of(A), is_weighted(A)
    key = secrets.randbits(WORD_BITS - 1)
    _properties(
        A.n, A.indptr, A.indices, weights_of(A), key, counts, threads=A.nnz, template=template
    )
    return MatrixProperties.from_counts(*counts.tolist())


def pattern_from_edges(
    n: int, rows: Integers, columns: Integers, *, mirror: bool, loops: bool = False
) -> Csr:
    keys = pair_keys(rows, columns)
    if mirror:
        keys = cupy.concatenate([keys, pair_keys(columns, rows)])
    keys.sort()
    keep = _is_first_of_run(keys)
    if not loops:
        keep &= _halves(keys)[:, UPPER] != _halves(keys)[:, LOWER]
    [keys] = select(keep, keys)
    return _from_keys(n, keys, None)


def sum_entries(
    n: int, rows: Integers, columns: Integers, values: Floats, *, mirror: bool = False
) -> Csr:
    if mirror:
        return sum_both_ways(this_backend(), n, rows, columns, values)
    keys, limits, order = _runs_of(pair_keys(rows, columns))
    sums = cupy.empty(len(keys))
    _add_runs(len(sums), limits, values[order], sums, threads=len(sums))
    return _from_keys(n, keys, sums)


def sum_whole_entries(n: int, rows: Integers, columns: Integers, values: Floats) -> Csr:
    """Whole numbers may be added in any order, so no thread is left alone with a long run."""
    keys, limits, order = _runs_of(pair_keys(rows, columns))
    totals = offsets(this_backend(), values[order].astype(np.int64))[limits]
    return _from_keys(n, keys, (totals[1:] - totals[:-1]).astype(np.float64))


def _runs_of(keys: Integers) -> tuple[Integers, Integers, Integers]:
    """The distinct keys, where each one's run begins and the last ends, and the sorting order."""
    order = cupy.argsort(keys, kind="stable")
    keys = keys[order]
    starts = cupy.flatnonzero(_is_first_of_run(keys))
    return keys[starts], cupy.concatenate([starts, cupy.full(1, len(keys))]), order


def diagonal_minus(diagonal: Floats, left: Floats, A: Csr, right: Floats, out: Csr) -> None:
    _diagonal_minus(
        A.n,
        A.indptr,
        A.indices,
        weights_of(A),
        diagonal,
        left,
        right,
        out.indptr.astype(np.int64),
        out.indices,
        out.data,
        threads=A.nnz + A.n,
        template=(offsets_of(A), is_weighted(A)),
    )


def _halves(keys: Integers) -> Integers:
    return keys.view(np.int32).reshape(-1, 2)


def _is_first_of_run(keys: Integers) -> Mask:
    is_first = cupy.ones(len(keys), dtype=bool)
    is_first[1:] = keys[1:] != keys[:-1]
    return is_first


def _from_keys(n: int, keys: Integers, data: Floats | None) -> Csr:
    indptr = cupy.searchsorted(keys, cupy.arange(n + 1) << ROW_SHIFT)
    indices = _halves(keys)[:, LOWER].copy()
    return Csr(indptr.astype(offset_type(len(keys))), indices, data)
