"""A diagonal less a scaled matrix, in one pass: each row makes room for its diagonal entry."""

import numpy as np

from gpunet.backends.contract import Csr, Floats
from gpunet.backends.numba.jit import kernel, row_cuts
from gpunet.backends.numba.rows import Pattern, entries_of, pattern_of
from gpunet.backends.threads import run_pieces


def diagonal_minus(diagonal: Floats, left: Floats, A: Csr, right: Floats, out: Csr) -> None:
    given = pattern_of(A)
    filled = pattern_of(out)
    cuts = row_cuts(A)

    def piece(p: int) -> None:
        _fill(diagonal, left, given, A.data, right, filled, out.data, cuts[p], cuts[p + 1])

    run_pieces(piece, len(cuts) - 1)


@kernel
def _fill(
    diagonal: Floats,
    left: Floats,
    A: Pattern,
    data: Floats | None,
    right: Floats,
    out: Pattern,
    values: Floats,
    first: int,
    last: int,
) -> None:
    indptr, indices = A
    starts, columns = out
    for row in range(np.uint64(first), np.uint64(last)):
        gap = np.uint64(diagonal[row] != 0)
        shift = np.uint64(starts[row]) - np.uint64(indptr[row])
        diagonal_place = np.uint64(starts[row])
        for at in entries_of(indptr, row):
            column = indices[at]
            place = at + shift + gap * np.uint64(column > row)
            diagonal_place += np.uint64(column < row)
            columns[place] = column
            values[place] = -(left[row] * right[column]) * (1.0 if data is None else data[at])
        if gap:
            columns[diagonal_place] = row
            values[diagonal_place] = diagonal[row]
