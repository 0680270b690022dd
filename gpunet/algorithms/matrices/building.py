"""The three network matrices. Each is a diagonal less a scaled adjacency matrix, built in one pass."""

from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet.backends import Array, Csr, entries
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.backends.contract import offset_type
from gpunet.errors import InputError
from gpunet.graph.device import DeviceGraph, on_backend

PASSES = 20

# Weights that spread further are scaled row by row for a random walk, which costs their symmetry.
MAX_SPREAD = 1e24


@retry_if_out_of_memory
def laplacian(G: Any, *, normalized: bool = False, weighted: bool = False) -> Any:
    """D − A, or D^−½(D − A)D^−½, as a `csr_array`. D holds the row sums of A.

    The graph must be undirected. An isolated node has an empty row. The cost is linear.

    >>> import gpunet as gn
    >>> gn.laplacian([[0, 1], [1, 0]]).toarray()
    array([[ 1., -1.],
           [-1.,  1.]])
    """
    placed = on_backend(G, PASSES)
    A, xp = placed.undirected("The Laplacian", weighted=weighted), placed.xp
    if normalized and _overflows(placed, A):
        A, _ = placed.normalised(weighted=weighted)
    off, loops = split_loops(placed, A, weighted)
    diagonal = entries.row_sums(placed.backend, off)
    divisor = or_one(xp, diagonal + loops) if normalized else xp.ones(placed.n)
    scale = 1 / xp.sqrt(divisor)
    return _assembled(placed, diagonal / divisor, scale, off, scale)


@retry_if_out_of_memory
def pagerank_matrix(G: Any, damping: float = 0.85, *, weighted: bool = False) -> Any:
    """P = I − damping·AᵀD⁻¹ as a `csr_array`, where D holds the out-degrees, and 1 in place of 0.

    The solution of Px = 1, divided by its sum, is PageRank. The cost is linear.

    >>> import gpunet as gn
    >>> gn.pagerank_matrix([[0, 1], [0, 0]]).toarray()
    array([[ 1.  ,  0.  ],
           [-0.85,  1.  ]])
    """
    placed, damping = on_backend(G, PASSES), checks.fraction("damping", damping)
    A, transposed = walk_weights(placed, weighted=weighted)
    scale = damping / or_one(placed.xp, entries.row_sums(placed.backend, A))
    off, loops = split_loops(placed, transposed, weighted)
    return _assembled(placed, 1 - loops * scale, placed.xp.ones(placed.n), off, scale)


@retry_if_out_of_memory
def hitting_time_matrix(G: Any, target: int, *, weighted: bool = False) -> Any:
    """M = I − D⁻¹A without the target's row and column, as a `csr_array`.

    The solution of Mx = 1 is the mean time that a random walk takes from each other node to the
    target. Every other node needs an arc to leave by. The cost is linear.

    >>> import gpunet as gn
    >>> gn.hitting_time_matrix([[0, 1, 0], [1, 0, 1], [0, 1, 0]], 0).toarray()
    array([[ 1. , -0.5],
           [-1. ,  1. ]])
    """
    placed = on_backend(G, PASSES)
    A, _ = walk_weights(placed, weighted=weighted)
    xp = placed.xp
    keep = xp.arange(placed.n) != placed.node(target, "target")
    degrees = entries.row_sums(placed.backend, A)
    if len(stuck := xp.flatnonzero(keep & (degrees == 0))):
        raise InputError(
            f"Node {int(stuck[0])} has no arc to leave by, so this matrix is not defined. Use "
            "hitting_times, which gives inf there, or largest_component(G, strong=True)."
        )
    off, loops = split_loops(placed, A, weighted)
    scale, off = 1 / degrees[keep], entries.keep_nodes(placed.backend, off, keep)
    return _assembled(placed, 1 - loops[keep] / degrees[keep], scale, off, xp.ones(off.n))


def walk_weights(graph: DeviceGraph, *, weighted: bool) -> tuple[Csr, Csr]:
    """A matrix with the graph's random walk and harmless row sums, and its transpose.

    The walk depends only on the shares within each row. The two are one object if they are equal.
    """
    given = graph.matrix(weighted=weighted)
    if given.data is None or given.nnz == 0:
        return given, graph.transposed(weighted=weighted)

    def rescale(data: Array = given.data) -> tuple[Csr, Csr]:
        backend = graph.backend
        if float(data.max()) / MAX_SPREAD <= float(data.min()):
            A, _ = graph.normalised(weighted=True)
            if graph.original._properties.symmetric_weights:
                return A, A
        else:
            rows = entries.rows_of(backend, given)
            largest = graph.xp.zeros(graph.n)
            graph.xp.maximum.at(largest, rows, data)
            A = Csr(given.indptr, given.indices, data / largest[rows])
        return A, entries.transpose(backend, A)

    return graph.cached("walk weights", rescale)


def _overflows(graph: DeviceGraph, A: Csr) -> bool:
    """Whether a row's sum is too large for a float."""
    return A.data is not None and not graph.xp.isfinite(entries.row_sums(graph.backend, A)).all()


def or_one(xp: Any, degrees: Array) -> Array:
    return xp.where(degrees > 0, degrees, 1.0)


def split_loops(placed: DeviceGraph, A: Csr, weighted: bool) -> tuple[Csr, Array]:
    """The matrix without its diagonal, and that diagonal."""
    if not (weighted and placed.original.n_loops):
        return A, placed.xp.zeros(A.n)
    proper = entries.rows_of(placed.backend, A) != A.indices
    return entries.keep_entries(placed.backend, A, proper), entries.diagonal(placed.backend, A)


def _assembled(placed: DeviceGraph, diagonal: Array, left: Array, A: Csr, right: Array) -> Any:
    placed.require_memory("This matrix", 64, 12)
    indptr = A.indptr + entries.offsets(placed.backend, diagonal != 0)
    nnz = int(indptr[-1])
    out = Csr(indptr.astype(offset_type(nnz)), placed.xp.empty(nnz, np.int32), placed.xp.empty(nnz))
    placed.backend.diagonal_minus(diagonal, left, A, right, out)
    return placed.input_backend.to_sparse(entries.to_backend(placed.input_backend, out))
