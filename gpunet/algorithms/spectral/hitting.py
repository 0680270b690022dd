"""Mean hitting times of a random walk."""

from types import ModuleType

import numpy as np

from gpunet._support import checks
from gpunet.algorithms.paths.components import component_ids
from gpunet.algorithms.scores import warn_if_unconverged
from gpunet.algorithms.spectral.matrices import split_loops, walk_weights
from gpunet.algorithms.walks.operators import PASSES
from gpunet.backends import Floats, Mask, as_job, entries
from gpunet.graph import DeviceGraph, GraphLike, NodeLike, on_backend
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.multilevel import Level
from gpunet.linalg.operators.csr import CsrOperator
from gpunet.linalg.solvers import MAX_STEPS, Preconditioner, System, solve

BYTES_PER_NODE = 160
BYTES_PER_ENTRY = 48
ROUNDING = 1e-15  # of a residual, against the longest time


@as_job
def hitting_times(
    G: GraphLike,
    target: NodeLike,
    *,
    weighted: bool = False,
    tol: float = 1e-8,
    max_steps: int = MAX_STEPS,
) -> Floats:
    """The mean number of steps that a random walk takes from each node to the target.

    The cost is some hundreds of products. See Taylor and Higham (2009).

    Args:
        G: The graph, directed or not.
        target: The position of the node that the walk is to reach.
        weighted: Follow arcs, loops included, in proportion to their weights.
        tol: A bound on each time's relative error. None is below 1e-15 times the longest time.
        max_steps: Beyond this, the best result so far comes with a warning.

    Returns:
        One time for each node. The target has 0, and a node that is not sure to arrive has inf.

    Raises:
        InputError: If the target is out of range, or a weight that is used is negative.

    Examples:
        >>> gn.hitting_times(gn.Graph.from_edges([0, 1], [1, 2], n=4), 0).round(6)
        array([ 0.,  3.,  4., inf])
    """
    graph = on_backend(G, PASSES)
    backend = graph.backend
    xp = graph.xp
    tol = checks.positive("tol", tol)
    max_steps = checks.integer("max_steps", max_steps, 1)
    graph.require_memory("Hitting times", per_node=BYTES_PER_NODE, per_entry=BYTES_PER_ENTRY)
    target = graph.node(target, "target")
    weights, transposed = walk_weights(graph, weighted=weighted)
    is_symmetric = transposed is weights

    times = xp.full(graph.n, np.inf)
    times[target] = 0.0
    is_unknown = _sure_to_arrive(graph, target)
    is_unknown[target] = False
    if not is_unknown.any():
        return graph.to_input_device(times)

    # (D − A)x = D·1 on the unknown times. A loop cancels on the left.
    off_diagonal, loops = split_loops(graph, weights, weighted)
    among_unknown = entries.keep_nodes(backend, off_diagonal, is_unknown)
    A = CsrOperator(Ledger(backend), among_unknown, is_symmetric=is_symmetric)
    leaving = entries.row_sums(backend, off_diagonal)[is_unknown]
    degrees = leaving + loops[is_unknown]

    def error_of(x: Floats, residual: Floats) -> float:
        """The inverse has no negative entry, so this bounds every relative error."""
        worst, longest = backend.to_host(backend.fused(_extremes, x, residual, degrees))
        return float(worst / max(1, ROUNDING * longest / tol))

    def multilevel() -> Preconditioner:
        at_target = (xp.arange(graph.n) == target).astype(np.float64)
        to_target = entries.times(backend, off_diagonal, at_target)
        return Level(A.ledger, among_unknown, to_target[is_unknown]).cycle

    solution = solve(
        System(A, leaving, 1.0),
        degrees,
        error_of,
        tol,
        max_steps=max_steps,
        stronger=multilevel if is_symmetric else None,
    )
    warn_if_unconverged("The hitting time", solution.error, tol)
    times[is_unknown] = solution.x
    return graph.to_input_device(times)


def _extremes(xp: ModuleType, x: Floats, residual: Floats, degrees: Floats) -> Floats:
    return xp.array([xp.abs(residual / degrees).max(), x.max()])


def _sure_to_arrive(graph: DeviceGraph, target: int) -> Mask:
    """The nodes from which no walk can lose its way to the target."""
    if graph.symmetric:
        ids = component_ids(graph)
        return ids == ids[target]
    backend = graph.backend
    xp = graph.xp
    n = graph.n
    A = graph.matrix()
    nodes = xp.arange(n, dtype=np.int32)
    rows = entries.rows_of(backend, A)
    tails, heads = backend.select(rows != target, rows, A.indices)  # a walk ends there

    def can_reach(is_marked: Mask) -> Mask:
        """Add a node that the marked lead to, and that leads to all. These are its component."""
        marked = nodes[is_marked]
        new_node = xp.full(n, n, np.int32)
        all_tails = xp.concatenate([tails, marked, new_node])
        all_heads = xp.concatenate([heads, new_node[: len(marked)], nodes])
        extended = backend.pattern_from_edges(n + 1, all_tails, all_heads, mirror=False)
        roots = backend.components(extended, strong=True)
        return roots[:n] == roots[n]

    is_lost = ~can_reach(nodes == target)
    return ~can_reach(is_lost)
