"""Distances along lengths, and Brandes's dependencies on them: many sources side by side."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import cupy
import numpy as np

from gpunet.backends.contract import (
    FIRST_POWER,
    MOST_PATHS,
    PATH_EXPONENT_STEP,
    TIE,
    Floats,
    Integers,
    Metric,
)
from gpunet.backends.cupy.launch import OFFSETS, WARP, Kernel, offsets_of
from gpunet.backends.cupy.phases import run_phases, shift_for

MAX_SOURCES = 1024  # side by side
CHUNK = 256  # as in distances.cu
BYTES_PER_ITEM = 30
TIGHT_BYTES_PER_ITEM = 48

_relax = Kernel("distances.cu", "relax", OFFSETS)
_sum_chunks = Kernel("distances.cu", "sum_chunks")
_add_chunks = Kernel("distances.cu", "add_chunks")
_tight_dependencies = Kernel("tight_arcs.cu", "tight_dependencies", OFFSETS)
_add_by_node = Kernel("tight_arcs.cu", "add_by_node")
_add_by_entry = Kernel("tight_arcs.cu", "add_by_entry", OFFSETS)


class Group(NamedTuple):
    """Searches that ran side by side. `distances` has a row for each node, and 2^shift columns."""

    places: slice
    sources: Integers
    shift: int
    distances: Floats


def distances(metric: Metric, sources: Integers) -> Floats:
    rows = cupy.empty((len(sources), metric.forward.n))
    for group in _groups(metric, sources, BYTES_PER_ITEM):
        rows[group.places] = group.distances[:, : len(group.sources)].T
    return rows


def distance_sums(metric: Metric, sources: Integers) -> Floats:
    n = metric.forward.n
    chunks = math.ceil(n / CHUNK)
    sums = cupy.empty((FIRST_POWER, len(sources)))
    for places, own_sources, shift, found in _groups(metric, sources, BYTES_PER_ITEM):
        partials = cupy.empty(FIRST_POWER * chunks << shift)
        own = cupy.empty((FIRST_POWER, len(own_sources)))
        _sum_chunks(n, shift, chunks, found, partials, threads=chunks << shift)
        _add_chunks(shift, chunks, len(own_sources), partials, own, threads=WARP * own.size)
        sums[:, places] = own
    return sums


def tight_dependencies(metric: Metric, sources: Integers, *, by_entry: bool) -> Floats:
    A = metric.forward
    totals = cupy.zeros(A.nnz if by_entry else A.n)
    for group in _groups(metric, sources, TIGHT_BYTES_PER_ITEM):
        _add_dependencies(metric, group, totals, by_entry=by_entry)
    return totals


def _groups(metric: Metric, sources: Integers, bytes_per_item: int) -> Iterator[Group]:
    A = metric.forward
    sources = cupy.ascontiguousarray(sources, np.int64)
    shift = shift_for(A, min(len(sources), MAX_SOURCES), bytes_per_item)
    # Davidson et al. (2014) take a warp's worth of mean lengths, over the mean degree.
    step = metric.lengths.sum() * (WARP * A.n / max(A.nnz, 1) ** 2)
    found = cupy.empty((A.n, 1 << shift))
    for first in range(0, len(sources), 1 << shift):
        places = slice(first, first + (1 << shift))
        own = sources[places]
        found.fill(np.inf)
        run_phases(
            _relax,
            A,
            shift,
            A.n,
            A.indptr,
            A.indices,
            metric.lengths,
            len(own),
            own,
            metric.limit,
            step,
            found,
            cupy.zeros(found.size, np.int32),
            cupy.empty(2 * found.size, np.int32),
        )
        yield Group(places, own, shift, found)


def _add_dependencies(metric: Metric, group: Group, totals: Floats, *, by_entry: bool) -> None:
    A = metric.forward
    B = metric.backward
    assert B is not None
    _, sources, shift, found = group
    exponents = cupy.zeros(found.size, np.int32)
    paths = cupy.zeros(found.size)
    dependency = cupy.zeros(found.size)
    arcs = A.indptr, A.indices, A.data
    run_phases(
        _tight_dependencies,
        A,
        shift,
        A.n,
        *arcs,
        B.indptr,
        B.indices,
        B.data,
        len(sources),
        sources,
        TIE,
        MOST_PATHS,
        PATH_EXPONENT_STEP,
        found,
        cupy.empty(found.size, np.int32),
        cupy.empty(found.size, np.int32),
        cupy.empty(A.n + 2, np.int32),
        exponents,
        paths,
        dependency,
    )
    sizes = A.n, shift, len(sources)
    if by_entry:
        arguments = *sizes, *arcs, TIE, found, exponents, paths, dependency, totals
        _add_by_entry(*arguments, threads=A.nnz, template=(offsets_of(A),))
    else:
        _add_by_node(*sizes, found, paths, dependency, totals, threads=A.n)
