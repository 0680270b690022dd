"""The pairs of close points, among those in adjacent cells."""

import numpy as np

from gpunet.backends.contract import CellList, Integers, Mask
from gpunet.backends.numpy.arrays import ranges


def close_pairs(cells: CellList, first: int, last: int) -> tuple[Integers, Integers]:
    points = np.arange(first, last, dtype=np.int32)
    grid = (cells.side,) * cells.moves.shape[1]
    here = np.column_stack(np.unravel_index(cells.ids[points], grid))
    rows = []
    columns = []
    for move in cells.moves:
        there = here + move
        is_on_grid = cells.periodic | ((there >= 0) & (there < cells.side)).all(axis=1)
        cell = np.ravel_multi_index(there.T, grid, mode="wrap")
        # In its own cell, a point is compared only with those after it.
        begins = cells.starts[cell] if move.any() else points + 1
        counts = (cells.starts[cell + 1] - begins) * is_on_grid
        i = points.repeat(counts)
        j = ranges(begins, counts)
        is_close = _are_close(cells, i, j)
        rows.append(i[is_close])
        columns.append(j[is_close].astype(np.int32))
    return np.concatenate(rows), np.concatenate(columns)


def _are_close(cells: CellList, i: Integers, j: Integers) -> Mask:
    total = np.zeros(len(i))
    for coordinate in cells.points.T:
        gap = np.abs(coordinate[i] - coordinate[j])
        if cells.periodic:
            gap = np.minimum(gap, 1 - gap)
        if cells.norm == np.inf:
            total = np.maximum(total, gap)
        else:
            total += gap * gap if cells.norm == 2 else gap
    return total <= cells.limit
