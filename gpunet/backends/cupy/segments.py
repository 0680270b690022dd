"""Long rows cut into segments, so that no warp is left alone with a hub."""

from typing import NamedTuple

import cupy
import numpy as np

from gpunet.backends.contract import Array, Csr
from gpunet.backends.cupy.arrays import repeat, running_totals

# Not tuned on a GPU: a short row is at most 64 loads for a lane, and a segment 8 to 128.
LONGEST_SHORT = 64
SEGMENT = 256
TILE = 1024


class Segments(NamedTuple):
    first: Array  # row i has the segments from first[i] up to first[i + 1]
    spans: Array  # each segment's first entry, and the one after its last
    by_length: Array  # the rows, with each tile of them sorted by length


def segments(A: Csr) -> Segments:
    if "segments" not in A.cache:
        indptr = A.indptr.astype(np.int64)
        lengths = indptr[1:] - indptr[:-1]
        counts = cupy.where(lengths > LONGEST_SHORT, (lengths + SEGMENT - 1) // SEGMENT, 0)
        first, rows = running_totals(counts), repeat(cupy.arange(A.n, dtype=np.int32), counts)
        begins = indptr[rows] + SEGMENT * (cupy.arange(len(rows)) - first[rows])
        spans = cupy.stack([begins, cupy.minimum(begins + SEGMENT, indptr[rows + 1])], axis=1)
        order = cupy.argsort(cupy.arange(A.n) // TILE << 32 | lengths, kind="stable").astype(
            np.int32
        )
        A.cache["segments"] = Segments(first.astype(np.int32), cupy.ascontiguousarray(spans), order)
    return A.cache["segments"]
