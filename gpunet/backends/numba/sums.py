"""A matrix from listed entries: first its pattern, and then each value is added at its place.

Each thread owns a range of rows and goes through the whole list, so values are added in the order
given, however many threads there are.
"""

from collections.abc import Iterator

import numpy as np

from gpunet.backends.contract import Csr, Floats, Integers
from gpunet.backends.numba.csr import pattern_from_edges
from gpunet.backends.numba.jit import BETWEEN_PAUSES, kernel, piece_count
from gpunet.backends.numba.rows import ONE
from gpunet.backends.numba.simd import ONE_LANE, prefetch
from gpunet.backends.threads import num_threads, run_pieces

BLOCK = 4096  # edges, from which a thread picks its own
AHEAD = 12  # entries, for which the row is fetched, and twice as many for its offset


def sum_entries(
    n: int, rows: Integers, columns: Integers, values: Floats, *, mirror: bool = False
) -> Csr:
    A = pattern_from_edges(n, rows, columns, mirror=mirror, loops=True)
    sums = np.zeros(A.nnz)
    values = np.ascontiguousarray(values)
    owners = min(num_threads(), piece_count(A.nnz))
    cuts = np.searchsorted(A.indptr, np.arange(owners + 1) * A.nnz // owners)

    def piece(p: int) -> Iterator[None]:
        for start in range(0, len(rows), BETWEEN_PAUSES):
            part = slice(start, start + BETWEEN_PAUSES)
            listed = rows[part], columns[part], values[part]
            _add(A.indptr, A.indices, sums, *listed, mirror, cuts[p], cuts[p + 1])
            yield

    run_pieces(piece, owners)
    return Csr(A.indptr, A.indices, sums)


@kernel
def _add(
    indptr: Integers,
    indices: Integers,
    sums: Floats,
    rows: Integers,
    columns: Integers,
    values: Floats,
    mirror: bool,
    first: int,
    last: int,
) -> None:
    """Neither picking nor the binary search has a branch, as none could be predicted."""
    own_rows = np.zeros(2 * (BLOCK + AHEAD) + 1, np.uint32)
    own_columns = np.empty(len(own_rows), np.int32)
    own_values = np.empty(len(own_rows))
    for start in range(0, len(rows), BLOCK):
        count = 0
        for edge in range(start, min(start + BLOCK, len(rows))):
            row = rows[edge]
            column = columns[edge]
            for _ in range(1 + mirror):
                own_rows[count] = row
                own_columns[count] = column
                own_values[count] = values[edge]
                count += (first <= row) & (row < last)
                if row == column:
                    break
                row, column = column, row

        for entry in range(count):
            prefetch(indptr, own_rows[entry + 2 * AHEAD], ONE_LANE)
            soon = own_rows[entry + AHEAD]
            for end in (np.int64(indptr[soon]), np.int64(indptr[soon + ONE]) - 1):
                prefetch(indices, end, ONE_LANE)
                prefetch(sums, end, ONE_LANE)
            place = np.uint64(indptr[own_rows[entry]])
            length = np.uint64(indptr[own_rows[entry] + ONE]) - place
            while length > ONE:
                half = length >> ONE
                place += half * np.uint64(indices[place + half] <= own_columns[entry])
                length -= half
            sums[place] += own_values[entry]
