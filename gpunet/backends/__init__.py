"""The only layer that knows which device runs an algorithm."""

from gpunet.backends.contract import Array, Backend, Csr, Floats, Integers, Mask
from gpunet.backends.selection import asnumpy, backend_for, backend_holding

__all__ = [
    "Array",
    "Backend",
    "Csr",
    "Floats",
    "Integers",
    "Mask",
    "asnumpy",
    "backend_for",
    "backend_holding",
]
