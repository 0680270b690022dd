"""The only layer that knows which device runs an algorithm."""

from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.backends.contract import Array, Backend, Csr, Floats, Integers, Mask, SparseArray
from gpunet.backends.selection import asnumpy, backend_for, backend_holding, host_backend

__all__ = [
    "Array",
    "Backend",
    "Csr",
    "Floats",
    "Integers",
    "Mask",
    "SparseArray",
    "asnumpy",
    "backend_for",
    "backend_holding",
    "host_backend",
    "retry_if_out_of_memory",
]
