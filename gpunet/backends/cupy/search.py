"""Breadth-first search and Brandes's dependencies: many sources, level by level over the grid."""

import math

import cupy
import numpy as np

from gpunet.backends.contract import (
    FEWEST_PATHS,
    FIRST_POWER,
    MAX_NODES,
    MOST_PATHS,
    PATH_SCALE,
    WORD_BITS,
    Csr,
    Distances,
    Floats,
    Integers,
)
from gpunet.backends.cupy.launch import OFFSETS, Kernel
from gpunet.backends.cupy.phases import run_phases, shift_for

MAX_WORDS = 32  # to a node, as in search.cu
SEARCH_BYTES_PER_ITEM = 24

MAX_BRANDES_SOURCES = 1024
BRANDES_BYTES_PER_ITEM = 25
SPARE_LEVELS = 3  # beside one for each node

_search = Kernel("search.cu", "search", OFFSETS)
_dependencies = Kernel("brandes.cu", "dependencies", OFFSETS)
_add_dependencies = Kernel("brandes.cu", "add_dependencies")


def search(
    A: Csr,
    transposed: Csr | None,
    sources: Integers,
    powers: Floats,
    distances: Distances | None,
    deepest: int = MAX_NODES,
) -> Floats:
    sources = cupy.ascontiguousarray(sources, np.int64)
    words = min(math.ceil(len(sources) / WORD_BITS), MAX_WORDS)
    shift = shift_for(A, words, SEARCH_BYTES_PER_ITEM)
    size = WORD_BITS << shift
    parts = []
    for first in range(0, max(len(sources), 1), size):
        group = slice(first, first + size)
        rows = None if distances is None else distances[group]
        parts.append(_search_together(A, transposed, shift, sources[group], powers, rows, deepest))
    return parts[0] if len(parts) == 1 else cupy.concatenate(parts, axis=1)


def _search_together(
    A: Csr,
    transposed: Csr | None,
    shift: int,
    sources: Integers,
    powers: Floats,
    distances: Distances | None,
    deepest: int,
) -> Floats:
    count = len(sources)
    items = A.n << shift
    backward = transposed or A
    sums = cupy.zeros((FIRST_POWER + len(powers), count))
    run_phases(
        _search,
        A,
        shift,
        A.n,
        A.indptr,
        A.indices,
        np.bool_(transposed is not None),
        backward.indptr,
        backward.indices,
        count,
        sources,
        deepest,
        len(powers),
        powers,
        cupy.zeros(2 * items, np.uint64),
        cupy.empty(2 * items, np.int32),
        cupy.zeros(count, np.int32),
        sums,
        np.bool_(distances is not None),
        cupy.empty(0, np.float32) if distances is None else distances,
    )
    return sums


def dependencies(A: Csr, transposed: Csr, sources: Integers, deepest: int = MAX_NODES) -> Floats:
    sources = cupy.ascontiguousarray(sources, np.int64)
    shift = shift_for(A, min(len(sources), MAX_BRANDES_SOURCES), BRANDES_BYTES_PER_ITEM)
    totals = cupy.zeros(A.n)
    for first in range(0, len(sources), 1 << shift):
        group = sources[first : first + (1 << shift)]
        _add_together(A, transposed, shift, group, deepest, totals)
    return totals


def _add_together(
    A: Csr, transposed: Csr, shift: int, sources: Integers, deepest: int, totals: Floats
) -> None:
    items = A.n << shift
    levels = cupy.zeros(items, np.int32)
    dependency = cupy.empty(items)
    run_phases(
        _dependencies,
        A,
        shift,
        A.indptr,
        A.indices,
        transposed.indptr,
        transposed.indices,
        len(sources),
        sources,
        deepest,
        MOST_PATHS,
        FEWEST_PATHS,
        PATH_SCALE,
        levels,
        cupy.empty(items, np.int32),
        cupy.empty(A.n + SPARE_LEVELS, np.int32),
        cupy.zeros((A.n + SPARE_LEVELS) << shift, bool),
        cupy.empty(items),
        dependency,
    )
    _add_dependencies(A.n, shift, len(sources), levels, dependency, totals, threads=A.n)
