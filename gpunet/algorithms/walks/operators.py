"""From a graph to the operator whose walks are counted."""

import math
from typing import Literal, NamedTuple

from gpunet.algorithms.walks.normalised import normalised_matrix
from gpunet.backends import Csr, entries
from gpunet.backends.contract import MAX_NODES
from gpunet.errors import TooLargeError
from gpunet.graph import DeviceGraph
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.operator import LEAST_BYTES_PER_NODE
from gpunet.linalg.operators.csr import CsrOperator
from gpunet.linalg.operators.popular_first import PopularFirstOperator
from gpunet.linalg.operators.split import split_or, two_sided_kind
from gpunet.linalg.operators.two_sided import TwoSidedOperator

PASSES = 200  # about what one Krylov method costs, in products

BYTES_PER_NODE = 512
BYTES_PER_ARC = 96  # with the transpose, and the copies that hold only some arcs
BYTES_PER_TWO_SIDED_ARC = 36
LEAN_STORE_SHARE = 1 / 2  # a lean job holds little else

Role = Literal["hub", "authority"]


class WalkMatrix(NamedTuple):
    """Which matrix of a graph is meant. It is small, so a worker can be told to build the same.

    Attributes:
        role: With one, the matrix is [[0, A], [Aᵀ, 0]], and its first n nodes have that role.
    """

    weighted: bool = False
    normalized: bool = False
    role: Role | None = None

    def operator(
        self, graph: DeviceGraph, job: str, max_matvecs: float = math.inf, *, is_lean: bool = False
    ) -> CsrOperator:
        """The matrix over its largest entry, on a new ledger, once the job is known to fit.

        A job `is_lean` if, on a symmetric matrix, it narrows its blocks to suit the memory.
        """
        ledger = Ledger(graph.backend, max_matvecs)
        if self.role is not None:
            return self._two_sided(graph, job, ledger)
        is_symmetric = graph.is_symmetric(self.weighted)
        per_entry = 0 if is_symmetric else BYTES_PER_ARC
        is_lean = is_lean and is_symmetric
        per_node = LEAST_BYTES_PER_NODE if is_lean else BYTES_PER_NODE
        graph.require_memory(job, per_node=per_node, per_spillable_entry=per_entry)
        A = self._matrix(graph)
        if self.normalized and not is_symmetric:  # the division may have evened it out
            is_symmetric = graph.backend.properties(A).symmetric_weights
        operator = split_or(PopularFirstOperator)(
            ledger,
            A,
            is_symmetric=is_symmetric,
            is_scaled=True,
            has_loops=bool(self.weighted and graph.original.n_loops),
            transpose=lambda: self._transposed(graph),
        )
        if is_lean:
            operator.store_share = LEAN_STORE_SHARE
        return operator

    def _two_sided(self, graph: DeviceGraph, job: str, ledger: Ledger) -> TwoSidedOperator:
        if 2 * graph.n > MAX_NODES:
            raise TooLargeError(
                f"{job} takes at most {MAX_NODES // 2:,} nodes. Take a part of them."
            )
        graph.require_memory(
            job, per_node=2 * BYTES_PER_NODE, per_spillable_entry=BYTES_PER_TWO_SIDED_ARC
        )
        A = self._matrix(graph)
        transposed = self._transposed(graph)
        sides = (A, transposed) if self.role == "hub" else (transposed, A)
        return two_sided_kind()(ledger, *sides)

    def _matrix(self, graph: DeviceGraph) -> Csr:
        if self.normalized:
            return normalised_matrix(graph, weighted=self.weighted)
        return graph.matrix(weighted=self.weighted)

    def _transposed(self, graph: DeviceGraph) -> Csr:
        if not self.normalized:
            return graph.transposed(weighted=self.weighted)
        A = self._matrix(graph)
        if graph.is_symmetric(self.weighted):
            return A
        return entries.kept(
            graph.backend, A, "transposed", lambda: entries.transpose(graph.backend, A)
        )


class Origin(NamedTuple):
    """Where an operator comes from."""

    graph: DeviceGraph
    matrix: WalkMatrix
