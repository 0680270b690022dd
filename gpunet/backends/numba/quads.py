"""A second copy of the columns of short rows, laid out so that a product takes four at a time.

The end of a short row is hard to predict, and a wrong guess costs as much as ten entries. So the
rows of each tile are sorted by length, and four of one length form a quad, whose entries are
interleaved. This is sliced ELLPACK without padding (Kreutzer et al., 2014). The rows that are left
over, and the long ones, are read from the matrix itself. So are all values, which a caller may
change between products.

In a grid or a lattice, each row of a quad is the one before it, moved on by one. Such a *stencil*
is marked, as it takes whole vectors from a column, and the same offsets for as long as it lasts.
"""

from typing import NamedTuple

import numpy as np

from gpunet.backends import budget, selection
from gpunet.backends.contract import Csr, Integers, Rows
from gpunet.backends.numba.jit import inline, kernel, work_in
from gpunet.backends.numba.rows import Pattern, entries_of, length_of, pattern_of
from gpunet.backends.numba.team import (
    DISBANDED,
    Team,
    cuts_of,
    ends_phase,
    go_on,
    next_turn,
    run_team,
)

QUAD = 4
TILE = 2048  # rows that stay in the cache together
LONG_ROW = 48

# Added to a quad's length: it begins a stencil, or goes on with that of the quad before it.
STENCIL = 64
SAME_STENCIL = 128
LAYOUT_COST = 3  # in products

# A larger matrix with longer rows waits for memory and not for branches, so a copy gains nothing.
MAX_BYTES = 2**24
MAX_BYTES_PER_ROW = 32
MEMORY_SHARE = 1 / 16  # of a limit


class Quads(NamedTuple):
    """The order of the rows, and the quads' columns. Without any `rows`, the order is natural."""

    rows: Integers
    lengths: Integers  # at the place of each quad's first row, and 0 at that of a single row
    columns: Integers  # those of a piece begin where they do in the matrix


def quads_of(A: Csr) -> Quads:
    if "quads" not in A.cache:
        A.cache["quads"] = _laid_out(A)
    return A.cache["quads"]


def _laid_out(A: Csr) -> Quads:
    repays = A.indices.nbytes <= max(MAX_BYTES, MAX_BYTES_PER_ROW * A.n)
    repays = repays and not isinstance(A, Rows)
    repays = repays and budget.has_room(selection.load("numpy"), A.indices.nbytes, MEMORY_SHARE)
    quads = Quads(
        rows=np.empty(A.n * repays, np.uint32),
        lengths=np.zeros(A.n * repays, np.uint8),
        columns=np.empty(A.nnz * repays, np.uint32),
    )
    if repays:
        cuts = cuts_of(A)
        pieces = len(cuts) - 1
        ends = np.empty((pieces, LONG_ROW + 1), np.int64)
        run_team(_lay_out, pieces, LAYOUT_COST * work_in(A), 1, pattern_of(A), cuts, ends, quads)
    return quads


@kernel
def _lay_out(team: Team, A: Pattern, cuts: Integers, all_ends: Integers, quads: Quads) -> bool:
    for _ in range(team.turns):
        phase, piece = next_turn(team)
        if phase == DISBANDED:
            return True
        ends = all_ends[piece]
        first = np.int64(cuts[piece])
        last = np.int64(cuts[piece + 1])
        filled = np.int64(A.indptr[first])
        for tile in range(first, last, TILE):
            _sort_by_length(A.indptr, tile, min(tile + TILE, last), quads.rows, ends)
            for length in range(1, LONG_ROW):
                for place in range(ends[length - 1], ends[length] - QUAD + 1, QUAD):
                    _copy_quad(A, place, filled, quads)
                    follows = place > ends[length - 1]
                    quads.lengths[place] = length + _kind_of(quads, place, filled, length, follows)
                    filled += QUAD * length
        if ends_phase(team):
            go_on(team, False)
    return False


@inline
def _sort_by_length(
    indptr: Integers, first: int, last: int, rows: Integers, ends: Integers
) -> None:
    """A counting sort of these rows. It leaves where those of each length end."""
    for length in range(len(ends)):
        ends[length] = 0
    for row in range(first, last):
        ends[np.uint64(min(length_of(indptr, row), LONG_ROW))] += 1
    begin = first
    for length in range(len(ends)):
        count = ends[length]
        ends[length] = begin
        begin += count
    for row in range(first, last):
        kind = np.uint64(min(length_of(indptr, row), LONG_ROW))
        rows[np.uint64(ends[kind])] = row
        ends[kind] += 1


@inline
def _kind_of(quads: Quads, place: int, filled: int, length: int, follows: bool) -> int:
    """0, `STENCIL` or `SAME_STENCIL`. It `follows` if a quad of its length lies just before it."""
    rows, lengths, columns = quads
    if rows[place + QUAD - 1] != rows[place] + QUAD - 1:
        return 0
    is_same = follows and lengths[place - QUAD] > STENCIL and rows[place] == rows[place - 1] + 1
    for at in range(filled, filled + QUAD * length, QUAD):
        for member in range(1, QUAD):
            if columns[at + member] != columns[at] + member:
                return 0
        is_same = is_same and columns[at] == columns[at - QUAD * length] + QUAD
    return SAME_STENCIL if is_same else STENCIL


@inline
def _copy_quad(A: Pattern, place: int, filled: int, quads: Quads) -> None:
    for member in range(QUAD):
        to = np.uint64(filled + member)
        for at in entries_of(A.indptr, quads.rows[np.uint64(place + member)]):
            quads.columns[to] = A.indices[at]
            to += np.uint64(QUAD)
