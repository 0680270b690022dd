"""Long rows cut into segments, so that no warp is left alone with a hub."""

from typing import NamedTuple

import cupy
import numpy as np

from gpunet.backends import entries
from gpunet.backends.contract import Csr, Integers
from gpunet.backends.cupy.arrays import repeat, this_backend

# Not tuned on a GPU: a short row is at most 64 loads for a lane, and a segment 8 to 128.
LONGEST_SHORT_ROW = 64
SEGMENT = 256
TILE = 1024


class Segments(NamedTuple):
    """How the product divides a matrix among its warps."""

    first: Integers  # row i has the segments from first[i] up to first[i + 1]
    spans: Integers  # each segment's first entry, and the one after its last
    rows_by_length: Integers  # the rows, with each tile of them sorted by length


def segments_of(A: Csr) -> Segments:
    if "segments" not in A.cache:
        A.cache["segments"] = _cut(A)
    return A.cache["segments"]


def _cut(A: Csr) -> Segments:
    indptr = A.indptr.astype(np.int64)
    lengths = entries.row_lengths(A)
    counts = cupy.where(lengths > LONGEST_SHORT_ROW, (lengths + SEGMENT - 1) // SEGMENT, 0)
    first = entries.offsets(this_backend(), counts)

    rows = repeat(cupy.arange(A.n, dtype=np.int32), counts)
    place_in_row = cupy.arange(len(rows)) - first[rows]
    begins = indptr[rows] + SEGMENT * place_in_row
    ends = cupy.minimum(begins + SEGMENT, indptr[rows + 1])
    spans = cupy.ascontiguousarray(cupy.stack([begins, ends], axis=1))

    tiles = cupy.arange(A.n) // TILE
    rows_by_length = cupy.argsort(entries.pair_keys(tiles, lengths), kind="stable")
    return Segments(first.astype(np.int32), spans, rows_by_length.astype(np.int32))
