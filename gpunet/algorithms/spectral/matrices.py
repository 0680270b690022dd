"""The three network matrices. Each is a diagonal less a scaled adjacency matrix."""

import numpy as np

from gpunet._support import checks
from gpunet.backends import Csr, Floats, SparseArray, as_job, entries
from gpunet.backends.contract import offset_type
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph, GraphLike, NodeLike, on_backend

PASSES = 20
BYTES_PER_NODE = 64
BYTES_PER_ENTRY = 12

# Weights that spread further are scaled row by row for a random walk, which costs their symmetry.
MAX_SPREAD = 1e24


@as_job
def laplacian(G: GraphLike, *, normalized: bool = False, weighted: bool = False) -> SparseArray:
    """The Laplacian D − A, where D holds the row sums of A.

    The cost is linear. See Chung (1997).

    Args:
        G: An undirected graph.
        normalized: Give D^−½(D − A)D^−½ instead.
        weighted: Use the matrix as given, loops included, in place of the pattern.

    Returns:
        A `csr_array`. An isolated node has an empty row.

    Raises:
        InputError: If the graph is directed, or a weight that is used is negative.

    Examples:
        >>> gn.laplacian([[0, 1], [1, 0]]).toarray()
        array([[ 1., -1.],
               [-1.,  1.]])
    """
    graph = on_backend(G, PASSES)
    return graph.sparse_result(laplacian_of(graph, normalized=normalized, weighted=weighted))


def laplacian_of(graph: DeviceGraph, *, normalized: bool, weighted: bool) -> Csr:
    """The same on the backend."""
    xp = graph.xp
    A = graph.undirected("The Laplacian", weighted=weighted)
    if normalized and _has_overflowing_row(graph, A):
        A, _ = graph.normalised(weighted=weighted)
    off_diagonal, loops = split_loops(graph, A, weighted)
    diagonal = entries.row_sums(graph.backend, off_diagonal)
    divisors = with_ones_for_zeros(graph, diagonal + loops) if normalized else xp.ones(graph.n)
    scale = 1 / xp.sqrt(divisors)
    return diagonal_minus(graph, diagonal / divisors, scale, off_diagonal, scale)


@as_job
def pagerank_matrix(G: GraphLike, damping: float = 0.85, *, weighted: bool = False) -> SparseArray:
    """P = I − damping·AᵀD⁻¹, where D holds the out-degrees, and 1 in place of 0.

    The solution of Px = 1, divided by its sum, is PageRank. The cost is linear. See Taylor and
    Higham (2009).

    Args:
        G: The graph, directed or not.
        damping: Strictly between 0 and 1.
        weighted: Use the matrix as given, loops included, in place of the pattern.

    Returns:
        A `csr_array`.

    Raises:
        InputError: If `damping` is out of range, or a weight that is used is negative.

    Examples:
        >>> gn.pagerank_matrix([[0, 1], [0, 0]]).toarray()
        array([[ 1.  ,  0.  ],
               [-0.85,  1.  ]])
    """
    graph = on_backend(G, PASSES)
    damping = checks.fraction("damping", damping)
    A, transposed = walk_weights(graph, weighted=weighted)
    scale = damping / with_ones_for_zeros(graph, entries.row_sums(graph.backend, A))
    off_diagonal, loops = split_loops(graph, transposed, weighted)
    P = diagonal_minus(graph, 1 - loops * scale, graph.xp.ones(graph.n), off_diagonal, scale)
    return graph.sparse_result(P)


@as_job
def hitting_time_matrix(G: GraphLike, target: NodeLike, *, weighted: bool = False) -> SparseArray:
    """M = I − D⁻¹A without the target's row and column, where D holds the out-degrees.

    The solution of Mx = 1 is the mean time that a random walk takes from each other node to the
    target. The cost is linear. See Taylor and Higham (2009).

    Args:
        G: The graph, directed or not.
        target: The position of the node that the walk is to reach.
        weighted: Use the matrix as given, loops included, in place of the pattern.

    Returns:
        A `csr_array` of order n − 1.

    Raises:
        InputError: If another node has no arc to leave by, or a weight that is used is negative.

    Examples:
        >>> gn.hitting_time_matrix([[0, 1, 0], [1, 0, 1], [0, 1, 0]], 0).toarray()
        array([[ 1. , -0.5],
               [-1. ,  1. ]])
    """
    graph = on_backend(G, PASSES)
    xp = graph.xp
    A, _ = walk_weights(graph, weighted=weighted)
    is_other = xp.arange(graph.n) != graph.node(target, "target")
    degrees = entries.row_sums(graph.backend, A)
    dangling = xp.flatnonzero(is_other & (degrees == 0))
    if len(dangling):
        raise InputError(
            f"Node {int(dangling[0])} has no arc to leave by, so this matrix is not defined. Use "
            "hitting_times, which gives inf there, or largest_component(G, strong=True)."
        )
    off_diagonal, loops = split_loops(graph, A, weighted)
    among_others = entries.keep_nodes(graph.backend, off_diagonal, is_other)
    degrees = degrees[is_other]
    diagonal = 1 - loops[is_other] / degrees
    M = diagonal_minus(graph, diagonal, 1 / degrees, among_others, xp.ones(among_others.n))
    return graph.sparse_result(M)


def walk_weights(graph: DeviceGraph, *, weighted: bool) -> tuple[Csr, Csr]:
    """A matrix with the graph's random walk and harmless row sums, and its transpose.

    The walk depends only on the shares within each row. The two are one object if they are equal.
    """
    given = graph.matrix(weighted=weighted)
    weights = given.data
    if weights is None or given.nnz == 0:
        return given, graph.transposed(weighted=weighted)

    def rescale() -> tuple[Csr, Csr]:
        if float(weights.max()) / MAX_SPREAD <= float(weights.min()):
            A, _ = graph.normalised(weighted=True)
            if graph.is_symmetric(weighted=True):
                return A, A
        else:
            A, _ = entries.over_largest_of_rows(graph.backend, given)
        return A, entries.transpose(graph.backend, A)

    return graph.cached("walk weights", rescale)


def with_ones_for_zeros(graph: DeviceGraph, degrees: Floats) -> Floats:
    """Degrees that can be divided by."""
    return graph.xp.where(degrees > 0, degrees, 1.0)


def split_loops(graph: DeviceGraph, A: Csr, weighted: bool) -> tuple[Csr, Floats]:
    """A matrix of the graph without its diagonal, and that diagonal."""
    if weighted and graph.original.n_loops:
        return entries.without_loops(graph.backend, A), entries.diagonal(graph.backend, A)
    return A, graph.xp.zeros(A.n)


def _has_overflowing_row(graph: DeviceGraph, A: Csr) -> bool:
    return A.data is not None and not graph.xp.isfinite(entries.row_sums(graph.backend, A)).all()


def diagonal_minus(
    graph: DeviceGraph, diagonal: Floats, left: Floats, A: Csr, right: Floats
) -> Csr:
    """diag(diagonal) − diag(left)·A·diag(right)."""
    graph.require_memory("This matrix", per_node=BYTES_PER_NODE, per_entry=BYTES_PER_ENTRY)
    indptr = A.indptr + entries.offsets(graph.backend, diagonal != 0)
    nnz = int(indptr[-1])
    out = Csr(indptr.astype(offset_type(nnz)), graph.xp.empty(nnz, np.int32), graph.xp.empty(nnz))
    graph.backend.diagonal_minus(diagonal, left, A, right, out)
    return out
