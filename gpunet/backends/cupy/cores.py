"""Cores by peeling. The device goes from one core number to the next by itself."""

import cupy
import numpy as np

from gpunet.backends.contract import Csr, Integers
from gpunet.backends.cupy.launch import OFFSETS, Kernel
from gpunet.backends.cupy.phases import run_phases

_peel = Kernel("cores.cu", "peel", OFFSETS)


def peel(A: Csr) -> tuple[Integers, Integers]:
    degrees, queue, cores, rounds = (cupy.empty(A.n, np.int32) for _ in range(4))
    run_phases(_peel, A, 0, A.n, A.indptr, A.indices, degrees, queue, cores, rounds)
    return cores, rounds
