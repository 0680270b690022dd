"""Uᵀf(A)V for whole blocks.

The block Gauss rule gives the value, but does not bracket it. The interval comes from the residual,
as in `Action`: an error made along the way is carried forward by √f(A)·u, whose length the diagonal
of the rule bounds.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gpunet._support import progress
from gpunet.algorithms.walks.normalised import as_walked
from gpunet.algorithms.walks.operators import PASSES
from gpunet.algorithms.walks.symmetric.function import FunctionName, MatrixFunction, WalkOptions
from gpunet.algorithms.walks.symmetric.sums import WalkSums
from gpunet.backends import Floats, Mask, as_job, budget
from gpunet.backends.sums import column_dots
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph, GraphLike, on_backend
from gpunet.graph.bounds import Bounds, transformed
from gpunet.graph.certificates import issue_signed_bounds, signed_width
from gpunet.linalg import quadrature
from gpunet.linalg.block import BlockLanczos
from gpunet.linalg.operator import BLOCK_WIDTH
from gpunet.linalg.rounding import LOG_ERROR, log_of, log_sum

OwnFunction = Callable[[Floats], Floats]

MAX_ORDER = 2400  # of the block tridiagonal matrix, whose eigenvectors take some seconds
BYTES_PER_ENTRY = 40


class Block(NamedTuple):
    """The caller's U or V."""

    given: Floats  # n × count
    unit_columns: Floats  # the same, each of length 1 or 0
    log_lengths: Floats  # on the host
    shape: tuple[int, ...]  # what it adds to the shape of the result


class Form(NamedTuple):
    """(value ± error)·exp(log_unit), entry by entry, on the host."""

    value: Floats
    error: Floats
    log_unit: Floats

    def transposed(self) -> "Form":
        """The form with U and V exchanged."""
        return Form(self.value.T, self.error.T, self.log_unit.T)

    def only(self, linked: Mask) -> "Form":
        """With an exact 0 in the other entries."""
        return Form(*(np.where(linked, part, 0.0) for part in self))


@as_job
def bilinear_form(
    G: GraphLike,
    U: ArrayLike,
    V: ArrayLike | None = None,
    *,
    function: FunctionName | OwnFunction = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    normalized: bool = False,
    seed: int | None = 0,
    max_steps: int | None = None,
) -> Bounds:
    """Bounds on Uᵀf(A)V, by block Lanczos and block Gauss quadrature.

    The cost is some tens of block products for every 16 columns. See Golub and Meurant (2010).

    Args:
        G: An undirected graph.
        U: A vector of length n, or a matrix of n rows, dense or sparse. Columns may be dependent.
        V: The same. The default is U.
        function: "exp" for exp(beta·A), "resolvent" for (I − alpha·A)⁻¹, or any function that maps
            an array of eigenvalues to real values. For that, nothing is proved: the interval is
            the change over the last steps, and `estimate` is true.
        beta: The scale of the exponential.
        alpha: The scale of the resolvent. The default is `damping` over the spectral radius.
        damping: Between 0 and 1.
        rtol: The width of each interval, relative to the largest entry.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        normalized: Use D^(−1/2)·A·D^(−1/2) in place of A, where D holds the degrees.
        seed: Fixes any random choice.
        max_steps: The most steps from one block.

    Returns:
        Bounds in the shape of `U.T @ V`. Columns that share no component give exactly 0.

    Raises:
        InputError: If the graph is directed, alpha is too large, or U or V does not have a row of
            finite numbers for each node.

    Examples:
        >>> path = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
        >>> gn.bilinear_form(path, np.eye(3)[:, :2]).value.round(4)
        array([[1.5891, 1.3683],
               [1.3683, 2.1782]])
        >>> gn.bilinear_form(path, [1, 0, 0], function=np.cos).estimate
        True
    """
    own = function if callable(function) else None
    if own is not None and (beta != 1 or alpha is not None):
        raise InputError("alpha and beta do not apply to your own function. Scale inside it.")
    name = "exp" if callable(function) else function
    options = WalkOptions(name, beta, alpha, damping, rtol, weighted, seed, max_steps, normalized)
    graph = on_backend(G, 4 * PASSES)
    walked, options = as_walked(graph, options)
    f_of_A = MatrixFunction(walked, "A bilinear form", options)
    left = _block_of(graph, U, "U")
    right = left if V is None else _block_of(graph, V, "V")

    linked = _share_a_component(f_of_A, left, right)
    form = Form(*np.zeros((3, *linked.shape)))
    if linked.any():
        form = _evaluate(f_of_A, left, right, linked, own)

    to_host = graph.backend.to_host
    left_is_non_negative = to_host(graph.xp.all(left.given >= 0, axis=0))
    right_is_non_negative = to_host(graph.xp.all(right.given >= 0, axis=0))
    non_negative = np.outer(left_is_non_negative, right_is_non_negative)
    bounds = issue_signed_bounds(
        *form,
        f_of_A.tolerance(of_largest=True),
        non_negative=non_negative & (own is None),
        estimate=own is not None,
    )
    shape = left.shape + right.shape
    return transformed(bounds, lambda x: graph.to_input_device(x).reshape(shape)[()])


