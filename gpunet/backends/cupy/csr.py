"""Building CSR matrices by a radix sort of their entries, and inspecting them."""

import cupy
import numpy as np

from gpunet.backends.contract import Array, Csr, MatrixProperties, offset_type
from gpunet.backends.cupy.launch import FLAGS, OFFSETS, Kernel, offsets_of, weights_of

_properties = Kernel("csr.cu", "properties", OFFSETS, FLAGS)
_diagonal_minus = Kernel("csr.cu", "diagonal_minus", OFFSETS, FLAGS)
_add_runs = Kernel("csr.cu", "add_runs")


def properties(A: Csr) -> MatrixProperties:
    counts, kind = cupy.zeros(4, np.uint64), (offsets_of(A), A.data is not None)
    _properties(A.nnz, A.n, A.indptr, A.indices, weights_of(A), counts, of=kind)
    untidy, loops, unpaired, unequal = counts.tolist()
    if untidy:
        return MatrixProperties(False, 0, False, False)
    return MatrixProperties(True, loops, not unpaired, not (unpaired or unequal))


def pattern_from_edges(
    n: int, rows: Array, columns: Array, *, mirror: bool, loops: bool = False
) -> Csr:
    keys = _keys(rows, columns)
    if mirror:
        keys = cupy.concatenate([keys, _keys(columns, rows)])
    keys.sort()
    keep = _first_of_each(keys)
    if not loops:
        keep &= (keys >> 32) != (keys & 0xFFFFFFFF)
    return _from_keys(n, keys[keep], None)


def sum_entries(n: int, rows: Array, columns: Array, values: Array) -> Csr:
    keys = _keys(rows, columns)
    order = cupy.argsort(keys, kind="stable")
    keys = keys[order]
    starts = cupy.flatnonzero(_first_of_each(keys))
    sums, limits = cupy.empty(len(starts)), cupy.concatenate([starts, cupy.full(1, len(keys))])
    _add_runs(len(sums), len(sums), limits, values[order], sums)
    return _from_keys(n, keys[starts], sums)


def diagonal_minus(diagonal: Array, left: Array, A: Csr, right: Array, out: Csr) -> None:
    _diagonal_minus(
        A.nnz + A.n, A.n, A.indptr, A.indices, weights_of(A), diagonal, left, right,
        out.indptr.astype(np.int64), out.indices, out.data, of=(offsets_of(A), A.data is not None),
    )  # fmt: skip


def _keys(rows: Array, columns: Array) -> Array:
    return rows.astype(np.int64) << 32 | columns


def _first_of_each(keys: Array) -> Array:
    first = cupy.ones(len(keys), dtype=bool)
    first[1:] = keys[1:] != keys[:-1]
    return first


def _from_keys(n: int, keys: Array, data: Array | None) -> Csr:
    indptr = cupy.searchsorted(keys, cupy.arange(n + 1) << 32)
    return Csr(indptr.astype(offset_type(len(keys))), (keys & 0xFFFFFFFF).astype(np.int32), data)
