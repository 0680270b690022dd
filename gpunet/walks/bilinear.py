"""U'f(A)V for whole blocks.

The block Gauss rule gives the value, but does not bracket it. The interval comes from the residual:
an error made along the way is carried forward by f(A)u, whose length the diagonal of the rule
bounds. Values are in units of f(cap) and of the columns' lengths.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gpunet import progress
from gpunet.backends import Array, budget
from gpunet.bounds import Bounds, from_scaled, transformed
from gpunet.errors import InputError
from gpunet.krylov import quadrature, series
from gpunet.krylov.block import BlockLanczos
from gpunet.krylov.operator import padded_width
from gpunet.matrices.spectral import PASSES, Options, Problem
from gpunet.placement import DeviceGraph, place
from gpunet.walks.diagonal import BLOCK

MAX_ORDER = 2400  # of the block tridiagonal matrix, whose eigenvectors take some seconds


class Form(NamedTuple):
    value: np.ndarray
    error: np.ndarray
    log_scale: float


@budget.retrying
def bilinear_form(
    G: Any,
    U: Any,
    V: Any = None,
    *,
    function: str | Callable[[np.ndarray], np.ndarray] = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    seed: int | None = 0,
    max_steps: int | None = None,
) -> Bounds:
    """Bounds on U'f(A)V, by block Lanczos and block Gauss quadrature.

    U and V are vectors of length n, or matrices of n rows, dense or sparse. V defaults to U, and
    columns may be dependent. The result has the shape of `U.T @ V`, and `rtol` is relative to its
    largest entry. Columns that share no component give exactly 0. The cost is some tens of block
    products for every 16 columns. The options are those of `subgraph_centrality`.

    `function` may also be any function that maps an array of eigenvalues to real values. Nothing is
    then proved: the interval is the change over the last steps, and `estimate` is true.

    >>> import numpy as np, gpunet as gn
    >>> path = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    >>> gn.bilinear_form(path, np.eye(3)[:, :2]).value.round(4)
    array([[1.5891, 1.3683],
           [1.3683, 2.1782]])
    >>> gn.bilinear_form(path, [1, 0, 0], function=np.cos).estimate
    True
    """
    own = function if callable(function) else None
    if own and (beta != 1 or alpha is not None):
        raise InputError("alpha and beta do not apply to your own function. Scale inside it.")
    name = "exp" if callable(function) else function
    options = Options(name, beta, alpha, damping, rtol, weighted, seed, max_steps)
    placed = place(G, 4 * PASSES)
    problem, xp, host = (
        Problem(placed, "A bilinear form", options),
        placed.xp,
        placed.backend.to_host,
    )
    left, rows, left_lengths = _block(placed, U, "U")
    right, columns, right_lengths = (
        (left, rows, left_lengths) if V is None else _block(placed, V, "V")
    )
    linked = _linked(problem, left, right)
    lengths = np.add.outer(left_lengths, right_lengths)

    def shortfall(form: Form) -> float:
        """The widest interval against the largest entry."""
        sizes = np.exp(lengths - lengths[linked].max())[linked]
        widest = 2 * float((form.error[linked] * sizes).max())
        return widest / max(float((np.abs(form.value[linked]) * sizes).max()), 1e-300)

    form, width = Form(np.zeros(linked.shape), np.zeros(linked.shape), 0.0), 0.0
    if linked.any():
        form = _solve(problem, left, right, own, shortfall)
        width = shortfall(form)
    if width > rtol:
        problem.warn_unconverged(math.log1p(width))
    value, error = (np.where(linked, x, 0.0) for x in form[:2])
    lower = value - error
    if own is None:
        positive = np.outer(*(host(xp.all(X >= 0, axis=0)) for X in (left, right)))
        value, lower = (np.where(positive, np.maximum(x, 0), x) for x in (value, lower))
    bounds = from_scaled(lower, value, value + error, form.log_scale + lengths, width <= rtol)
    bounds = replace(bounds, estimate=own is not None)
    return transformed(bounds, lambda x: placed.to_input_device(x).reshape(rows + columns)[()])


def _block(placed: DeviceGraph, given: Any, name: str) -> tuple[Array, tuple[int, ...], np.ndarray]:
    """Columns of length 1 or 0, the shape that they add to the result, and their log lengths."""
    xp, backend = placed.xp, placed.backend
    try:
        given = given if hasattr(given, "shape") and hasattr(given, "dtype") else np.asarray(given)
    except ValueError as error:
        raise InputError(f"{name} is not a rectangular array of numbers.") from error
    shape = tuple(given.shape)
    if len(shape) not in (1, 2) or shape[0] != placed.n or given.dtype.kind not in "biuf":
        raise InputError(
            f"{name} must be a real vector or matrix with one row for each of the {placed.n} nodes, "
            f"but is {given.dtype} of shape {shape}. For a set of nodes, give their axis vectors."
        )
    count = math.prod(shape[1:])
    size = 40 * count * (placed.n + count)
    budget.require(backend, size, f"{name}, with {count:,} columns,", "Take fewer at a time.")
    X = backend.asarray(given.toarray() if hasattr(given, "toarray") else given)
    X = X.astype(np.float64, order="C").reshape(placed.n, count)
    if not X.size:
        return X, shape[1:], np.zeros(count)
    peaks = xp.maximum(X.max(axis=0), -X.min(axis=0))
    if not xp.isfinite(peaks).all():
        raise InputError(f"{name} holds NaN or infinity. Give finite numbers.")
    peaks = xp.where(peaks > 0, peaks, 1.0)
    X /= peaks
    lengths = xp.maximum(xp.sqrt(xp.einsum("ij,ij->j", X, X)), 1.0)
    X /= lengths
    return X, shape[1:], backend.to_host(xp.log(peaks) + xp.log(lengths))


def _linked(problem: Problem, U: Array, V: Array) -> np.ndarray:
    """Which pairs of columns have a component in common."""
    xp, n = problem.xp, problem.A.n

    def members(X: Array) -> sparse.csr_array:
        nodes, columns = xp.nonzero(X)
        keys = problem.A.backend.to_host(xp.unique(columns * n + problem.components()[nodes]))
        return sparse.csr_array((np.ones(len(keys)), np.divmod(keys, n or 1)), (X.shape[1], n))

    left = members(U)
    return (left @ (left if V is U else members(V)).T).toarray() > 0


def _solve(
    problem: Problem, U: Array, V: Array, own: Any, shortfall: Callable[[Form], float]
) -> Form:
    xp, p, q = problem.xp, U.shape[1], V.shape[1]
    if p < q and p + q > BLOCK:  # run from the narrower side
        form = _solve(problem, V, U, own, lambda form: shortfall(_transposed(form)))
        return _transposed(form)
    left, right = U, V
    if V is not U and p + q <= BLOCK:
        left = right = xp.concatenate([U, V], axis=1)
    cap = problem.A.norm if own else problem.close_cap(problem.reach((right != 0).any(axis=1)))
    runs = [
        BlockLanczos(problem.A, right[:, at : at + BLOCK], left)
        for at in range(0, right.shape[1], BLOCK)
    ]
    history: list[np.ndarray] = []
    while True:
        progress.report("Block Lanczos")
        steps = max(run.steps for run in runs)
        for run in runs:
            run.advance(min(max(6, steps // 4), problem.f.max_steps - steps), cap)
        if own:
            whole, stalled = _estimate(problem, runs, own, history), False
        else:
            whole, stalled = _bounded(problem, runs, cap, symmetric=left is right)
        form = Form(whole.value[:p, -q:], whole.error[:p, -q:], whole.log_scale)
        if shortfall(form) <= problem.rtol:
            return form
        spent = (r.ended or r.order >= MAX_ORDER or r.steps >= problem.f.max_steps for r in runs)
        if stalled or all(spent):
            summed = None if own else _by_series(problem, U, V, cap)
            return min(form, summed or form, key=shortfall)


def _transposed(form: Form) -> Form:
    return Form(form.value.T, form.error.T, form.log_scale)


def _bounded(
    problem: Problem, runs: list[BlockLanczos], cap: float, *, symmetric: bool
) -> tuple[Form, bool]:
    """The rule with its proven error, and whether that is down to rounding."""
    f, values, residuals = problem.f, [], []
    for run in runs:
        value, theta, shares = run.rule(lambda x: np.exp(f.log(x) - f.log(cap)))
        values.append(value)
        parts = (np.tensordot(part, shares, 1) for part in f.residual_weights(theta, cap))
        residuals.append([np.sqrt((part * part).sum(axis=(0, 1))) for part in parts])
    value, (early, late) = np.hstack(values), np.hstack(residuals)
    rounding = quadrature.allowance(f, cap, max(run.steps for run in runs), problem.A.rounding)
    rounding += max(run.defect for run in runs) * f.slope(cap)
    reach = np.ones(len(value))  # the length of √f(A)·u
    if symmetric:
        reach = np.minimum(early + 2 * rounding + np.sqrt(np.abs(value.diagonal()) + late), 1)
    floor = rounding * np.add.outer(reach, reach if symmetric else np.ones(len(late)))
    truncation = np.outer(reach, early) + late
    error = truncation + floor
    if symmetric:
        value, error = (value + value.T) / 2, (error + error.T) / 2
    return Form(value, error, float(f.log(cap))), bool((truncation <= floor / 4).all())


def _estimate(problem: Problem, runs: list[BlockLanczos], own: Any, history: list[Any]) -> Form:
    sizes = [0.0]

    def checked(theta: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            try:
                values = np.asarray(own(theta))
            except TypeError:  # a function of one number, such as math.cos
                values = np.array([own(x) for x in theta])
        if (
            values.shape != theta.shape
            or values.dtype.kind not in "biuf"
            or not np.isfinite(values).all()
        ):
            raise InputError(
                "function must give one finite real value for each eigenvalue, but did not on "
                f"[{theta.min():.6g}, {theta.max():.6g}]. Shift or scale it to suit that range."
            )
        sizes.append(float(np.abs(values).max()))
        return values

    value = np.hstack([run.rule(checked)[0] for run in runs])
    change = np.abs(value - history[-1]) if history else np.full(value.shape, max(sizes))
    history[:] = [value]
    exact = all(run.ended for run in runs)
    return Form(value, change * (not exact) + problem.A.rounding * max(sizes), 0.0)


def _by_series(problem: Problem, U: Array, V: Array, cap: float) -> Form | None:
    """Where rounding at the size of f(cap) hides the answer. Each sign of V is summed by itself."""
    A, xp, host, q = problem.A, problem.xp, problem.A.backend.to_host, V.shape[1]
    parts = xp.concatenate([xp.maximum(V, 0), xp.maximum(-V, 0)], axis=1) if (V < 0).any() else V
    forms, magnitudes = [], xp.abs(U)
    for at in range(0, parts.shape[1], BLOCK):
        count = min(BLOCK, parts.shape[1] - at)
        X, found = A.backend.block(A.n, padded_width(count)), None
        X[:, :count] = parts[:, at : at + count]
        for found in series.partial_sums(A, problem.f, cap, X, problem.options.max_steps):
            value, sizes = (host(W.T @ found.total[:, :count]) for W in (U, magnitudes))
            if found.tail.max() <= problem.rtol / 8 * max(np.abs(value).max(), 1e-9 * sizes.max()):
                break
        if found is None:
            return None
        error = found.tail[:count] + (found.rounding + A.rounding) * sizes
        forms.append(Form(value, error, found.log_scale))
    scale = max(form.log_scale for form in forms)
    value, error = (
        np.hstack([form[i] * math.exp(form.log_scale - scale) for form in forms]) for i in (0, 1)
    )
    if parts is not V:
        value, error = value[:, :q] - value[:, q:], error[:, :q] + error[:, q:]
    return Form(value, error + series.UNDERFLOW, scale)
