"""The only layer that knows which device runs an algorithm."""

from gpunet.backends.contract import Array, Backend, Csr, Floats, Integers, Mask, SparseArray
from gpunet.backends.jobs import as_job
from gpunet.backends.selection import asnumpy, backend_for, backend_holding, host_backend

__all__ = [
    "Array",
    "Backend",
    "Csr",
    "Floats",
    "Integers",
    "Mask",
    "SparseArray",
    "as_job",
    "asnumpy",
    "backend_for",
    "backend_holding",
    "host_backend",
]
