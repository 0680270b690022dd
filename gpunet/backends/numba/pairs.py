"""The pairs of close points. Points lie in the order of their cells, so a cell is one short run."""

import numpy as np

from gpunet.backends.contract import CellList, Integers
from gpunet.backends.numba.jit import even_cuts, kernel
from gpunet.backends.threads import run_pieces

CELL_COST = 16  # in entries of a product
PAIRS_PER_POINT = 12  # the room of a first try


def close_pairs(cells: CellList, first: int, last: int) -> tuple[Integers, Integers]:
    count = last - first
    cuts = [first + cut for cut in even_cuts(count, CELL_COST * len(cells.moves) * count)]
    cells = cells._replace(radius=float(cells.radius), norm=float(cells.norm))  # for one kernel
    found: dict[int, Integers] = {}

    def piece(p: int) -> None:
        room = PAIRS_PER_POINT * (cuts[p + 1] - cuts[p]) + 1
        here = np.empty(cells.moves.shape[1], np.int64)
        while p not in found:
            pairs = np.empty((2, room), np.int32)
            size = _find_pairs(cells, cells.limit, cuts[p], cuts[p + 1], here, pairs)
            if size < room:
                found[p] = pairs[:, :size]
            room = size + 1

    run_pieces(piece, len(cuts) - 1)
    rows, columns = np.hstack([found[p] for p in range(len(found))])
    return rows, columns


@kernel
def _find_pairs(
    cells: CellList, limit: float, first: int, last: int, here: Integers, pairs: Integers
) -> int:
    """Count all the pairs, and write as many as fit. `here` gets the coordinates of a cell."""
    points, ids, starts, moves, side, _, norm, periodic = cells
    is_euclidean = norm == 2
    is_maximum = norm == np.inf
    axes = moves.shape[1]
    last_place = pairs.shape[1] - 1
    count = 0
    for i in range(first, last):
        rest = ids[i]
        for axis in range(axes - 1, -1, -1):
            rest, here[axis] = divmod(rest, side)

        for move in range(len(moves)):
            cell = 0
            is_on_grid = True
            for axis in range(axes):
                there = here[axis] + moves[move, axis]
                if not 0 <= there < side:
                    there = side - 1 if there < 0 else 0
                    is_on_grid = periodic
                cell = cell * side + there
            if not is_on_grid:
                continue

            # In its own cell, a point is compared only with those after it.
            begin = i + 1 if move == 0 else starts[cell]
            for j in range(np.uint64(begin), np.uint64(starts[cell + 1])):
                total = 0.0
                for axis in range(points.shape[1]):
                    gap = abs(points[i, axis] - points[j, axis])
                    gap = min(gap, 1 - gap) if periodic else gap
                    gap = gap * gap if is_euclidean else gap
                    total = max(total, gap) if is_maximum else total + gap
                # Without a branch: closeness cannot be predicted.
                place = np.uint64(min(count, last_place))
                pairs[0, place] = i
                pairs[1, place] = j
                count += total <= limit
    return count
