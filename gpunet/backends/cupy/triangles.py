"""The masked product, balanced by edge."""

import cupy
import numpy as np

from gpunet.backends import entries
from gpunet.backends.contract import Csr, Integers
from gpunet.backends.cupy.arrays import this_backend
from gpunet.backends.cupy.launch import OFFSETS, Kernel, offsets_of

TEAM = 8  # lanes to an edge, as in triangles.cu

_masked_product = Kernel("triangles.cu", "masked_product", OFFSETS)


def orient(A: Csr) -> Csr:
    return entries.orient_by_degree(this_backend(), A)


def masked_product(L: Csr) -> Integers:
    counts = cupy.zeros(L.n, np.uint64)
    threads = TEAM * L.nnz
    _masked_product(L.n, L.indptr, L.indices, counts, threads=threads, template=(offsets_of(L),))
    return counts.view(np.int64)
