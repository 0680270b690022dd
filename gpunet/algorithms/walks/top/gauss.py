"""Subgraph centrality of candidates: by quadrature in blocks, and by sums where that fails."""

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.candidates import Candidates
from gpunet.algorithms.walks import subgraph
from gpunet.algorithms.walks.symmetric.diagonal import Diagonal, MomentBounds
from gpunet.algorithms.walks.symmetric.function import MatrixFunction
from gpunet.backends import Array, Backend, Csr, Floats, Integers, asnumpy, entries
from gpunet.linalg import deflation
from gpunet.linalg.operator import BLOCK_WIDTH, WorkLimitReached

NODES_PER_DEGREE = 8  # from so many on, each degree is bounded only once


class Patience:
    """Tells a search when quadrature has taken as long as sums of walks would, for what is left."""

    def __init__(self, f_of_A: MatrixFunction) -> None:
        self._f_of_A = f_of_A
        self._first_work = f_of_A.A.work

    def of(self, count: int) -> float:
        """The work that quadrature may take on so many nodes."""
        return subgraph.diagonal_sums(self._f_of_A, count).patience()

    def is_over(self, count: int) -> bool:
        """Whether quadrature has had its share, with so many nodes left."""
        return self._f_of_A.A.work - self._first_work > self.of(count)


def refine_by_degrees(f_of_A: MatrixFunction, candidates: Candidates) -> None:
    """Bounds from the moments of one step, which come from the rows of A without a product."""
    A = f_of_A.A
    backend = A.backend
    matrix = A.matrix
    nodes = backend.asarray(candidates.nodes)
    squares = matrix if matrix.data is None else Csr(matrix.indptr, matrix.indices, matrix.data**2)
    second_moments = entries.row_sums(backend, squares)[nodes]
    has_loops = f_of_A.options.weighted and f_of_A.graph.original.n_loops
    is_by_degree_alone = matrix.data is None and not (has_loops or len(f_of_A.spectrum.values))
    if is_by_degree_alone and A.longest_row < len(nodes) // NODES_PER_DEGREE:
        every_degree = np.arange(A.longest_row + 1)
        table = _bounds_by_moments(f_of_A, A.host, every_degree, 0.0, every_degree)
        degrees = second_moments.astype(np.int64)
        lower, upper = (backend.asarray(logs)[degrees] for logs in table)
    else:
        loops = entries.diagonal(backend, matrix)[nodes] if has_loops else 0.0
        lower, upper = _bounds_by_moments(f_of_A, backend, nodes, loops, second_moments)
    candidates.tighten(slice(None), lower, upper)
    candidates.drop_beaten()


def _bounds_by_moments(
    f_of_A: MatrixFunction, backend: Backend, nodes: Integers, first: Array | float, second: Array
) -> tuple[Floats, Floats]:
    moments = backend.xp.empty((3, len(nodes)))
    moments[0] = 1.0
    moments[1] = first
    moments[2] = second
    return deflation.log_bounds(f_of_A.f, f_of_A.spectrum, nodes, moments)


def refine_best_block(
    diagonal: Diagonal,
    candidates: Candidates,
    wide: Integers,
    width: float,
    patience: float,
    moment_bounds: MomentBounds | None = None,
) -> None:
    """Run the most promising of the `wide` places until each is narrow enough or is beaten."""
    k = candidates.k
    places = candidates.most_promising(wide, BLOCK_WIDTH)
    others = candidates.lower.copy()
    others[places] = -np.inf
    rivals = _largest(candidates.backend, others, k)

    nodes = candidates.nodes[places]
    intervals = None
    try:
        for intervals in diagonal.refine_block(nodes, width, patience, moment_bounds):
            progress.report(f"{len(candidates):,} candidates for the top {k}")
            kth_lower = np.sort(np.concatenate([rivals, intervals.lower]))[-k]
            is_beaten = intervals.upper < max(kth_lower, candidates.threshold)
            if (intervals.finished | is_beaten).all():
                break
    except WorkLimitReached:
        if intervals is not None:
            candidates.tighten(places, *intervals)
        raise
    assert intervals is not None
    candidates.tighten(places, *intervals)
    candidates.drop_beaten()


def _largest(backend: Backend, values: Floats, k: int) -> Floats:
    """The k largest, in any order, on the host."""
    kth = backend.kth_largest(values, k)
    [above] = backend.select(values > kth, values)
    return np.append(backend.to_host(above), np.full(k - len(above), kth))


def refine_by_sums(f_of_A: MatrixFunction, candidates: Candidates, width: float) -> None:
    """Sums of walks for the candidates that quadrature has left wide, the most promising first."""
    too_wide = subgraph.width_for_sums(f_of_A, width)
    wide = candidates.xp.flatnonzero(candidates.upper > candidates.lower + too_wide)
    if not len(wide):
        return
    sums = subgraph.diagonal_sums(f_of_A, min(len(wide), 2 * candidates.k))
    was_tried = np.zeros(f_of_A.A.n, dtype=bool)
    while len(wide) and f_of_A.A.matvecs_left >= 1:
        progress.report(f"{len(candidates):,} candidates for the top {candidates.k}")
        places = candidates.most_promising(wide, max(candidates.k, len(wide) // 16))
        for place, node in zip(places.tolist(), candidates.nodes[places].tolist(), strict=True):
            lower, upper = subgraph.by_sums(f_of_A, sums, node, width)
            candidates.tighten(slice(place, place + 1), lower.reshape(1), upper.reshape(1))
            was_tried[node] = True
        candidates.drop_beaten()
        is_wide = candidates.upper > candidates.lower + too_wide
        is_new = candidates.backend.asarray(~was_tried[asnumpy(candidates.nodes)])
        wide = candidates.xp.flatnonzero(is_wide & is_new)
