"""PageRank, with a bound on its error."""

import math
from collections.abc import Mapping
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpunet._support import checks
from gpunet.algorithms.goal import Goal
from gpunet.algorithms.scores import Scores, warn_if_unconverged
from gpunet.algorithms.spectral.matrices import walk_weights, with_ones_for_zeros
from gpunet.algorithms.walks.operators import PASSES
from gpunet.backends import Csr, Floats, as_job, budget, entries
from gpunet.backends.contract import returns_only
from gpunet.errors import InputError, warn
from gpunet.graph import DeviceGraph, GraphLike, for_products
from gpunet.graph.graph import label_index
from gpunet.graph.labels import ABSENT
from gpunet.graph.signals import node_values
from gpunet.graph.weighting import uses_weights
from gpunet.linalg import chebyshev
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.operators.csr import CsrOperator
from gpunet.linalg.operators.popular_first import PopularFirstOperator
from gpunet.linalg.operators.split import split_or
from gpunet.linalg.rounding import UNIT_ROUNDOFF, sum_rounding
from gpunet.linalg.solvers import MAX_STEPS, Solution, System, largest_size, solve

BYTES_PER_NODE = 128
BYTES_PER_ARC = 24
SMALL_SHARE = 0.1  # of a jump, below which a residual bounds each value relatively
BYTES_PER_VALUE = 48  # of a block
SERIES_MARGIN = 0.003  # of tol, for the first term left out, whose 1-norm may well exceed 1
MAX_TERMS = 2000

Personalization = ArrayLike | Mapping[Any, float]


class _Settings(NamedTuple):
    damping: float
    weighted: bool
    tol: float
    max_steps: int

    @classmethod
    def checked(
        cls, graph: DeviceGraph, damping: float, weighted: bool, tol: float, max_steps: int
    ) -> "_Settings":
        return cls(
            checks.number("damping", damping, 0, 1, ends="[)"),
            uses_weights(graph.original, weighted),
            checks.positive("tol", tol),
            checks.integer("max_steps", max_steps, 1),
        )


@as_job
def pagerank(
    G: GraphLike,
    damping: float = 0.85,
    *,
    personalization: Personalization | None = None,
    weighted: bool = False,
    tol: float = 1e-10,
    max_steps: int = MAX_STEPS,
) -> Floats:
    """PageRank: the share of time that a random surfer spends at each node.

    The surfer follows an arc with probability `damping`, and otherwise jumps. From a node without
    arcs it always jumps. The cost is some tens of products. See Page et al. (1999).

    Args:
        G: The graph, directed or not.
        damping: At least 0, and below 1.
        personalization: Where jumps land: a weight for each node, or a Series or a mapping by
            label. Integer keys of a mapping are positions, if they can be. The default is uniform.
            An n × k block or a DataFrame gives k rankings at once.
        weighted: Follow arcs, loops included, in proportion to their weights.
        tol: A bound on the sum of all errors, whatever the size of the graph.
        max_steps: Beyond this, the best result so far comes with a warning.

    Returns:
        One share for each node, or a column of them for each column of the block. They sum to 1.

    Raises:
        InputError: If `damping` is out of range, a weight that is used is negative, or
            `personalization` gives no node a positive weight.

    Examples:
        >>> (57 * gn.pagerank([[0, 1], [0, 0]])).round(6)
        array([20., 37.])
    """
    graph = for_products(G, PASSES)
    settings = _Settings.checked(graph, damping, weighted, tol, max_steps)
    jumps = _jump_shares(graph, personalization)
    if jumps.ndim == 2:
        value, achieved = _of_block(graph, jumps, settings)
    else:
        scores = _of_vector(graph, jumps, settings, is_uniform=personalization is None)
        value, achieved = scores.value, scores.achieved
    warn_if_unconverged("PageRank", achieved, tol)
    return graph.to_input_device(value)


def pagerank_scores(
    graph: DeviceGraph,
    goal: Goal | None = None,
    *,
    damping: float = 0.85,
    personalization: Personalization | None = None,
    weighted: bool = False,
    tol: float = 1e-10,
    max_steps: int = MAX_STEPS,
) -> Scores:
    """The values, with bounds on their errors."""
    settings = _Settings.checked(graph, damping, weighted, tol, max_steps)
    jumps = _jump_shares(graph, personalization)
    if jumps.ndim == 2:
        raise InputError("A ranking takes one personalization. For a block, use pagerank.")
    return _of_vector(graph, jumps, settings, goal, is_uniform=personalization is None)


