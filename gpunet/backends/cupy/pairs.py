"""The pairs of close points: counted, then written."""

import cupy
import numpy as np

from gpunet.backends import entries
from gpunet.backends.contract import CellList, Integers
from gpunet.backends.cupy.arrays import this_backend
from gpunet.backends.cupy.launch import FLAGS, Kernel

_close_pairs = Kernel("pairs.cu", "close_pairs", FLAGS)


def close_pairs(cells: CellList, first: int, last: int) -> tuple[Integers, Integers]:
    count = last - first
    move_count, axes = cells.moves.shape

    def launch(places: Integers, pairs: Integers, *, write: bool) -> None:
        rows, columns = pairs
        _close_pairs(
            first,
            count,
            cells.points,
            cells.points.shape[1],
            cells.ids,
            cells.starts,
            cells.moves,
            move_count,
            axes,
            cells.side,
            cells.limit,
            float(cells.norm),
            np.bool_(cells.periodic),
            places,
            rows,
            columns,
            threads=count,
            template=(write,),
        )

    counts = cupy.empty(count, np.int64)
    launch(counts, cupy.empty((2, 0), np.int32), write=False)
    places = entries.offsets(this_backend(), counts)
    pairs = cupy.empty((2, int(places[-1])), np.int32)
    launch(places, pairs, write=True)
    return pairs[0], pairs[1]