def _block_of(graph: DeviceGraph, data: ArrayLike, name: str) -> Block:
    xp = graph.xp
    backend = graph.backend
    data = graph.by_position(data, name)
    try:
        array = data if hasattr(data, "shape") and hasattr(data, "dtype") else np.asarray(data)
    except ValueError as error:
        raise InputError(f"{name} is not a rectangular array of numbers.") from error
    shape = tuple(array.shape)
    if len(shape) not in (1, 2) or shape[0] != graph.n or array.dtype.kind not in "biuf":
        raise InputError(
            f"{name} must be a real vector or matrix with one row for each of the {graph.n} nodes, "
            f"but is {array.dtype} of shape {shape}. For a set of nodes, give their axis vectors."
        )
    count = math.prod(shape[1:])
    size = BYTES_PER_ENTRY * count * (graph.n + count)
    budget.require(backend, size, f"{name}, with {count:,} columns,", "Take fewer at a time.")
    given = backend.asarray(array.toarray() if hasattr(array, "toarray") else array)
    given = xp.ascontiguousarray(given, dtype=np.float64).reshape(graph.n, count)
    if given.size == 0:
        return Block(given, given, np.zeros(count), shape[1:])

    # By the largest entry first, so that no square overflows.
    peaks = xp.maximum(given.max(axis=0), -given.min(axis=0))
    if not xp.isfinite(peaks).all():
        raise InputError(f"{name} holds NaN or infinity. Give finite numbers.")
    peaks = xp.where(peaks > 0, peaks, 1.0)
    columns = given / peaks
    lengths = xp.maximum(xp.sqrt(column_dots(xp, columns, columns)), 1.0)
    columns /= lengths
    return Block(given, columns, backend.to_host(xp.log(peaks) + xp.log(lengths)), shape[1:])


def _share_a_component(f_of_A: MatrixFunction, left: Block, right: Block) -> Mask:
    """For each pair of columns, whether any walk joins them."""
    xp = f_of_A.xp
    n = f_of_A.A.n

    def components_by_column(X: Floats) -> sparse.csr_array:
        nodes, columns = xp.nonzero(X)
        keys = f_of_A.A.backend.to_host(xp.unique(columns * n + f_of_A.components()[nodes]))
        return sparse.csr_array((np.ones(len(keys)), np.divmod(keys, n or 1)), (X.shape[1], n))

    of_left = components_by_column(left.given)
    of_right = of_left if right is left else components_by_column(right.given)
    return (of_left @ of_right.T).toarray() > 0


def _evaluate(
    f_of_A: MatrixFunction, left: Block, right: Block, linked: Mask, own: OwnFunction | None
) -> Form:
    rows, columns = linked.shape
    if rows < columns and rows + columns > BLOCK_WIDTH:  # run from the narrower side
        return _evaluate(f_of_A, right, left, linked.T, own).transposed()
    if own is not None:
        return _by_block_lanczos(f_of_A, left, right, linked, own, f_of_A.A.norm, math.inf)

    radius_bound = f_of_A.close_radius_bound(_reach(f_of_A, left, right))
    sums = WalkSums(f_of_A, radius_bound, columns)
    if f_of_A.is_extrapolated:
        return _by_sums(f_of_A, sums, left, right).only(linked)
    form = _by_block_lanczos(f_of_A, left, right, linked, None, radius_bound, sums.patience())
    if signed_width(*form) <= f_of_A.options.rtol:
        return form
    summed = _by_sums(f_of_A, sums, left, right).only(linked)
    is_better = log_of(np, summed.error) + summed.log_unit < log_of(np, form.error) + form.log_unit
    return Form(*(np.where(is_better, *pair) for pair in zip(summed, form, strict=True)))


