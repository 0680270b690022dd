"""Subgraph centrality: the closed walks at each node, with longer ones counting less."""

import math

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.walks.directed.closed import closed_walks, warn_if_acyclic
from gpunet.algorithms.walks.directed.function import DirectedFunction, function_of
from gpunet.algorithms.walks.normalised import as_walked
from gpunet.algorithms.walks.operators import PASSES
from gpunet.algorithms.walks.symmetric.diagonal import Diagonal, Intervals, Plan
from gpunet.algorithms.walks.symmetric.function import FunctionName, MatrixFunction, WalkOptions
from gpunet.algorithms.walks.symmetric.sums import WalkSums
from gpunet.backends import Floats, Integers, as_job, budget
from gpunet.graph import DeviceGraph, GraphLike, NodesLike, on_backend_with_nodes
from gpunet.graph.batches import Job, run_batches
from gpunet.graph.bounds import Bounds
from gpunet.graph.certificates import issue_bounds
from gpunet.graph.checkpoints import Checkpoint, Folder, checkpoint_in
from gpunet.linalg import quadrature
from gpunet.linalg.functions import Exponential, Function
from gpunet.linalg.operator import BLOCK_WIDTH, Operator
from gpunet.linalg.rounding import NEGLIGIBLE, log_sum, log_sum_rounding

BATCH_WORK = 2e9  # about half a second on two cores
BYTES_PER_STEP = 64  # for each node of a batch
STEEP = 20  # from this log f(ρ), a light component gains much from a bound of its own
SUMS_ROUNDING = 16  # sums are not tried on an interval within so many allowances for rounding


@as_job
def subgraph_centrality(
    G: GraphLike,
    nodes: NodesLike | None = None,
    *,
    function: FunctionName = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    normalized: bool = False,
    seed: int | None = 0,
    checkpoint: Folder = None,
) -> Bounds:
    """Bounds on f(A)[i, i], the weighted count of closed walks at node i.

    A node costs some ten Lanczos steps, on its own neighbourhood where that is small (roads,
    meshes) and on the whole graph otherwise. In a directed graph it costs some tens of products on
    its strong component. For the best few nodes, `top_nodes` is far cheaper. See Estrada and
    Rodríguez-Velázquez (2005).

    Args:
        G: The graph. Walks follow arcs.
        nodes: One node or a sequence of them. The default is every node.
        function: "exp" for exp(beta·A), or "resolvent" for (I − alpha·A)⁻¹.
        beta: The scale of the exponential.
        alpha: The scale of the resolvent. The default is `damping` over the spectral radius.
        damping: Between 0 and 1.
        rtol: The width of each interval, relative to its value.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        normalized: Use D^(−1/2)·A·D^(−1/2) in place of A, where D holds the degrees.
        seed: Fixes any random choice.
        checkpoint: A folder in which the work done is kept, and from which a stopped run resumes.

    Returns:
        Bounds in the shape of `nodes`. A node on no closed walk has the value 1.

    Raises:
        InputError: If a weight that is used is negative, or alpha is too large. The message then
            gives the limit.

    Examples:
        >>> gn.subgraph_centrality([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).value.round(4)
        array([1.5891, 2.1782, 1.5891])
    """
    options = WalkOptions(
        function, beta, alpha, damping, rtol, weighted, seed, normalized=normalized
    )
    graph, chosen = on_backend_with_nodes(G, nodes, PASSES, 1)
    kept = checkpoint_for(checkpoint, "subgraph_centrality", options)
    flat = chosen.reshape(-1)
    walked, options = as_walked(graph, options)
    f_of_A = function_of(walked, "Subgraph centrality", options)
    if isinstance(f_of_A, DirectedFunction):
        warn_if_acyclic(f_of_A)
        lower, upper = closed_walks(f_of_A, flat, kept)
    else:
        lower, upper = diagonal_bounds(f_of_A, flat, kept)
    bounds = issue_bounds(lower, upper, f_of_A.tolerance(), count=chosen.size)
    return graph.bounds_at(bounds, chosen)


def checkpoint_for(folder: Folder, function: str, options: WalkOptions) -> Checkpoint | None:
    """That of a job on a diagonal."""
    return checkpoint_in(
        folder,
        function,
        None,
        f=options.function,
        beta=options.beta,
        alpha=options.alpha,
        damping=options.damping,
        rtol=options.rtol,
        weighted=bool(options.weighted),
        **({"normalized": True} if options.normalized else {}),
    )


def diagonal_bounds(
    f_of_A: MatrixFunction, nodes: Integers, checkpoint: Checkpoint | None
) -> tuple[Floats, Floats]:
    """On the logarithms, for a symmetric A."""
    return completed_by_sums(f_of_A, nodes, by_quadrature(f_of_A, nodes, f_of_A.width, checkpoint))


def completed_by_sums(
    f_of_A: MatrixFunction, nodes: Integers, intervals: Intervals
) -> tuple[Floats, Floats]:
    """From those of quadrature, bounds under the true f that are within `rtol` if any can be."""
    width = f_of_A.width
    lower, upper = f_of_A.extrapolated(intervals.lower, intervals.upper)
    wide = f_of_A.xp.flatnonzero(upper > lower + width_for_sums(f_of_A, width))
    if len(wide):
        sums = diagonal_sums(f_of_A, len(wide))
        by_component = wide[f_of_A.xp.argsort(f_of_A.components()[nodes[wide]], kind="stable")]
        for done, place in enumerate(by_component.tolist()):
            progress.report("Summing walks node by node", done, len(wide))
            below, above = by_sums(f_of_A, sums, int(nodes[place]), width)
            lower[place] = f_of_A.xp.maximum(lower[place], below)
            upper[place] = f_of_A.xp.minimum(upper[place], above)
    return lower, upper


