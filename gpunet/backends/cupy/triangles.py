"""The masked product, balanced by edge."""

import cupy
import numpy as np

from gpunet.backends import entries, selection
from gpunet.backends.contract import Array, Csr
from gpunet.backends.cupy.launch import OFFSETS, Kernel, offsets_of

_masked_product = Kernel("triangles.cu", "masked_product", OFFSETS)


def orient(A: Csr) -> Csr:
    return entries.orient_by_degree(selection.load("cupy"), A)


def masked_product(L: Csr) -> Array:
    counts = cupy.zeros(L.n, np.uint64)
    _masked_product(8 * L.nnz, L.n, L.indptr, L.indices, counts, of=(offsets_of(L),))
    return counts.view(np.int64)