def _of_block(graph: DeviceGraph, jumps: Floats, settings: _Settings) -> tuple[Floats, float]:
    """The columns, and the greatest error. Any that a series leaves short is solved by itself."""
    xp = graph.xp
    budget.require(graph.backend, BYTES_PER_VALUE * jumps.size, "The block", "Pass fewer columns.")
    values = xp.zeros(jumps.shape)
    errors = np.full(jumps.shape[1], np.inf)
    weights, transposed = walk_weights(graph, weighted=settings.weighted)
    if transposed is weights and jumps.size and settings.damping > 0:
        values, errors = _by_series(graph, weights, jumps, settings)
    for column in np.flatnonzero(~(errors <= settings.tol)).tolist():
        scores = _of_vector(graph, jumps[:, column].copy(), settings, is_uniform=False)
        values[:, column] = scores.value
        errors[column] = scores.achieved
    return values, float(errors.max(initial=0))


def _by_series(
    graph: DeviceGraph, A: Csr, jumps: Floats, settings: _Settings
) -> tuple[Floats, Floats]:
    """Without directions, W = AD⁻¹ has a real spectrum in [−1, 1], which suits a Chebyshev series.

    With s = √(1 − d²) and q = (1 − s)/d, it is 1/(1 − dx) = (1 + 2·Σ qᵏ·T_k(x))/s.
    """
    xp = graph.xp
    backend = graph.backend
    damping = settings.damping
    degrees = with_ones_for_zeros(graph, entries.row_sums(backend, A))
    shares = entries.for_each_entry(backend, A, lambda _, heads, weights: weights / degrees[heads])
    W = Csr(A.indptr, A.indices, shares)
    root = math.sqrt(1 - damping**2)
    ratio = damping / (1 + root)
    terms = math.log(SERIES_MARGIN * settings.tol * (1 - damping)) / math.log(ratio)
    coefficients = (
        2 / root * ratio ** np.arange(min(max(terms, 0) + 2, settings.max_steps, MAX_TERMS))
    )
    coefficients[0] /= 2
    step = chebyshev.sparse_step(
        split_or(CsrOperator)(Ledger(backend), W, is_symmetric=False), factor=1.0, shift=0.0
    )
    X = xp.maximum(chebyshev.series(backend, step, coefficients, jumps), 0.0)

    image = chebyshev.series(backend, step, np.array([1.0, -damping]), X)
    totals = X.sum(axis=0)
    errors = 2 / (1 - damping) * xp.abs(jumps - image).sum(axis=0) / totals
    return X / totals, backend.to_host(errors)


def _of_vector(
    graph: DeviceGraph,
    jumps: Floats,
    settings: _Settings,
    goal: Goal | None = None,
    *,
    is_uniform: bool,
) -> Scores:
    """Solves (D − damping·Aᵀ)z = jumps, which is symmetric if A is. PageRank is Dz, normalised."""
    backend = graph.backend
    damping, weighted, tol, max_steps = settings
    parameters: dict[str, object] = {"damping": damping, "weighted": weighted}
    if graph.n == 0:
        return Scores(jumps, parameters=parameters)
    per_entry = 0 if graph.is_symmetric(weighted) else BYTES_PER_ARC
    graph.require_memory("PageRank", per_node=BYTES_PER_NODE, per_spillable_entry=per_entry)

    weights, transposed = walk_weights(graph, weighted=weighted)
    A = split_or(PopularFirstOperator)(
        Ledger(backend), transposed, is_symmetric=transposed is weights
    )
    degrees = with_ones_for_zeros(graph, entries.row_sums(backend, weights))
    system = System(A, degrees, damping)
    growth = 1 / (1 - damping)

    def error_of(z: Floats, residual: Floats) -> float:
        """No column of the inverse sums to more than `growth`; normalising can double that."""
        total, residual_sum = backend.to_host(backend.fused(_totals, z, residual, degrees))
        return float(2 * growth * residual_sum / total) if total > 0 else math.inf

    out = graph.xp.empty(graph.n), graph.xp.empty(graph.n)

    def bounded(solution: Solution) -> tuple[Floats, Floats]:
        return _bounded(system, solution, growth, out, is_uniform=is_uniform)

    def is_enough(solution: Solution) -> bool:
        return goal is not None and goal.is_met(solution.error, lambda: bounded(solution))

    solution = solve(system, jumps, error_of, tol, max_steps=max_steps, is_enough=is_enough)
    if not math.isfinite(solution.error):
        solution = solution._replace(x=jumps / degrees)
    return Scores(
        *bounded(solution), matvecs=A.ledger.matvecs, parameters=parameters, achieved=solution.error
    )


