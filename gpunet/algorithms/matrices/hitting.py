"""Mean hitting times of a random walk."""

from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet.algorithms.matrices.building import split_loops, walk_weights
from gpunet.algorithms.matrices.scores import MAX_STEPS, unconverged
from gpunet.algorithms.matrices.spectral import PASSES
from gpunet.algorithms.paths.components import component_ids
from gpunet.backends import Array, entries
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.graph.device import DeviceGraph, on_backend
from gpunet.linalg.multilevel import Level
from gpunet.linalg.operator import Operator
from gpunet.linalg.solvers import System, solve


@retry_if_out_of_memory
def hitting_times(
    G: Any, target: int, *, weighted: bool = False, tol: float = 1e-8, max_steps: int = MAX_STEPS
) -> Array:
    """The mean number of steps that a random walk takes from each node to the target.

    The target has 0, and a node that is not sure to arrive has inf. The graph may be directed.
    `tol` bounds each time's relative error, but no bound is below 1e-15 times the longest time. The
    cost is some hundreds of products.

    >>> import gpunet as gn
    >>> gn.hitting_times(gn.Graph.from_edges([0, 1], [1, 2], n=4), 0).round(6)
    array([ 0.,  3.,  4., inf])
    """
    placed = on_backend(G, PASSES)
    tol, max_steps = checks.positive("tol", tol), checks.integer("max_steps", max_steps, 1)
    placed.require_memory("Hitting times", 160, 48)
    target, backend, xp = placed.node(target, "target"), placed.backend, placed.xp
    given, transposed = walk_weights(placed, weighted=weighted)
    times = xp.full(placed.n, np.inf)
    sure = _sure(placed, target)
    times[target], sure[target] = 0.0, False
    if not sure.any():
        return placed.to_input_device(times)
    off, loops = split_loops(placed, given, weighted)
    A = Operator(backend, entries.keep_nodes(backend, off, sure))
    leaving = entries.row_sums(backend, off)[sure]
    degrees, symmetric = leaving + loops[sure], transposed is given

    def error(x: Array, residual: Array) -> float:
        """The inverse has no negative entry, so this bounds every relative error."""
        worst, longest = backend.to_host(xp.array([xp.abs(residual / degrees).max(), x.max()]))
        return float(worst / max(1, 1e-15 * longest / tol))

    def multilevel() -> Any:
        to_target = entries.times(backend, off, (xp.arange(placed.n) == target).astype(np.float64))
        return Level(A, to_target[sure]).cycle

    found = solve(
        System(A, leaving, 1.0), degrees, error, tol, symmetric=symmetric, max_steps=max_steps,
        stronger=multilevel if symmetric else None,
    )  # fmt: skip
    if not found.error <= tol:
        unconverged("The hitting time", found.error, tol)
    times[sure] = found.x
    return placed.to_input_device(times)


def _sure(placed: DeviceGraph, target: int) -> Array:
    """The nodes from which no walk can lose its way to the target."""
    if placed.symmetric:
        ids = component_ids(placed)
        return ids == ids[target]
    A, backend, xp, n = placed.matrix(), placed.backend, placed.xp, placed.n
    rows, nodes = entries.rows_of(backend, A), xp.arange(n, dtype=np.int32)
    rows, columns = rows[rows != target], A.indices[rows != target]

    def reaching(marked: Array) -> Array:
        """A new node that the marked lead to, and that leads to all, has these in its component."""
        ends, new = nodes[marked], xp.full(n, n, np.int32)
        arcs = xp.concatenate([rows, ends, new]), xp.concatenate([columns, new[: len(ends)], nodes])
        roots = backend.components(
            backend.pattern_from_edges(n + 1, *arcs, mirror=False), strong=True
        )
        return roots[:n] == roots[n]

    return ~reaching(~reaching(nodes == target))