def _run_together(left: Block, right: Block) -> bool:
    """Whether one run can start from both, which gives the sharper bound."""
    return right is not left and left.given.shape[1] + right.given.shape[1] <= BLOCK_WIDTH


def _reach(f_of_A: MatrixFunction, left: Block, right: Block) -> Mask:
    """The components that the runs start in."""
    starts = (right.given != 0).any(axis=1)
    if _run_together(left, right):
        starts |= (left.given != 0).any(axis=1)
    return f_of_A.reach(starts)


def _by_block_lanczos(
    f_of_A: MatrixFunction,
    left: Block,
    right: Block,
    linked: Mask,
    own: OwnFunction | None,
    radius_bound: float,
    patience: float,
) -> Form:
    A = f_of_A.A
    max_steps = f_of_A.f.max_steps
    rows, columns = linked.shape
    U = left.unit_columns
    V = right.unit_columns
    if _run_together(left, right):
        U = V = A.xp.concatenate([U, V], axis=1)
    within = _reach(f_of_A, left, right)
    runs = [
        BlockLanczos(A, V[:, first : first + BLOCK_WIDTH], U, within)
        for first in range(0, V.shape[1], BLOCK_WIDTH)
    ]
    log_unit = np.add.outer(left.log_lengths, right.log_lengths)
    if own is None:
        log_unit += f_of_A.f.log(radius_bound)

    last_work = A.work + patience
    value = None
    while True:
        progress.report("Block Lanczos")
        steps = max(run.steps for run in runs)
        for run in runs:
            run.advance(min(max(6, steps // 4), max_steps - steps), radius_bound)
            A.work += run.order**3  # the eigenvectors of T
        if own is None:
            value, error, is_at_rounding = _bounded_rule(f_of_A, runs, radius_bound, U is V)
        else:
            value, error = _estimated_rule(f_of_A, runs, own, value)
            is_at_rounding = False

        form = Form(value[:rows, -columns:], error[:rows, -columns:], log_unit).only(linked)
        is_spent = all(
            run.has_ended or run.order >= MAX_ORDER or run.steps >= max_steps for run in runs
        )
        is_narrow = signed_width(*form) <= f_of_A.options.rtol
        if is_narrow or is_at_rounding or is_spent or A.work > last_work:
            return form


def _bounded_rule(
    f_of_A: MatrixFunction, runs: list[BlockLanczos], radius_bound: float, is_symmetric: bool
) -> tuple[Floats, Floats, bool]:
    """The rule and its error bound, in units of f(radius_bound), and whether it is all rounding."""
    f = f_of_A.f
    values = []
    residuals = []
    for run in runs:
        rule = run.rule(lambda x: np.exp(f.log(x) - f.log(radius_bound)))
        values.append(rule.value)
        halves = f.residual_weights(rule.ritz_values, radius_bound)
        carried = (np.tensordot(W, rule.residual_shares, 1) for W in halves)
        residuals.append([np.sqrt((part * part).sum(axis=(0, 1))) for part in carried])
    value = np.hstack(values)
    early, late = np.hstack(residuals)

    steps = max(run.steps for run in runs)
    rounding = quadrature.allowance(f, radius_bound, steps, f_of_A.A.rounding)
    rounding += max(run.start_defect + run.defect * f.slope(radius_bound) for run in runs)

    # The length r of √f(A)·u is at most 1. Where u is also a start, r² is on the diagonal, so
    # r² ≤ |value| + r·(early + 2·rounding) + late.
    left_reach = np.ones(len(value))
    right_reach = np.ones(len(late))
    if is_symmetric:
        solved = early + 2 * rounding + np.sqrt(np.abs(value.diagonal()) + late)
        left_reach = right_reach = np.minimum(solved, 1)
    from_rounding = rounding * np.add.outer(left_reach, right_reach)
    from_truncation = np.outer(left_reach, early) + late
    error = from_truncation + from_rounding
    if is_symmetric:
        value = (value + value.T) / 2
        error = (error + error.T) / 2
    return value, error, bool((from_truncation <= from_rounding / 4).all())


def _estimated_rule(
    f_of_A: MatrixFunction, runs: list[BlockLanczos], own: OwnFunction, previous: Floats | None
) -> tuple[Floats, Floats]:
    """The rule for the caller's own function, and its change since the `previous` one."""
    sizes = [0.0]

    def checked(ritz_values: Floats) -> Floats:
        eigenvalues = ritz_values * f_of_A.unit
        with np.errstate(all="ignore"):
            try:
                values = np.asarray(own(eigenvalues))
            except TypeError:  # a function of one number, such as math.cos
                values = np.array([own(x) for x in eigenvalues])
        is_real = values.shape == eigenvalues.shape and values.dtype.kind in "biuf"
        if not (is_real and np.isfinite(values).all()):
            raise InputError(
                "function must give one finite real value for each eigenvalue, but did not on "
                f"[{eigenvalues.min():.6g}, {eigenvalues.max():.6g}]. Shift or scale it to suit "
                "that range."
            )
        sizes.append(float(np.abs(values).max()))
        return values

    value = np.hstack([run.rule(checked).value for run in runs])
    error = np.full(value.shape, f_of_A.A.rounding * max(sizes))
    if not all(run.has_ended for run in runs):
        error += max(sizes) if previous is None else np.abs(value - previous)
    return value, error


def _by_sums(f_of_A: MatrixFunction, sums: WalkSums, left: Block, right: Block) -> Form:
    """For where rounding at the size of f(ρ) hides the answer. Each sign is summed apart."""
    xp = f_of_A.xp
    to_host = f_of_A.A.backend.to_host
    log_U = {1: log_of(xp, left.given), -1: log_of(xp, -left.given)}
    log_sizes = xp.maximum(log_U[1], log_U[-1])
    log_total_size = float(log_sum(xp, log_sizes).max())
    # Terms of both signs may cancel, so then the sums go on to rounding.
    has_both_signs = bool((left.given < 0).any() | (right.given < 0).any())
    rtol = 0.0 if has_both_signs else f_of_A.options.rtol

    def reference(logs: Floats) -> Floats:
        return (log_sizes + logs[:, None]).max() - log_total_size

    def weighted_sums(log_weights: Floats, logs: Floats) -> Floats:
        terms = log_weights + xp.where(log_weights > -np.inf, logs[:, None], 0.0)
        return to_host(log_sum(xp, terms))

    shape = left.given.shape[1], right.given.shape[1]
    least = {sign: np.full(shape, -np.inf) for sign in (1, -1)}
    most = {sign: np.full(shape, -np.inf) for sign in (1, -1)}
    for column in range(shape[1]):
        for v_sign in (1, -1):
            v = xp.maximum(v_sign * right.given[:, column], 0.0)
            if not v.any():
                continue
            lower, upper = sums.enclose(v, reference, rtol)
            for u_sign in (1, -1):
                for totals, logs in ((least, lower), (most, upper)):
                    total = totals[u_sign * v_sign][:, column]
                    total[:] = np.logaddexp(total, weighted_sums(log_U[u_sign], logs))

    log_unit = np.maximum(most[1], most[-1])
    is_unbounded = log_unit == np.inf
    log_unit = np.where(np.isfinite(log_unit), log_unit, 0.0)

    def plain(logs: Floats) -> Floats:
        return np.exp(np.where(is_unbounded, -np.inf, logs - log_unit))

    lowest = plain(least[1]) - plain(most[-1])
    highest = plain(most[1]) - plain(least[-1])
    # No logarithm of a float is beyond 750, so that covers the one of U, and the sums.
    rounding = 4 * LOG_ERROR * (np.abs(log_unit) + 750) * (plain(most[1]) + plain(most[-1]))
    error = np.where(is_unbounded, np.inf, (highest - lowest) / 2 + rounding)
    return Form((lowest + highest) / 2, error, log_unit)
