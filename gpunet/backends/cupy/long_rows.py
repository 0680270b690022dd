"""Long rows cut into segments, so that no warp of the product is left alone with a hub."""

from typing import NamedTuple

import cupy
import numpy as np

from gpunet.backends.contract import Csr, Integers
from gpunet.backends.cupy.launch import OFFSETS, SEGMENT, Kernel, offsets_of
from gpunet.backends.cupy.sharing import Shared
from gpunet.backends.numpy.arrays import ranges

LONGEST_MIDDLING_ROW = 2048  # as in product.cu

# The slots of what the kernel finds, as in product.cu.
COUNT = 0
LONGEST = 1
FIRST_ROW = 2
SLOTS_PER_ROW = 3

_list_long_rows = Kernel("product.cu", "list_long_rows", OFFSETS)


class LongRows(NamedTuple):
    """Those of one matrix."""

    rows: Integers
    first_segment: Integers  # of each, and then the number of all segments
    spans: Integers  # each segment's first entry, and the one after its last
    longest: int  # the most entries in any row, long or not


def long_rows_of(A: Csr) -> LongRows:
    if "long rows" not in A.cache:
        A.cache["long rows"] = Shared(_cut(A))
    return A.cache["long rows"].get()


def longest_row(A: Csr) -> int:
    return long_rows_of(A).longest


def _cut(A: Csr) -> LongRows:
    """They are few, so the host sorts and cuts them."""
    most_rows = A.nnz // LONGEST_MIDDLING_ROW
    found = cupy.zeros(FIRST_ROW + SLOTS_PER_ROW * most_rows, np.uint64)
    _list_long_rows(A.n, A.indptr, found, threads=A.n, template=(offsets_of(A),))
    found = found.get().astype(np.int64)
    listed = found[FIRST_ROW:].reshape(-1, SLOTS_PER_ROW)[: found[COUNT]]
    rows, begins, ends = listed[listed[:, 0].argsort()].T.copy()

    counts = (ends - begins + SEGMENT - 1) // SEGMENT
    starts = begins.repeat(counts) + SEGMENT * ranges(np.zeros_like(counts), counts)
    spans = np.column_stack([starts, np.minimum(starts + SEGMENT, ends.repeat(counts))])
    first_segment = np.append(0, counts.cumsum())
    rows, first_segment, spans = map(cupy.asarray, (rows, first_segment, spans))
    return LongRows(rows, first_segment, spans, int(found[LONGEST]))
