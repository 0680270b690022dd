"""Brandes's dependencies, with each level of many searches as one sparse matrix.

With σ(v) shortest paths from a source to v, the source's dependency on v is

    δ(v) = σ(v) · Σ (1 + δ(w)) / σ(w),    over the successors w of v in the next level.

A forward pass finds σ level by level, and a backward pass δ. See Brandes (2001).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from gpunet._support import progress
from gpunet.backends import budget, selection
from gpunet.backends.contract import (
    FEWEST_PATHS,
    MAX_NODES,
    MOST_PATHS,
    PATH_SCALE,
    Csr,
    Floats,
    Integers,
)
from gpunet.backends.numpy.arrays import as_scipy

MAX_ENTRIES = 2**22  # of the levels held at once
BYTES_PER_ENTRY = 64


class Level(NamedTuple):
    """The pairs of a search and a node that it meets at one distance."""

    searches: Integers
    nodes: Integers
    paths: Floats  # NaN where there are too few to trust
    scale: Floats  # by which they were passed on


def dependencies(A: Csr, transposed: Csr, sources: Integers, deepest: int = MAX_NODES) -> Floats:
    entries = budget.affordable_items(selection.load("numpy"), MAX_ENTRIES, BYTES_PER_ENTRY)
    size = max(entries // (A.n + 1), 1)
    total = np.zeros(A.n)
    for first in range(0, len(sources), size):
        levels = _count_paths(A, sources[first : first + size], deepest)
        _add_dependencies(transposed, levels, total)
    return total


def _count_paths(A: Csr, sources: Integers, deepest: int) -> list[Level]:
    shape = len(sources), A.n
    seen = np.zeros(shape, dtype=bool)
    searches = np.arange(len(sources))
    nodes = sources
    paths = np.ones(len(sources))
    levels: list[Level] = []
    while len(nodes) and len(levels) <= deepest:
        progress.pulse()
        seen[searches, nodes] = True
        has_too_many = np.bincount(searches, paths, len(sources)) > MOST_PATHS
        scale = np.where(has_too_many, PATH_SCALE, 1.0)[searches]
        levels.append(Level(searches, nodes, np.where(paths < FEWEST_PATHS, np.nan, paths), scale))

        frontier = sparse.csr_array((paths * scale, (searches, nodes)), shape)
        onward = (frontier @ as_scipy(A)).tocoo()
        is_new = ~seen[onward.row, onward.col]
        searches = onward.row[is_new]
        nodes = onward.col[is_new]
        paths = onward.data[is_new]
    return levels


def _add_dependencies(transposed: Csr, levels: list[Level], total: Floats) -> None:
    shape = len(levels[0].nodes), transposed.n
    by_source = np.zeros(shape)
    shares = sparse.csr_array(shape)  # (1 + δ)/σ in the next level
    for searches, nodes, paths, scale in reversed(levels[1:]):
        progress.pulse()
        from_successors = shares @ as_scipy(transposed)
        from_successors.sort_indices()
        dependency = paths * scale * from_successors[searches, nodes]
        by_source[searches, nodes] = dependency
        shares = sparse.csr_array(((1 + dependency) / paths, (searches, nodes)), shape)
    for row in by_source:  # in turn, so that the sum does not depend on how many go at once
        total += row
