"""The pairs of close points, among those in adjacent cells."""

import numpy as np

from gpunet.backends.contract import Cells


def close_pairs(cells: Cells, first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
    mine, shape = np.arange(first, last, dtype=np.int32), (cells.side,) * cells.moves.shape[1]
    here, found = np.column_stack(np.unravel_index(cells.ids[mine], shape)), []
    for move in cells.moves:
        there = here + move
        inside = cells.periodic | ((there >= 0) & (there < cells.side)).all(axis=1)
        cell = np.ravel_multi_index(there.T, shape, mode="wrap")
        begins = cells.starts[cell] if move.any() else mine + 1
        counts = (cells.starts[cell + 1] - begins) * inside
        i = mine.repeat(counts)
        j = (begins + counts - counts.cumsum()).repeat(counts) + np.arange(len(i))
        total = np.zeros(len(i))
        for coordinate in cells.points.T:
            gap = np.abs(coordinate[i] - coordinate[j])
            gap = np.minimum(gap, 1 - gap) if cells.periodic else gap
            gap = gap * gap if cells.norm == 2 else gap
            total = np.maximum(total, gap) if cells.norm == np.inf else total + gap
        found.append(np.array([i, j], np.int32)[:, total <= cells.limit])
    rows, columns = np.hstack(found)
    return rows, columns