def _bounded(
    system: System,
    solution: Solution,
    growth: float,
    out: tuple[Floats, Floats],
    *,
    is_uniform: bool,
) -> tuple[Floats, Floats]:
    """The shares, and for each the least of three bounds on its error. docs/proofs.md has them."""
    backend = system.A.backend
    xp = system.xp
    n = system.A.n
    degrees = system.diagonal
    value, errors = out
    backend.fused(_set_values, solution.x, degrees, value, errors)
    # The backend's sum of squares is one launch, and is taken in pieces.
    column = errors.reshape(-1, 1)
    total = backend.update(column, column, xp.zeros(1))
    value /= total

    # The residual is itself rounded, by a share of each value: in the product, and in the sums that
    # gave the degrees and the total. In all, that grows as any error does.
    rounding = 3 * sum_rounding(n) + 64 * UNIT_ROUNDOFF
    plain_sums = 1 + 2 * n * UNIT_ROUNDOFF
    error = solution.error * plain_sums + 4 * growth * rounding
    errors.fill(error)
    if not math.isfinite(error):
        return value, errors

    if system.A.is_symmetric:
        square = float(backend.fused(_scaled_square, solution.residual, degrees))
        # D^(−1/2)(D − dA)D^(−1/2) has no eigenvalue below 1 − d. The total is off by less than the
        # share `error`, and so moves a true value, at most value + error, by that share of it.
        length = growth * math.sqrt(square) / float(total[0]) * plain_sums * (1 + rounding)
        offset = error * error + 4 * growth * rounding
        backend.fused(_by_length, errors, value, degrees, length, error, offset)
    share = float(backend.fused(largest_size, solution.residual)) * n
    if is_uniform and share < SMALL_SHARE:
        # The inverse has no negative entry, so a residual below share·jumps moves each value by at
        # most that share of it. Rounding moves it by its share times the mean length of its walks.
        walk_length = growth * (2 + math.log(n * growth))
        backend.fused(_by_share, errors, value, 2.5 * share + 2 * walk_length * rounding)
    return value, errors


@returns_only("nothing")
def _set_values(xp: ModuleType, z: Floats, degrees: Floats, value: Floats, root: Floats) -> None:
    xp.maximum(z * degrees, 0.0, out=value)
    xp.sqrt(value, out=root)


@returns_only("sums")
def _scaled_square(xp: ModuleType, residual: Floats, degrees: Floats) -> Floats:
    """rᵀD⁻¹r."""
    return xp.einsum("i,i", residual / degrees, residual)


@returns_only("nothing")
def _by_share(xp: ModuleType, errors: Floats, value: Floats, share: float) -> None:
    xp.fmin(errors, share * value, out=errors)


@returns_only("nothing")
def _by_length(
    xp: ModuleType,
    errors: Floats,
    value: Floats,
    degrees: Floats,
    length: float,
    share: float,
    offset: float,
) -> None:
    bound = xp.sqrt(degrees) * length + offset
    bound += share * value
    xp.fmin(errors, bound, out=errors)


@returns_only("sums")
def _totals(xp: ModuleType, z: Floats, residual: Floats, degrees: Floats) -> Floats:
    return xp.array([xp.einsum("i,i", degrees, z), xp.abs(residual).sum()])


def _by_label(graph: DeviceGraph, given: Mapping[Any, float]) -> Mapping[Any, float] | Floats:
    """Version 0.1 took the keys for positions, so integers that can be positions still are."""
    keys = list(given)
    if not all(isinstance(key, int | np.integer) and 0 <= key < graph.n for key in keys):
        return given
    found = [label_index(graph.original).find(key) for key in keys]
    if ABSENT not in found and found != keys:
        warn(
            "The integer keys of personalization are taken as positions, but they are also the "
            "labels of other nodes. For labels, pass a Series, or the keys as strings."
        )
    weights = np.zeros(graph.n)
    weights[keys] = list(given.values())
    return weights


def _jump_shares(graph: DeviceGraph, given: Personalization | None) -> Floats:
    xp = graph.xp
    n = graph.n
    if given is None:
        return xp.full(n, 1 / max(n, 1))
    if isinstance(given, Mapping):
        given = _by_label(graph, given)
    weights = node_values(graph, given, "personalization")
    if (weights < 0).any() or not weights.any(axis=0).all():
        raise InputError(
            f"personalization must give each of the {n} nodes a non-negative weight, and in each "
            "column one of them more than 0."
        )
    weights /= weights.max(axis=0)  # so that the sum cannot overflow
    return weights / weights.sum(axis=0)
