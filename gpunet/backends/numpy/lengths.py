"""Distances along lengths, by SciPy's Dijkstra."""

from collections.abc import Iterator

import numpy as np

from gpunet._support import progress
from gpunet.backends import budget, selection
from gpunet.backends.contract import (
    DISTANCE_SUM,
    FARTHEST,
    FIRST_POWER,
    HARMONIC_SUM,
    REACHED,
    Floats,
    Integers,
    Metric,
)
from gpunet.backends.numpy.arrays import as_scipy

MAX_ENTRIES = 2**22  # that are visited in one call of SciPy's, which Ctrl-C waits for
BYTES_PER_ENTRY = 64


def distances(metric: Metric, sources: Integers) -> Floats:
    rows = np.empty((len(sources), metric.forward.n))
    for group, found in rows_in_groups(metric, sources):
        rows[group] = found
    return rows


def distance_sums(metric: Metric, sources: Integers) -> Floats:
    sums = np.zeros((FIRST_POWER, len(sources)))
    for group, rows in rows_in_groups(metric, sources):
        is_reached = np.isfinite(rows)
        finite = np.where(is_reached, rows, 0.0)
        sums[REACHED, group] = is_reached.sum(axis=1) - 1
        sums[DISTANCE_SUM, group] = finite.sum(axis=1)
        sums[FARTHEST, group] = finite.max(axis=1)
        sums[HARMONIC_SUM, group] = (1 / np.where(rows > 0, rows, np.inf)).sum(axis=1)
    return sums


def rows_in_groups(metric: Metric, sources: Integers) -> Iterator[tuple[slice, Floats]]:
    """The places of a few sources at a time, and their distances."""
    from scipy.sparse import csgraph

    A = metric.forward
    entries = budget.affordable_items(selection.load("numpy"), MAX_ENTRIES, BYTES_PER_ENTRY)
    size = max(entries // (A.n + A.nnz + 1), 1)
    for first in range(0, len(sources), size):
        progress.pulse()
        group = slice(first, first + size)
        yield group, csgraph.dijkstra(as_scipy(A), indices=sources[group], limit=metric.limit)
