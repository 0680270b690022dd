"""The masked product, balanced by edge."""

import itertools
import math
from collections.abc import Iterator

import cupy
import numpy as np

from gpunet._support import progress
from gpunet.backends import entries
from gpunet.backends.contract import Csr, Floats, Integers, offset_type
from gpunet.backends.cupy.arrays import this_backend
from gpunet.backends.cupy.launch import (
    FLAGS,
    MAX_LAUNCH_WORK,
    OFFSETS,
    SEGMENT,
    WARP,
    Kernel,
    is_weighted,
    offsets_of,
    weights_of,
)
from gpunet.backends.cupy.long_rows import longest_row
from gpunet.backends.cupy.select import select

TEAM = 8  # lanes to an edge, as in triangles.cu

_mark_upward = Kernel("triangles.cu", "mark_upward", OFFSETS)
_measure_work = Kernel("triangles.cu", "measure_work", OFFSETS)
_masked_product = Kernel("triangles.cu", "masked_product", OFFSETS)
_row_products = Kernel("triangles.cu", "row_products", OFFSETS, FLAGS)


def orient(A: Csr) -> Csr:
    is_upward = cupy.empty(A.nnz, bool)
    counts = cupy.zeros(A.n, np.int32)
    template = (offsets_of(A),)
    _mark_upward(A.n, A.indptr, A.indices, is_upward, counts, threads=A.nnz, template=template)
    [indices] = select(is_upward, A.indices)
    indptr = entries.offsets(this_backend(), counts)
    return Csr(indptr.astype(offset_type(len(indices))), indices)


def masked_product(L: Csr) -> Integers:
    counts = cupy.zeros(L.n, np.uint64)
    for first, last in _launches(L):
        arguments = L.n, L.indptr, L.indices, first, last, counts
        _masked_product(*arguments, threads=TEAM * (last - first), template=(offsets_of(L),))
    return counts.view(np.int64)


def row_products(A: Csr) -> Floats:
    products = cupy.empty(A.nnz)
    template = offsets_of(A), is_weighted(A)
    for first, last in _launches(A):
        arguments = A.n, A.indptr, A.indices, weights_of(A), first, last, products
        _row_products(*arguments, threads=TEAM * (last - first), template=template)
    return products


def _launches(A: Csr) -> Iterator[tuple[int, int]]:
    """Ranges of entries, each short enough for one launch, with a wait between them."""
    for first, last in itertools.pairwise(_cuts(A)):
        if first:
            cupy.cuda.get_current_stream().synchronize()
            progress.pulse()
        yield first, last


def _cuts(A: Csr) -> list[int]:
    if A.nnz * (longest_row(A) + 1) <= MAX_LAUNCH_WORK:
        return [0, A.nnz]
    work = cupy.empty(math.ceil(A.nnz / SEGMENT), np.int64)
    template = (offsets_of(A),)
    _measure_work(A.n, A.indptr, A.indices, work, threads=WARP * len(work), template=template)
    launch_of_segment = (work.get() + SEGMENT).cumsum() // MAX_LAUNCH_WORK
    firsts = SEGMENT * (np.flatnonzero(np.diff(launch_of_segment)) + 1)
    return [0, *firsts.tolist(), A.nnz]
