"""A graph on the backend that runs a job."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from gpunet._support.text import counted
from gpunet.backends import Array, Backend, Csr, backend_for, backend_holding, budget, entries
from gpunet.errors import InputError, warn
from gpunet.graph.graph import Graph, as_graph

T = TypeVar("T")


class DeviceGraph:
    """A graph on the backend that runs a job: the view that algorithms work with."""

    def __init__(self, graph: Graph, backend: Backend, passes: float = 0) -> None:
        self.original, self.backend, self.passes = graph, backend, passes
        self.xp, self.n = backend.xp, graph.n_nodes
        self.symmetric = graph._properties.symmetric_pattern
        self._has_warned = False

    def require_memory(self, what: str, per_node: float, per_entry: float = 0) -> None:
        """Refuse a job whose smallest batches would not fit. docs/scale.md lists these sizes."""
        size, other = (
            per_node * self.n + per_entry * self.original._matrix.nnz,
            "a machine with more",
        )
        other = 'set_backend("numba")' if self.backend.on_device else other
        remedy = f"Raise any memory limit, use {other}, or take a part of the graph."
        budget.require(self.backend, size, f"{what} on {counted(self.n, 'node')}", remedy)

    def cached(self, key: Any, compute: Callable[[], T]) -> T:
        """A derived fact, kept with the graph in this backend's memory."""
        return self.original._cached((key, self.backend.on_device), compute)

    def matrix(self, *, weighted: bool = False) -> Csr:
        """The pattern or, if `weighted`, the matrix as given."""
        given = self.cached("given", self._upload)
        if weighted:
            self.cached("non-negative", lambda: self._check_weights(given))
            self._warn_of_missing_weights()
            return given
        return self.cached("pattern", lambda: self._pattern(given))

    def normalised(self, *, weighted: bool = False) -> tuple[Csr, float]:
        """The matrix over its largest entry, and that entry.

        Then no square overflows, and the work does not depend on the unit of the weights. An entry
        below 10⁻³⁰⁸ of the largest may become a stored zero.
        """
        A = self.matrix(weighted=weighted)
        if A.data is None or A.nnz == 0:
            return A, 1.0

        def divide(data: Array = A.data) -> tuple[Csr, float]:
            largest = float(data.max())
            return (A if largest == 1 else Csr(A.indptr, A.indices, data / largest)), largest

        return self.cached("normalised", divide)

    def transposed(self, *, weighted: bool = False) -> Csr:
        A = self.matrix(weighted=weighted)
        if self.original._properties.symmetric_weights if weighted else self.symmetric:
            return A
        return self.cached(("transposed", weighted), lambda: entries.transpose(self.backend, A))

    def undirected(self, what: str, *, weighted: bool = False) -> Csr:
        """The matrix, for a job that is defined only where it is symmetric."""
        if not (self.original._properties.symmetric_weights if weighted else self.symmetric):
            cause = "has unequal weights in the two directions" if self.symmetric else "is directed"
            raise InputError(
                f"{what} needs an undirected graph, but this one {cause}. "
                "Pass directed=False to Graph or read, which drops the directions."
            )
        return self.matrix(weighted=weighted)

    def nodes(self, nodes: Any, name: str = "nodes") -> Array:
        """The caller's positions, checked, in the shape given. `None` means all."""
        if nodes is None:
            return self.xp.arange(self.n)
        if isinstance(nodes, Iterable) and not hasattr(nodes, "dtype"):
            nodes = list(nodes)
        given = backend_holding(nodes).asarray(nodes)
        if given.ndim > 1 or (given.size and given.dtype.kind not in "iu"):
            raise InputError(
                f"{name} must be a 0-based position or a sequence of them, not {given.dtype} of "
                f"shape {given.shape}. Find a label's position with list(G.labels).index(label)."
            )
        for extreme in (int(given.min()), int(given.max())) if given.size else ():
            if not 0 <= extreme < self.n:
                raise InputError(
                    f"{name}: node {extreme} is out of range. "
                    f"The graph has {counted(self.n, 'node')}, numbered from 0."
                )
        return self.backend.asarray(given).astype(np.int64)

    def node(self, node: Any, name: str) -> int:
        if node is None or (checked := self.nodes(node, name)).ndim:
            raise InputError(f"{name} must be one node's 0-based position, not {node!r}.")
        return int(checked)

    @property
    def input_backend(self) -> Backend:
        """A backend of the memory that the graph lives in."""
        return backend_holding(self.original._matrix.indptr)

    def to_input_device(self, x: Array) -> Array:
        """A result, where the graph lives."""
        return self.input_backend.asarray(x)

    def _upload(self) -> Csr:
        same = self.backend.on_device == self.original._on_device
        self.require_memory(
            "The graph", 8 * (not same), (4 + 8 * self.original.has_weights) * (not same)
        )
        return (
            self.original._matrix
            if same
            else entries.to_backend(self.backend, self.original._matrix)
        )

    def _pattern(self, given: Csr) -> Csr:
        A = given if given.data is None else Csr(given.indptr, given.indices)
        if not self.original.n_loops:
            return A
        return entries.keep_entries(self.backend, A, entries.rows_of(self.backend, A) != A.indices)

    def _warn_of_missing_weights(self) -> None:
        origin = self.original._weight_origin
        if origin.has_weights or self._has_warned:
            return
        self._has_warned = True
        if origin.unread:
            warn(
                "weighted=True, but no weights were read, so every edge counts 1. These columns hold "
                f"numbers: {', '.join(origin.unread)}. To use one, choose columns."
            )
        elif not self.original.n_loops:  # or else the option does have an effect: it keeps them
            warn("weighted=True, but this graph has no weights, so every edge counts 1.")

    def _check_weights(self, A: Csr) -> None:
        if A.data is not None and (A.data < 0).any():
            at = int(self.xp.argmin(A.data))
            row = int(entries.rows_of(self.backend, A)[at])
            raise InputError(
                f"Entry ({row}, {int(A.indices[at])}) is negative ({float(A.data[at]):g}), but "
                "weighted=True needs non-negative weights. Take abs(A), or use weighted=False."
            )


def on_backend(data: Any, passes: float) -> DeviceGraph:
    """Put a graph on the backend for a job of about so many passes over its edges."""
    graph = as_graph(data)
    work = np.inf if graph._on_device else passes * (graph._matrix.nnz + graph.n_nodes)
    return DeviceGraph(graph, backend_for(work), passes)


def on_backend_with_nodes(
    data: Any, nodes: Any, passes: float, each: float, name: str = "nodes"
) -> tuple[DeviceGraph, Array]:
    """The same for a job that takes `each` further passes for every node chosen."""
    graph = as_graph(data)
    if isinstance(nodes, Iterable) and not hasattr(nodes, "dtype"):
        nodes = list(nodes)
    count = len(nodes) if isinstance(nodes, list) else getattr(nodes, "size", 1)
    placed = on_backend(graph, passes + each * (graph.n_nodes if nodes is None else count))
    return placed, placed.nodes(nodes, name)