def diagonal_of(f_of_A: MatrixFunction) -> Diagonal:
    """Quadrature on the diagonal of this f(A)."""
    radius_bound = f_of_A.rough_radius_bound()
    return Diagonal(f_of_A.graph, f_of_A.A, f_of_A.f, radius_bound, bool(f_of_A.options.weighted))


def diagonal_sums(f_of_A: MatrixFunction, count: int) -> WalkSums:
    """The sums of walks that `by_sums` needs, for so many nodes."""
    half = isinstance(f_of_A.f, Exponential)
    return WalkSums(f_of_A, f_of_A.spectrum.radius_bound, count, half=half)


def width_for_sums(f_of_A: MatrixFunction, width: float) -> float:
    """The width beyond which an interval is worth the sums, which have their own rounding."""
    radius_bound = f_of_A.spectrum.radius_bound
    rounding = quadrature.allowance(f_of_A.f, radius_bound, 0, f_of_A.A.rounding)
    return max(width, SUMS_ROUNDING * rounding)


def by_sums(
    f_of_A: MatrixFunction, sums: WalkSums, node: int, width: float
) -> tuple[Floats, Floats]:
    """Bounds on log f(A)[i, i] for one node, from a sum of walks."""
    xp = f_of_A.xp
    axis = xp.zeros(f_of_A.A.n)
    axis[node] = 1.0
    if not isinstance(f_of_A.f, Exponential):
        lower, upper = sums.enclose(axis, lambda logs: logs[node], width)
        return lower[node], upper[node]

    # exp(βA)[i, i] is the squared length of exp(βA/2)eᵢ, which takes half the terms.
    lower, upper = sums.enclose(axis, lambda logs: logs.max(), width / 2 / math.sqrt(len(axis)))
    margin = log_sum_rounding(len(axis))
    return log_sum(xp, 2 * lower) - margin, log_sum(xp, 2 * upper) + margin


def by_quadrature(
    f_of_A: MatrixFunction, nodes: Integers, width: float, checkpoint: Checkpoint | None = None
) -> Intervals:
    """Bounds under `f_of_A.f`. They are `width` apart if quadrature gets there cheaply."""
    xp = f_of_A.xp
    A = f_of_A.A
    nodes = A.backend.asarray(nodes)
    count = len(nodes)
    finished = xp.ones(count, dtype=bool)
    no_steps = xp.zeros(count, dtype=np.int64)
    if count == 0 or A.matrix.nnz == 0:
        return Intervals(xp.zeros(count), xp.zeros(count), finished, no_steps)

    diagonal = diagonal_of(f_of_A)
    diagonal.by_component = f_of_A.f.log(diagonal.radius_bound) > STEEP
    patience = diagonal_sums(f_of_A, count).patience()
    if count <= BLOCK_WIDTH and checkpoint is None:
        for intervals in diagonal.refine_block(nodes, width, patience):
            progress.report("Bounding nodes", int(intervals.finished.sum()), count)
        return Intervals(*map(A.backend.asarray, intervals))

    plan = diagonal.plan(nodes, width, patience / count)
    if plan is None:
        return Intervals(xp.zeros(count), xp.full(count, np.inf), finished, no_steps)

    size = BLOCK_WIDTH * math.ceil(BATCH_WORK / plan.work / BLOCK_WIDTH)
    size = budget.piece_size(A.backend, size, 2**26 // plan.steps if plan.is_local else 64 * size)
    size = max(budget.affordable_items(A.backend, size, BYTES_PER_STEP * plan.steps), BLOCK_WIDTH)
    settings = diagonal.f, diagonal.radius_bound, diagonal.weighted, diagonal.by_component
    limits = patience / count, A.matvecs_left / count
    job = Job("Bounding nodes", _batch, (*settings, width, plan, *limits), rows=4)
    lower, upper, steps, matvecs = run_batches(
        job, f_of_A.graph, nodes, size, checkpoint=checkpoint
    )
    A.matvecs += float(matvecs.sum())
    if checkpoint is not None:
        lower, upper = _without_underflow(diagonal, nodes, lower, upper)
    return Intervals(lower, upper, finished, steps.astype(np.int64))


def _batch(
    graph: DeviceGraph,
    nodes: Integers,
    f: Function,
    radius_bound: float,
    weighted: bool,
    by_component: bool,
    width: float,
    plan: Plan,
    patience: float,
    matvecs_per_node: float,
) -> Floats:
    matrix, _ = graph.normalised(weighted=weighted)
    A = Operator(graph.backend, matrix, matvecs_per_node * len(nodes))
    A.is_two_sided = graph.is_two_sided
    diagonal = Diagonal(graph, A, f, radius_bound, weighted, by_component)
    lower, upper, _, steps = diagonal.refine_all(nodes, width, plan, patience)
    return graph.xp.stack([lower, upper, steps, graph.xp.full(len(nodes), A.matvecs / len(nodes))])


def _without_underflow(
    diagonal: Diagonal, nodes: Integers, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """Discard intervals that underflow may have spoilt, as in a checkpoint of version 0.1."""
    xp = diagonal.A.xp
    is_lost = upper < diagonal.f.log(diagonal.radius_bounds(nodes), xp) + 2 * math.log(NEGLIGIBLE)
    return xp.where(is_lost, 0.0, lower), xp.where(is_lost, np.inf, upper)
