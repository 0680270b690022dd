"""Breadth-first search and Brandes's dependencies: one launch for a batch, at any depth."""

import math

import cupy
import numpy as np

from gpunet.backends import budget
from gpunet.backends.contract import (
    FEWEST_PATHS,
    FIRST_POWER,
    MOST_PATHS,
    PATH_SCALE,
    WORD_BITS,
    Csr,
    Distances,
    Floats,
    Integers,
)
from gpunet.backends.cupy.arrays import this_backend
from gpunet.backends.cupy.launch import OFFSETS, THREADS, Kernel, offsets_of

RESIDENT_BLOCKS = 512  # about as many as a large card holds at once

_search = Kernel("search.cu", "search", OFFSETS)
_dependencies = Kernel("brandes.cu", "dependencies", OFFSETS)


def search(
    A: Csr, transposed: Csr, sources: Integers, powers: Floats, distances: Distances | None
) -> Floats:
    count = len(sources)
    blocks = _affordable_blocks(math.ceil(count / WORD_BITS), bytes_per_block=24 * A.n)
    words = cupy.empty(2 * A.n * blocks, np.uint64)
    lists = cupy.empty(2 * A.n * blocks, np.int32)
    sums = cupy.zeros((FIRST_POWER + len(powers), count))
    _search(
        A.n,
        A.indptr,
        A.indices,
        transposed.indptr,
        transposed.indices,
        count,
        sources.astype(np.int64),
        len(powers),
        powers,
        words,
        lists,
        sums,
        np.bool_(distances is not None),
        cupy.empty(0, np.float32) if distances is None else distances,
        threads=blocks * THREADS,
        template=(offsets_of(A),),
    )
    return sums


def dependencies(A: Csr, transposed: Csr, sources: Integers) -> Floats:
    blocks = _affordable_blocks(len(sources), bytes_per_block=32 * A.n)
    integers = cupy.empty(4 * (A.n + 2) * blocks, np.int32)
    paths = cupy.empty(A.n * blocks)
    totals = cupy.zeros((blocks, A.n))
    _dependencies(
        A.n,
        A.indptr,
        A.indices,
        transposed.indptr,
        transposed.indices,
        len(sources),
        sources.astype(np.int64),
        MOST_PATHS,
        FEWEST_PATHS,
        PATH_SCALE,
        integers,
        paths,
        totals,
        threads=blocks * THREADS,
        template=(offsets_of(A),),
    )
    return totals.sum(axis=0)


def _affordable_blocks(wanted: int, bytes_per_block: int) -> int:
    """A power of two where memory is short, so that small changes in it leave the sums alone."""
    wanted = min(wanted, RESIDENT_BLOCKS)
    room = budget.affordable_items(this_backend(), wanted, bytes_per_block, share=0.5)
    return wanted if room >= wanted else 1 << (room.bit_length() - 1)
