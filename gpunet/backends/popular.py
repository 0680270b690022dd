"""A matrix with its most popular columns first, for products with vectors that outgrow the cache.

Such a product waits on its gathers. In most large networks a few nodes have most of the entries, so
with their values side by side most gathers hit the cache. Only the columns are renumbered: a
product copies the block's rows into the new order, and its result needs no way back. The columns
go by their counts into classes of 1, 1, 2, 4, ... and keep their order within each. So the copy
streams, and so does whatever locality the graph had. Columns without entries are left out.

docs/performance.md compares this layout with those that were tried beside it.
"""

from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.backends import budget, entries, spans
from gpunet.backends.contract import Backend, Csr, Integers

KEY = "popular first"  # in the cache of a matrix

LEAST_NODES = 2**19  # a vector of fewer stays near the processor in any order
LEAST_NODES_ON_GPU = 2**22
MEMORY_SHARE = 1 / 8  # of a limit

# It is taken if samples of the entries then touch at most this share of the cache lines. The
# samples understate the gain: at 0.9, on a billion edges of R-MAT, a product takes half the time.
MOST_LINES = 0.95
SAMPLES = 8
SAMPLE_ENTRIES = 2**17
VALUES_PER_LINE = 8


class PopularFirst(NamedTuple):
    """Column j of `matrix` is the column order[j] of the original."""

    matrix: Csr
    order: Integers


def layout_for_job(backend: Backend, A: Csr, *, is_symmetric: bool) -> PopularFirst | None:
    """That of a stored graph, or one that is made now if it fits in memory and would gain."""
    size = A.nnz * (4 if A.data is None else 12)
    if backend.on_device:
        fits = budget.affordable(backend, size) >= size
    else:
        fits = budget.has_room(backend, size, MEMORY_SHARE)
    if KEY not in A.cache and not fits:
        return None
    return layout_of(backend, A, is_symmetric=is_symmetric)


def layout_of(backend: Backend, A: Csr, *, is_symmetric: bool) -> PopularFirst | None:
    """The layout, if it would gain. It takes about two products to make."""
    if KEY not in A.cache and _is_small(backend, A):
        return None
    return entries.kept(backend, A, KEY, lambda: _laid_out(backend, A, is_symmetric))


def gainful_order(backend: Backend, A: Csr, *, is_symmetric: bool) -> Integers | None:
    """The layout's order alone, if it would gain."""
    if _is_small(backend, A):
        return None
    progress.report("Ordering the columns")
    order = _by_popularity(backend, _column_counts(backend, A, is_symmetric))
    return order if _gains(backend, A, numbers_of(backend, order, A.n)) else None


def numbers_of(backend: Backend, order: Integers, n: int) -> Integers:
    """Each column's place in the order."""
    numbers = backend.xp.zeros(n, np.int32)
    numbers[order] = backend.xp.arange(len(order), dtype=np.int32)
    return numbers


def _is_small(backend: Backend, A: Csr) -> bool:
    return A.n < budget.piece_size(backend, LEAST_NODES, LEAST_NODES_ON_GPU)


def _laid_out(backend: Backend, A: Csr, is_symmetric: bool) -> PopularFirst | None:
    order = gainful_order(backend, A, is_symmetric=is_symmetric)
    if order is None:
        return None
    return PopularFirst(backend.renumber_columns(A, numbers_of(backend, order, A.n)), order)


def _column_counts(backend: Backend, A: Csr, is_symmetric: bool) -> Integers:
    if is_symmetric:
        return entries.row_lengths(A)
    counts = backend.xp.zeros(A.n, np.int64)
    length = max(spans.span_length(backend), A.n)  # as each count costs a pass over the nodes
    for start in range(0, A.nnz, length):
        progress.pulse()
        counts += backend.bincount(A.indices[start : start + length], minlength=A.n)
    return counts


def _by_popularity(backend: Backend, counts: Integers) -> Integers:
    """The columns that have entries, class by class."""
    xp = backend.xp
    keys = entries.pair_keys(-counts, xp.arange(len(counts), dtype=np.int32))
    keys.sort()
    order = keys[: int(xp.count_nonzero(counts))].astype(np.int32)
    for bits in range(1, len(order).bit_length()):
        order[2**bits : 2 ** (bits + 1)].sort()
    return order


def _gains(backend: Backend, A: Csr, numbers: Integers) -> bool:
    before = after = 0
    for sample in range(SAMPLES):
        start = A.nnz * sample // SAMPLES
        columns = A.indices[start : start + min(SAMPLE_ENTRIES, A.nnz // SAMPLES + 1, A.n // 4)]
        before += _count_lines(backend, columns, A.n)
        after += _count_lines(backend, numbers[columns], A.n)
    return 0 < after <= MOST_LINES * before


def _count_lines(backend: Backend, columns: Integers, n: int) -> int:
    is_touched = backend.xp.zeros(n // VALUES_PER_LINE + 1, bool)
    is_touched[columns // VALUES_PER_LINE] = True
    return int(backend.xp.count_nonzero(is_touched))
