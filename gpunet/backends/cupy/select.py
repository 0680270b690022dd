"""Masks, repeats and largest values.

CuPy's own count a mask in 32 bits, sort to find the kth value, and round `maximum.at` to float32.
"""

import cupy
import numpy as np

from gpunet.backends import entries
from gpunet.backends.contract import Array, Floats, Integers, Mask
from gpunet.backends.cupy.arrays import this_backend
from gpunet.backends.cupy.launch import Kernel, blocks_for, ticket

# Values are moved as unsigned words of their size.
WORDS = {1: "unsigned char", 4: "unsigned int", 8: "unsigned long long"}
DIGIT_BITS = 11  # as in select.cu
VALUES_PER_THREAD = 8

_count_marked = Kernel("select.cu", "count_marked")
_copy_marked = Kernel("select.cu", "copy_marked", tuple(WORDS.values()))
_repeat = Kernel("select.cu", "repeat", tuple(WORDS.values()))
_select_digit = Kernel("select.cu", "select_digit")
_maximum_at = Kernel("select.cu", "maximum_at")


def select(mask: Mask, *arrays: Array) -> list[Array]:
    mask = cupy.ascontiguousarray(mask)
    size = len(mask)
    threads = _threads_for(size)
    starts = cupy.empty(blocks_for(threads) + 1, np.int64)
    _count_marked(size, mask, ticket(), starts, threads=threads)
    count = int(starts[-1])
    results = [cupy.empty(count, values.dtype) for values in arrays]
    for values, out in zip(arrays, results, strict=True):
        template = (WORDS[out.itemsize],)
        _copy_marked(
            size, mask, starts, _words(values), _words(out), threads=threads, template=template
        )
    return results


def repeat(values: Array, counts: Integers) -> Array:
    offsets = entries.offsets(this_backend(), counts)
    out = cupy.empty(int(offsets[-1]), values.dtype)
    template = (WORDS[out.itemsize],)
    _repeat(len(values), offsets, _words(values), _words(out), threads=len(out), template=template)
    return out


def kth_largest(values: Floats, k: int) -> float:
    values = cupy.ascontiguousarray(values, np.float64)
    size = len(values)
    counts_and_found = cupy.zeros(2**DIGIT_BITS + 2, np.uint64)
    counts = counts_and_found[:-2]
    found = counts_and_found[-2:]
    result = cupy.empty(1)
    for shift in reversed(range(0, 64, DIGIT_BITS)):
        arguments = size, values, min(k, size), shift, counts, ticket(), found, result
        _select_digit(*arguments, threads=_threads_for(size))
    return float(result[0])


def maximum_at(target: Floats, places: Integers, values: Floats) -> None:
    places = cupy.ascontiguousarray(places, np.int32)
    _maximum_at(len(places), places, cupy.ascontiguousarray(values), target, threads=len(places))


def _threads_for(size: int) -> int:
    return size // VALUES_PER_THREAD + 1


def _words(values: Array) -> Array:
    return cupy.ascontiguousarray(values).view(f"u{values.itemsize}")
