"""The pairs of close points. Points lie in the order of their cells, so a cell is one short run."""

import numpy as np

from gpunet.backends.contract import Array, Cells
from gpunet.backends.numba.jit import even_cuts, kernel
from gpunet.backends.threads import run_pieces


def close_pairs(cells: Cells, first: int, last: int) -> tuple[Array, Array]:
    cuts = [first + cut for cut in even_cuts(last - first, 16 * len(cells.moves) * (last - first))]
    found: list[Array] = [None] * (len(cuts) - 1)
    rule = cells.side, cells.limit, cells.norm == 2, cells.norm == np.inf, cells.periodic

    def piece(p: int) -> None:
        room = 12 * (cuts[p + 1] - cuts[p]) + 1
        while found[p] is None:
            out = np.empty((2, room), np.int32)
            count = _pairs(*cells[:4], *rule, cuts[p], cuts[p + 1], out)
            found[p], room = out[:, :count] if count < room else None, count + 1

    run_pieces(piece, len(found))
    rows, columns = np.hstack(found)
    return rows, columns


@kernel
def _pairs(
    points: Array, ids: Array, starts: Array, moves: Array, side: int, limit: float, square: bool,
    largest: bool, periodic: bool, first: int, last: int, out: Array,
) -> int:  # fmt: skip
    """Counts all the pairs, and writes as many as fit."""
    count, final, axes = 0, out.shape[1] - 1, moves.shape[1]
    here = np.empty(axes, np.int64)
    for i in range(first, last):
        rest = ids[i]
        for axis in range(axes - 1, -1, -1):
            rest, here[axis] = divmod(rest, side)
        for move in range(len(moves)):
            cell, inside = 0, True
            for axis in range(axes):
                there = here[axis] + moves[move, axis]
                if not 0 <= there < side:
                    there, inside = side - 1 if there < 0 else 0, periodic
                cell = cell * side + there
            if not inside:
                continue
            for j in range(np.uint64(starts[cell] if move else i + 1), np.uint64(starts[cell + 1])):
                total = 0.0
                for axis in range(points.shape[1]):
                    gap = abs(points[i, axis] - points[j, axis])
                    gap = min(gap, 1 - gap) if periodic else gap
                    gap = gap * gap if square else gap
                    total = max(total, gap) if largest else total + gap
                to = np.uint64(min(count, final))  # no branch: closeness cannot be predicted
                out[0, to], out[1, to] = i, j
                count += total <= limit
    return count
