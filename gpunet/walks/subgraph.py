"""Subgraph centrality: the closed walks at each node, with longer ones counting less."""

import math
from typing import Any

from gpunet import progress
from gpunet.backends import Array, budget
from gpunet.batches import Job, run_batches
from gpunet.bounds import Bounds, from_logs, transformed
from gpunet.checkpoints import Checkpoint, Folder, checkpoint_in
from gpunet.krylov.functions import Function
from gpunet.krylov.operator import Operator
from gpunet.matrices.spectral import PASSES, Options, Problem
from gpunet.placement import DeviceGraph, place_with_nodes
from gpunet.walks.diagonal import BLOCK, Diagonal, Intervals

BATCH_WORK = 2e9  # about half a second on two cores


@budget.retrying
def subgraph_centrality(
    G: Any,
    nodes: Any = None,
    *,
    function: str = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    seed: int | None = 0,
    checkpoint: Folder = None,
) -> Bounds:
    """Bounds on f(A)[i, i], the weighted count of closed walks at node i.

    The graph must be undirected. An isolated node has the value 1. A node costs some ten Lanczos
    steps, on its own neighbourhood where that is small (roads, meshes) and on the whole graph
    otherwise. For the best few nodes, `top_nodes` is far cheaper. See Estrada and
    Rodríguez-Velázquez (2005).

    Args:
        G: A `Graph`, or anything that `Graph` accepts.
        nodes: One position or a sequence of them. The default is every node.
        function: "exp" for exp(beta·A), or "resolvent" for (I − alpha·A)⁻¹.
        beta: The scale of the exponential.
        alpha: The scale of the resolvent. The default is damping / spectral radius.
        damping: Between 0 and 1.
        rtol: The width of each interval, relative to its value.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        seed: Fixes any random choice.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    >>> import gpunet as gn
    >>> gn.subgraph_centrality([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).value.round(4)
    array([1.5891, 2.1782, 1.5891])
    """
    options = Options(function, beta, alpha, damping, rtol, weighted, seed)
    placed, chosen = place_with_nodes(G, nodes, PASSES, 1)
    problem = Problem(placed, "Subgraph centrality", options)
    width = math.log1p(rtol)
    given = {"f": function, "beta": beta, "alpha": alpha, "damping": damping, "rtol": rtol}
    kept = checkpoint_in(checkpoint, "subgraph_centrality", **given, weighted=bool(weighted))
    lower, upper, *_ = log_diagonal(problem, chosen.reshape(-1), width, kept)
    widest = float((upper - lower).max()) if len(lower) else 0.0
    if widest > width:
        problem.warn_unconverged(widest)
    bounds = from_logs(lower, upper, widest <= width)
    return transformed(bounds, lambda x: placed.to_input_device(x).reshape(chosen.shape)[()])


def diagonal_of(problem: Problem) -> Diagonal:
    cap = problem.tighten_cap()
    return Diagonal(problem.placed, problem.A, problem.f, cap, bool(problem.options.weighted))


def planned(diagonal: Diagonal, nodes: Array, width: float) -> tuple[int, bool, float]:
    """The steps that a node needs, whether they are local, and what it costs."""
    before = diagonal.A.spent
    steps, local = diagonal.plan(nodes, width)
    return steps, local, (diagonal.A.spent - before) / BLOCK + 2000 * steps


def log_diagonal(
    problem: Problem, nodes: Array, width: float, checkpoint: Checkpoint | None = None
) -> Intervals:
    """Bounds on log f(A)[i, i], `width` apart where rounding allows."""
    xp, A, count = problem.xp, problem.A, len(nodes)
    if not count or not A.matrix.nnz:
        return Intervals(
            xp.zeros(count), xp.zeros(count), xp.ones(count, bool), xp.zeros(count, int)
        )
    diagonal = diagonal_of(problem)
    diagonal.by_component = problem.f.log(diagonal.cap) > 20
    if count <= BLOCK and checkpoint is None:
        for bounds in diagonal.follow(nodes, width):
            progress.report("Bounding nodes", int(bounds.finished.sum()), count)
        return Intervals(*map(A.backend.asarray, bounds))

    steps, local, each = planned(diagonal, nodes, width)
    size = BLOCK * math.ceil(BATCH_WORK / each / BLOCK)
    size = budget.piece(A.backend, size, 2**26 // steps if local else 64 * size)
    size = max(budget.affordable_items(A.backend, size, 64 * steps), BLOCK)
    plan = diagonal.f, diagonal.cap, diagonal.weighted, diagonal.by_component, width, steps, local
    job = Job("Bounding nodes", _batch, plan, rows=4)
    lower, upper, taken, matvecs = run_batches(
        job, problem.placed, nodes, size, checkpoint=checkpoint
    )
    A.matvecs += float(matvecs.sum())
    return Intervals(lower, upper, xp.ones(count, bool), taken.astype(int))


def _batch(
    placed: DeviceGraph, nodes: Array, f: Function, cap: float, weighted: bool, by_component: bool,
    width: float, steps: int, local: bool,
) -> Array:  # fmt: skip
    A = Operator(placed.backend, placed.matrix(weighted=weighted))
    diagonal = Diagonal(placed, A, f, cap, weighted, by_component)
    lower, upper, _, taken = diagonal.converge(nodes, width, steps, local)
    return placed.xp.stack(
        [lower, upper, taken, placed.xp.full(len(nodes), A.matvecs / len(nodes))]
    )
