"""Totals by label. Whole numbers are added by atomics, and floats in a fixed order."""

import cupy
import numpy as np

from gpunet.backends import entries
from gpunet.backends.contract import Array, Integers
from gpunet.backends.cupy.arrays import this_backend
from gpunet.backends.cupy.launch import FLAGS, Kernel

_add_by_label = Kernel("counting.cu", "add_by_label", FLAGS)


def bincount(labels: Integers, weights: Array | None = None, *, minlength: int = 0) -> Array:
    bins = max(int(labels.max()) + 1 if len(labels) else 0, minlength)
    labels = cupy.ascontiguousarray(labels, np.int32)
    if weights is None or weights.dtype.kind != "f":
        return _whole_totals(labels, weights, bins)
    by_label = weights[cupy.argsort(labels, kind="stable")]
    return entries.sums_of_runs(this_backend(), by_label, _whole_totals(labels, None, bins))


def _whole_totals(labels: Integers, weights: Integers | None, bins: int) -> Integers:
    totals = cupy.zeros(bins, np.uint64)
    terms = (
        cupy.empty(0, np.int64) if weights is None else cupy.ascontiguousarray(weights, np.int64)
    )
    size = len(labels)
    _add_by_label(size, labels, terms, totals, threads=size, template=(weights is not None,))
    return totals.view(np.int64)
