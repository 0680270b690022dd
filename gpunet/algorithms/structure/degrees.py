"""Degrees and their distribution."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet.backends import Array, asnumpy, entries
from gpunet.graph.device import DeviceGraph, on_backend
from gpunet.readers.libraries import data_frame


@dataclass(frozen=True, eq=False)
class DegreeDistribution:
    """How many nodes have each degree. `numpy.asarray` gives `counts`.

    Attributes:
        degrees: 0, 1, ... up to the greatest degree.
        counts: The number of nodes of each.
        ccdf: The share of nodes with at least that degree.
    """

    degrees: Array
    counts: Array
    ccdf: Array

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(asnumpy(self.counts), dtype=dtype, copy=copy or None)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each degree."""
        columns = {"degree": self.degrees, "count": self.counts, "ccdf": self.ccdf}
        return data_frame({name: asnumpy(column) for name, column in columns.items()})

    def log_bins(self, per_decade: int = 5) -> tuple[np.ndarray, np.ndarray]:
        """The edges of logarithmic bins from degree 1, and the share of nodes per degree in each.

        Bin i holds the degrees from edges[i] to edges[i + 1] − 1. The arrays are on the host.
        """
        counts, step = asnumpy(self.counts), 1 / checks.integer("per_decade", per_decade, 1)
        top = max(len(counts), 1)
        edges = np.unique(np.append(np.ceil(10 ** np.arange(0, np.log10(top), step) - 1e-9), top))
        edges = edges.astype(np.int64).clip(1, top)
        below = np.append(0, counts.cumsum())
        return edges, np.diff(below[edges.clip(0, len(counts))]) / np.diff(edges) / max(
            below[-1], 1
        )


def degree_distribution(G: Any, *, mode: str = "all") -> DegreeDistribution:
    """The number of nodes of each degree. Loops do not count. The cost is linear.

    In a directed graph, `mode` is "in", "out" or "all", which is their sum.

    >>> import gpunet as gn
    >>> gn.degree_distribution(gn.Graph.from_edges([0, 0, 0], [1, 2, 3])).counts
    array([0, 3, 0, 1])
    """
    placed = on_backend(G, 1)
    degrees, xp = degrees_of(placed, mode).astype(np.int64), placed.xp
    counts = xp.bincount(degrees) if placed.n else degrees
    ccdf = (placed.n - xp.cumsum(counts) + counts) / (placed.n or 1)
    return DegreeDistribution(*map(placed.to_input_device, (xp.arange(len(counts)), counts, ccdf)))


def degrees_of(
    placed: DeviceGraph, mode: str = "all", *, weighted: bool = False, unit: float = 1.0
) -> Array:
    """Each node's degree, or the sum of its weights in the given unit."""
    checks.choice("mode", mode, ("all", "in", "out"))
    sides = []
    if mode != "in":
        sides.append(placed.matrix(weighted=weighted))
    if mode == "in" or (mode == "all" and placed.original.directed):
        sides.append(placed.transposed(weighted=weighted))
    if unit == 1:
        return sum(entries.row_sums(placed.backend, A) for A in sides)
    return sum(entries.times(placed.backend, A, placed.xp.full(A.n, 1 / unit)) for A in sides)
