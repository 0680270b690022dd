"""Brandes's dependencies, with each level of many searches as one sparse matrix."""

import numpy as np
from scipy import sparse

from gpunet._support import progress
from gpunet.backends import budget, selection
from gpunet.backends.contract import FEWEST_PATHS, MOST_PATHS, SHRINK, Csr
from gpunet.backends.numpy.arrays import as_scipy

ENTRIES = 2**22  # of the levels held at once


def dependencies(A: Csr, transposed: Csr, sources: np.ndarray) -> np.ndarray:
    total, size = (
        np.zeros(A.n),
        max(budget.affordable_items(selection.load("numpy"), ENTRIES, 64) // (A.n + 1), 1),
    )
    for first in range(0, len(sources), size):
        nodes = sources[first : first + size]
        shape, lanes, paths = (len(nodes), A.n), np.arange(len(nodes)), np.ones(len(nodes))
        seen, levels = np.zeros(shape, dtype=bool), []
        while len(nodes):
            progress.pulse()
            seen[lanes, nodes] = True
            factor = np.where(np.bincount(lanes, paths, shape[0]) > MOST_PATHS, SHRINK, 1.0)[lanes]
            levels.append((lanes, nodes, np.where(paths < FEWEST_PATHS, np.nan, paths), factor))
            onward = (
                sparse.csr_array((paths * factor, (lanes, nodes)), shape) @ as_scipy(A)
            ).tocoo()
            new = ~seen[onward.row, onward.col]
            lanes, nodes, paths = onward.row[new], onward.col[new], onward.data[new]
        shares = sparse.csr_array(shape)
        for lanes, nodes, paths, factor in levels[:0:-1]:
            progress.pulse()
            back = shares @ as_scipy(transposed)
            back.sort_indices()
            dependency = paths * factor * back[lanes, nodes]
            np.add.at(total, nodes, dependency)
            shares = sparse.csr_array(((1 + dependency) / paths, (lanes, nodes)), shape)
    return total
