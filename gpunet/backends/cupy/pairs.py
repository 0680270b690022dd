"""The pairs of close points: counted, then written."""

import cupy
import numpy as np

from gpunet.backends.contract import Array, Cells
from gpunet.backends.cupy.arrays import running_totals
from gpunet.backends.cupy.launch import FLAGS, Kernel

_close_pairs = Kernel("pairs.cu", "close_pairs", FLAGS)


def close_pairs(cells: Cells, first: int, last: int) -> tuple[Array, Array]:
    count = last - first
    given = (
        first, count, cells.points, cells.points.shape[1], cells.ids, cells.starts, cells.moves,
        *cells.moves.shape, cells.side, cells.limit, float(cells.norm), np.bool_(cells.periodic),
    )  # fmt: skip
    counts, nothing = cupy.empty(count, np.int64), cupy.empty(0, np.int32)
    _close_pairs(count, *given, counts, nothing, nothing, of=(False,))
    places = running_totals(counts)
    rows, columns = cupy.empty((2, int(places[-1])), np.int32)
    _close_pairs(count, *given, places, rows, columns, of=(True,))
    return rows, columns
