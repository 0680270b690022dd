"""PageRank, Katz and eigenvector centrality, each with a bound on its error."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gpunet._support import checks
from gpunet.algorithms.matrices.building import or_one, walk_weights
from gpunet.algorithms.matrices.function import MatrixFunction, WalkOptions
from gpunet.algorithms.matrices.spectral import PASSES, symmetric_operator
from gpunet.backends import Array, entries
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.errors import ConvergenceWarning, InputError, warn
from gpunet.graph.device import DeviceGraph, on_backend
from gpunet.linalg.operator import Operator
from gpunet.linalg.solvers import System, solve
from gpunet.linalg.spectrum import Spectrum

MAX_STEPS = 100_000


class Scores(NamedTuple):
    """Each true value is within `error` of `value`. `achieved` is the error that `tol` speaks of."""

    value: Array
    error: Array | float
    achieved: float
    matvecs: float
    used: dict[str, Any]
    unit: float = 1.0  # a power of 2, for values that would overflow


@retry_if_out_of_memory
def pagerank(
    G: Any,
    damping: float = 0.85,
    *,
    personalization: Any = None,
    weighted: bool = False,
    tol: float = 1e-10,
    max_steps: int = MAX_STEPS,
) -> Array:
    """The share of time that a random surfer spends at each node. The shares sum to 1.

    The surfer follows an arc with probability `damping`, and otherwise jumps. From a node without
    arcs it always jumps. The cost is some tens of products.

    Args:
        G: A `Graph`, directed or not, or anything that `Graph` accepts.
        damping: At least 0, and below 1.
        personalization: Where jumps land: a weight for each node, or a dictionary from positions
            to weights. The default is uniform.
        weighted: Follow arcs, loops included, in proportion to their weights.
        tol: A bound on the sum of all errors, whatever the size of the graph.
        max_steps: Beyond this, the best result so far comes with a warning.

    >>> import gpunet as gn
    >>> (57 * gn.pagerank([[0, 1], [0, 0]])).round(6)
    array([20., 37.])
    """
    placed = on_backend(G, PASSES)
    options = {"personalization": personalization, "weighted": weighted, "max_steps": max_steps}
    return delivered(placed, "PageRank", pagerank_scores(placed, damping, tol=tol, **options), tol)


@retry_if_out_of_memory
def katz(
    G: Any,
    alpha: float | None = None,
    *,
    damping: float = 0.95,
    weighted: bool = False,
    tol: float = 1e-10,
    max_steps: int = MAX_STEPS,
) -> Array:
    """(I − alpha·A)⁻¹1: the walks from each node, where one of length k counts alpha^k.

    The values are not normalised, and an isolated node has 1. The graph must be undirected. `alpha`
    defaults to damping / spectral radius, and `tol` bounds each value's relative error. The cost
    is some tens of products. See Katz (1953).

    >>> import gpunet as gn
    >>> gn.katz([[0, 1], [1, 0]], 0.5).round(9)
    array([2., 2.])
    """
    placed = on_backend(G, PASSES)
    scores = katz_scores(
        placed, alpha, damping=damping, weighted=weighted, tol=tol, max_steps=max_steps
    )
    return delivered(placed, "Katz centrality", scores, tol)


@retry_if_out_of_memory
def eigenvector_centrality(G: Any, *, weighted: bool = False, tol: float = 1e-12) -> Array:
    """The non-negative eigenvector of the largest eigenvalue, of length 1.

    The graph must be undirected. Components with a smaller spectral radius get 0, up to rounding;
    where several have the largest, this is the eigenvector nearest to the constant vector. `tol`
    bounds the residual, relative to the eigenvalue. The cost is one Lanczos run.

    >>> import gpunet as gn
    >>> gn.eigenvector_centrality([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).round(4)
    array([0.5   , 0.7071, 0.5   ])
    """
    placed = on_backend(G, PASSES)
    scores = eigenvector_scores(placed, weighted=weighted, tol=tol, bounded=False)
    return delivered(placed, "Eigenvector centrality", scores, tol)


def delivered(placed: DeviceGraph, what: str, scores: Scores, tol: float) -> Array:
    if not scores.achieved <= tol:
        unconverged(what, scores.achieved, tol)
    return placed.to_input_device(scores.value)


def unconverged(what: str, achieved: float, tol: float) -> None:
    warn(
        f"{what} has not converged: its error measure is {achieved:.1e}, not tol={tol:g}. Rounding "
        "or the limit on steps stopped it. Raise tol.",
        ConvergenceWarning,
    )


def pagerank_scores(
    placed: DeviceGraph, damping: float = 0.85, *, personalization: Any = None, weighted: bool = False,
    tol: float = 1e-10, max_steps: int = MAX_STEPS,
) -> Scores:  # fmt: skip
    damping, xp = checks.number("damping", damping, 0, 1, ends="[)"), placed.xp
    tol, max_steps = checks.positive("tol", tol), checks.integer("max_steps", max_steps, 1)
    used = {"damping": damping, "weighted": bool(weighted)}
    jumps = _jumps(placed, personalization)
    if not placed.n:
        return Scores(jumps, 0.0, 0.0, 0, used)
    placed.require_memory("PageRank", 128, 24 * (not placed.symmetric))
    given, transposed = walk_weights(placed, weighted=weighted)
    A = Operator(placed.backend, transposed)
    degrees = or_one(xp, entries.row_sums(placed.backend, given))
    system, growth = System(A, degrees, damping), 1 / (1 - damping)

    def error(z: Array, residual: Array) -> float:
        """No column of the inverse sums to more than `growth`; normalising can double that."""
        total = float(system.dot(degrees, z))
        return 2 * growth * float(xp.abs(residual).sum()) / total if total > 0 else math.inf

    found = solve(system, jumps, error, tol, symmetric=A.matrix is given, max_steps=max_steps)
    value = xp.maximum(found.x * degrees, 0) if math.isfinite(found.error) else jumps
    value = value / value.sum()
    # The residual is itself rounded, by a share of each value. In all, that grows as any error does.
    errors = xp.full(placed.n, found.error + 4 * growth * A.rounding)
    if personalization is None and (share := float(xp.abs(found.residual).max()) * placed.n) < 0.1:
        # The inverse has no negative entry, so a residual below share·jumps moves each value by at
        # most that share of it. Rounding moves it by its share times the mean length of its walks.
        walk_length = growth * (2 + math.log(placed.n * growth))
        errors = xp.minimum(errors, (2.5 * share + 2 * walk_length * A.rounding) * value)
    return Scores(value, errors, found.error, A.matvecs, used)


def _jumps(placed: DeviceGraph, given: Any) -> Array:
    xp, n = placed.xp, placed.n
    if given is None:
        return xp.full(n, 1 / (n or 1))
    try:
        if isinstance(given, Mapping):
            weights = xp.zeros(n)
            at = placed.nodes(list(given), "personalization")
            weights[at] = placed.backend.asarray(np.array(list(given.values()), dtype=np.float64))
        else:
            weights = placed.backend.asarray(given).astype(np.float64)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"personalization must hold numbers: {error}.") from error
    if (
        weights.shape != (n,)
        or not (xp.isfinite(weights) & (weights >= 0)).all()
        or not weights.any()
    ):
        raise InputError(
            f"personalization must give each of the {n} nodes a finite, non-negative weight, and "
            "one of them more than 0."
        )
    weights /= weights.max()
    return weights / weights.sum()


def katz_scores(
    placed: DeviceGraph, alpha: float | None = None, *, damping: float = 0.95, weighted: bool = False,
    tol: float = 1e-10, max_steps: int = MAX_STEPS,
) -> Scores:  # fmt: skip
    tol, max_steps = checks.positive("tol", tol), checks.integer("max_steps", max_steps, 1)
    options = WalkOptions("resolvent", alpha=alpha, damping=damping, weighted=weighted)
    f_of_A = MatrixFunction(placed, "Katz centrality", options)
    A = f_of_A.A
    xp = placed.xp
    ones = xp.ones(placed.n)
    used = {"alpha": f_of_A.parameters()["alpha"], "weighted": bool(weighted)}
    if not placed.n:
        return Scores(ones, 0.0, 0.0, 0, used)

    def largest_residual(_: Array, residual: Array) -> float:
        return float(xp.abs(residual).max())

    system = System(A, ones, f_of_A.f.term_ratio(1))
    found = solve(system, ones, largest_residual, tol, symmetric=True, max_steps=max_steps)
    # The inverse has no negative entry, so a residual below η·1 moves each value by at most η of it.
    # The residual is itself rounded, by a share of the values that it was formed from.
    share = found.error + 2 * A.rounding * float(xp.abs(found.x).max())
    errors = found.x * (share / (1 - share)) if share < 1 else math.inf
    return Scores(found.x, errors, found.error, A.matvecs, used)


def eigenvector_scores(
    placed: DeviceGraph, *, weighted: bool = False, tol: float = 1e-12, bounded: bool = True
) -> Scores:
    tol, xp, used = checks.positive("tol", tol), placed.xp, {"weighted": bool(weighted)}
    A, _ = symmetric_operator(placed, "Eigenvector centrality", weighted=weighted)
    if not A.matrix.nnz:
        value = xp.full(placed.n, (placed.n or 1) ** -0.5)
        return Scores(value, value * A.rounding, 0.0, 0, used)
    spectrum = Spectrum(A)
    spectrum.add_pairs(1, tol / 2)
    radius = float(spectrum.values[0])
    x = xp.abs(spectrum.vectors[0])  # no further from the true vector, which has no negative entry
    residual = A.times(x) - radius * x
    achieved = max(math.sqrt(float((residual * residual).sum())) / radius - A.rounding, 0.0)
    error = math.inf
    if bounded:
        # The sine of the angle to the true vector is at most the residual over the gap (Davis and
        # Kahan, 1970), and their distance at most √2 times that. Without a gap nothing is claimed.
        spectrum.bound_rest(lambda ritz_value, bound: bound <= (ritz_value + radius) / 2)
        gap = radius - spectrum.rest_bound - spectrum.backward_error
        if gap > 0:
            error = 1.5 * spectrum.backward_error / gap + A.rounding
    return Scores(x, error, achieved, A.matvecs, used)
