"""Degrees and their distribution."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import DTypeLike

from gpunet._support import checks
from gpunet.algorithms.scores import Scores
from gpunet.backends import Array, Floats, Integers, as_job, asnumpy, entries
from gpunet.graph import DeviceGraph, GraphLike, on_backend
from gpunet.graph.conversions import data_frame
from gpunet.linalg.rounding import SMALLEST_FLOAT, UNIT_ROUNDOFF

if TYPE_CHECKING:
    import pandas

Mode = Literal["all", "in", "out"]

OVERFLOW_UNIT = 2.0**34  # in this unit, no node's weights add up to more than a float holds


@dataclass(frozen=True, eq=False)
class DegreeDistribution:
    """How many nodes have each degree. `numpy.asarray` gives `counts`.

    Attributes:
        degrees: 0, 1, ... up to the greatest degree.
        counts: The number of nodes of each.
        ccdf: The share of nodes with at least that degree.
    """

    degrees: Integers
    counts: Integers
    ccdf: Floats

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(asnumpy(self.counts), dtype=dtype, copy=copy or None)

    def to_pandas(self) -> "pandas.DataFrame":
        """A DataFrame with a row for each degree."""
        columns = {"degree": self.degrees, "count": self.counts, "ccdf": self.ccdf}
        return data_frame({name: asnumpy(column) for name, column in columns.items()})

    def log_bins(self, per_decade: int = 5) -> tuple[Integers, Floats]:
        """The distribution in logarithmic bins from degree 1, on the host.

        Args:
            per_decade: The number of bins for each factor of 10.

        Returns:
            The edges of the bins, and the share of nodes per degree in each. Bin i holds the
            degrees from edges[i] to edges[i + 1] − 1.

        Raises:
            InputError: If `per_decade` is not a positive whole number.

        Examples:
            >>> gn.degree_distribution(gn.gnp(4, 1)).log_bins()
            (array([1, 2, 3, 4]), array([0., 0., 1.]))
        """
        counts = asnumpy(self.counts)
        end = max(len(counts), 1)
        exponents = np.arange(0, np.log10(end), 1 / checks.integer("per_decade", per_decade, 1))
        starts = np.ceil(10**exponents - 1e-9)  # so that rounding cannot make 10 into 11
        edges = np.unique(np.append(starts, end)).astype(np.int64).clip(1, end)
        nodes_below = np.append(0, counts.cumsum())
        in_bins = np.diff(nodes_below[edges.clip(0, len(counts))])
        return edges, in_bins / np.diff(edges) / max(nodes_below[-1], 1)


@as_job
def degree_distribution(G: GraphLike, *, mode: Mode = "all") -> DegreeDistribution:
    """The number of nodes of each degree.

    The cost is linear. See Newman (2010).

    Args:
        G: The graph. Loops do not count.
        mode: In a directed graph: "in", "out", or "all" for their sum.

    Returns:
        The counts from degree 0 up, and the share of nodes with at least each degree.

    Raises:
        InputError: If the mode is unknown.

    Examples:
        >>> gn.degree_distribution(gn.Graph.from_edges([0, 0, 0], [1, 2, 3])).counts
        array([0, 3, 0, 1])
    """
    graph = on_backend(G, passes=1)
    xp = graph.xp
    degrees = degrees_of(graph, mode).astype(np.int64)
    counts = graph.backend.bincount(degrees)
    ccdf = (graph.n - xp.cumsum(counts) + counts) / max(graph.n, 1)
    return DegreeDistribution(*map(graph.to_input_device, (xp.arange(len(counts)), counts, ccdf)))


@as_job
def degree(G: GraphLike, *, mode: Mode = "all", weighted: bool = False) -> Floats:
    """The number of each node's edges, or the sum of their weights.

    The cost is linear. See Newman (2010).

    Args:
        G: The graph.
        mode: In a directed graph: "in", "out", or "all" for their sum.
        weighted: Add up the weights of the matrix as given, in which a loop counts once. If
            they differ in the two directions of a pair, the graph counts as directed.

    Returns:
        One value for each node.

    Raises:
        InputError: If the mode is unknown, or a weight that is used is negative.

    Examples:
        >>> gn.degree(gn.Graph.from_edges([0, 0], [1, 2], directed=True), mode="in")
        array([0., 1., 1.])
    """
    graph = on_backend(G, passes=1)
    return graph.to_input_device(degrees_of(graph, mode, weighted=weighted))


def degree_scores(graph: DeviceGraph, *, mode: Mode = "all", weighted: bool = False) -> Scores:
    """Exact without weights, and otherwise up to the rounding of their sums."""
    parameters: dict[str, object] = {"mode": mode, "weighted": bool(weighted)}
    with np.errstate(over="ignore"):
        value = degrees_of(graph, mode, weighted=weighted)
    if not (weighted and graph.original.has_weights):
        return Scores(value, 0.0, matvecs=1, parameters=parameters)
    relative_error = 2 * graph.n * UNIT_ROUNDOFF
    if graph.xp.isfinite(value).all():
        return Scores(value, value * relative_error, matvecs=1, parameters=parameters)
    value = degrees_of(graph, mode, weighted=True, unit=OVERFLOW_UNIT)
    error = value * relative_error + 2 * graph.n * SMALLEST_FLOAT
    return Scores(value, error, matvecs=2, parameters=parameters, unit=OVERFLOW_UNIT)


def degrees_of(
    graph: DeviceGraph, mode: Mode = "all", *, weighted: bool = False, unit: float = 1.0
) -> Floats:
    """Each node's degree, or the sum of its weights in the given unit."""
    checks.choice("mode", mode, ("all", "in", "out"))

    def sums(*, inward: bool) -> Floats:
        A = graph.transposed(weighted=weighted) if inward else graph.matrix(weighted=weighted)
        if unit == 1:
            return entries.row_sums(graph.backend, A)
        return entries.times(graph.backend, A, graph.xp.full(A.n, 1 / unit))

    if mode == "all" and graph.is_directed(weighted):
        return sums(inward=False) + sums(inward=True)
    return sums(inward=mode == "in")
