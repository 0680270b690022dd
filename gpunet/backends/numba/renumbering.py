"""The kernels of the layout in `backends/popular.py`.

Each row of the new matrix is sorted, so that a long one sweeps the block once and the hardware can
prefetch it. Within a class the columns are in order already, so one counting pass sorts a row.
"""

import numpy as np

from gpunet._support import progress
from gpunet.backends import scratch, selection, spans
from gpunet.backends.contract import Csr, Floats, Integers
from gpunet.backends.numba.jit import cut_rows, even_cuts, inline, kernel, piece_count, work_in
from gpunet.backends.numba.rows import ONE, Pattern, entries_of, pattern_of, unsigned
from gpunet.backends.numba.simd import ONE_LANE, Lanes, bit_length, lanes_of, load, prefetch, store
from gpunet.backends.numpy.arrays import empty_block
from gpunet.backends.threads import run_pieces

CLASSES = 33  # the bit lengths of a column
ENTRIES_AHEAD = np.uint64(32)


def take_rows(X: Floats, rows: Integers) -> Floats:
    out = empty_block(len(rows), X.shape[1])
    cuts = even_cuts(len(rows), out.size)

    def piece(p: int) -> None:
        _take_rows(X, unsigned(rows), cuts[p], cuts[p + 1], out, lanes_of(X.shape[1]))

    run_pieces(piece, len(cuts) - 1)
    return out


@kernel
def _take_rows(X: Floats, rows: Integers, first: int, last: int, out: Floats, lanes: Lanes) -> None:
    for place in range(np.uint64(first), np.uint64(last)):
        store(out, place, load(X, rows[place], lanes))


def renumber_columns(A: Csr, numbers: Integers) -> Csr:
    backend = selection.load("numpy")
    indices = scratch.empty(backend, A.nnz, np.int32)
    data = None if A.data is None else scratch.empty(backend, A.nnz, np.float64)
    count = max(piece_count(work_in(A)), A.nnz // (16 * spans.span_length(backend)))
    cuts = cut_rows(A, count)

    def piece(p: int) -> None:
        progress.report("Ordering the columns", p, count)
        rows = cuts[p], cuts[p + 1]
        places = np.empty(CLASSES, np.uint64)
        _renumber(pattern_of(A), A.data, unsigned(numbers), *rows, places, unsigned(indices), data)
        scratch.release()

    run_pieces(piece, count)
    return Csr(A.indptr, indices, data)


@kernel
def _renumber(
    A: Pattern,
    data: Floats | None,
    numbers: Integers,
    first: int,
    last: int,
    places: Integers,
    new_indices: Integers,
    new_data: Floats | None,
) -> None:
    indptr, indices = A
    last_entry = np.uint64(max(len(indices) - 1, 0))
    for row in range(first, last):
        if indptr[row] == indptr[row + ONE]:
            continue
        for kind in range(CLASSES):
            places[kind] = 0
        for at in entries_of(indptr, row):
            prefetch(numbers, indices[min(at + ENTRIES_AHEAD, last_entry)], ONE_LANE)
            places[bit_length(numbers[indices[at]])] += ONE
        _count_up(places, np.uint64(indptr[row]))
        for at in entries_of(indptr, row):
            number = numbers[indices[at]]
            place = places[bit_length(number)]
            places[bit_length(number)] = place + ONE
            new_indices[place] = number
            if data is not None and new_data is not None:
                new_data[place] = data[at]


@inline
def _count_up(counts: Integers, start: np.uint64) -> None:
    """Turn each class's count into its first place."""
    for kind in range(CLASSES):
        count = counts[kind]
        counts[kind] = start
        start += count
