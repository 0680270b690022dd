"""Uᵀf(scale·M)V."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpunet._support import progress
from gpunet.algorithms.matrix_functions.function import CurveName, MatrixFunction, has_tight_slope
from gpunet.algorithms.walks.blocks import block_of
from gpunet.algorithms.walks.symmetric.bilinear import form_of
from gpunet.backends import Floats, as_job
from gpunet.backends.sums import inner_products
from gpunet.graph.bounds import Bounds, transformed
from gpunet.graph.certificates import issue_signed_bounds
from gpunet.linalg.action import Action
from gpunet.linalg.block_rules import OwnFunction, form_by_blocks
from gpunet.linalg.curve_rules import forms_by_rules
from gpunet.linalg.curves import Curve
from gpunet.linalg.forms import Block, Form
from gpunet.linalg.lanczos import Lanczos
from gpunet.linalg.quadrature import FIRST_STEPS
from gpunet.linalg.ritz import RitzRun
from gpunet.linalg.rounding import NEGLIGIBLE, sum_rounding


@as_job
def quadrature(
    M: Any,
    U: ArrayLike,
    V: ArrayLike | None = None,
    *,
    function: CurveName | OwnFunction = "exp",
    scale: float = 1.0,
    spectrum: Sequence[float] | None = None,
    rtol: float = 1e-6,
    max_steps: int | None = None,
    product_error: float | None = None,
    seed: int | None = 0,
) -> Bounds:
    """Bounds on Uᵀf(scale·M)V for any symmetric matrix M, by Lanczos and Gauss quadrature.

    The cost is one Lanczos run for each column of the narrower of U and V. A run takes about
    √‖scale·M‖ steps for each digit of "exp", and √(b/a) for the others, and 3,000 at most. A small
    matrix is decomposed instead. See Golub and Meurant (2010).

    Args:
        M: A real symmetric matrix, used as it is given: dense, sparse or a `LinearOperator`, on the
            host or on a GPU. A `Graph` means its matrix, with weights and loops.
        U: A vector of length n, or a matrix of n rows, dense or sparse.
        V: The same. The default is U.
        function: "exp", "inverse", "log" or "sqrt". The last three need scale·M to be positive
            definite, or for "sqrt" semidefinite. Or any function that maps an array of eigenvalues
            of scale·M to real values: then nothing is proved, and `estimate` is true.
        scale: Any real number, such as −t for the heat kernel of a Laplacian.
        spectrum: (a, b), your promise that the eigenvalues of M lie between them. A
            `LinearOperator` needs it. The default is Gershgorin's interval. Either is narrowed by
            Lanczos where it is too wide to serve.
        rtol: The width of each interval, relative to the largest entry.
        max_steps: The most Lanczos steps from one vector. With it, nothing is decomposed.
        product_error: For a `LinearOperator`: the most that a product Mx errs in length, against
            max(|a|, |b|)·‖x‖. The default is n units of roundoff, and at least 64.
        seed: Fixes any random choice.

    Returns:
        Bounds in the shape of `U.T @ V`.

    Raises:
        InputError: If M is not symmetric, or a Ritz value lies outside `spectrum` or outside the
            domain of f.

    Examples:
        >>> L = [[1, -1, 0], [-1, 2, -1], [0, -1, 1]]
        >>> heat = gn.quadrature(L, np.eye(3), [1, 0, 0], scale=-0.5)
        >>> heat.value.round(4)
        array([0.6738, 0.259 , 0.0673])
        >>> round(float(gn.quadrature([[2, -1], [-1, 2]], [1, 0], function="inverse")), 6)
        0.666667
    """
    f_of_M = MatrixFunction(
        M,
        function,
        scale,
        spectrum,
        rtol=rtol,
        max_steps=max_steps,
        product_error=product_error,
        seed=seed,
    )
    left = block_of(f_of_M.A, U, "U")
    right = left if V is None else block_of(f_of_M.A, V, "V")
    with f_of_M.checking_the_promise():
        form = _form(f_of_M, left, right)

    is_quadratic = np.eye(left.columns, right.columns, dtype=bool) & (right is left)
    bounds = issue_signed_bounds(
        form,
        f_of_M.tolerance,
        non_negative=is_quadratic & f_of_M.is_non_negative,
        estimate=f_of_M.own is not None,
    )
    shape = left.shape + right.shape
    return transformed(bounds, lambda x: f_of_M.home.asarray(x).reshape(shape)[()])


def _form(f_of_M: MatrixFunction, left: Block, right: Block) -> Form:
    A = f_of_M.A
    if left.columns < right.columns:
        return _form(f_of_M, right, left).transposed()  # runs start from the narrower side
    is_used = [A.backend.to_host(A.xp.any(side.given, axis=0)) for side in (left, right)]
    is_nonzero = np.outer(*is_used)
    if not is_nonzero.any():
        return Form(*np.zeros((3, *is_nonzero.shape)))
    if f_of_M.is_constant:
        form = _constant(f_of_M, left, right)
    elif f_of_M.own is not None:
        form = _estimated(f_of_M, left, right)
    elif walks := f_of_M.as_walks():
        form = form_of(walks, left, right)
    else:
        form = _bounded(f_of_M, left, right)
    return (form.symmetrised() if right is left else form).only(is_nonzero)


def _constant(f_of_M: MatrixFunction, left: Block, right: Block) -> Form:
    """f(0)·UᵀV."""
    A = f_of_M.A
    U = left.unit_columns
    V = right.unit_columns
    constant = f_of_M.constant()
    value = constant * A.backend.to_host(inner_products(A.xp, U, V))
    sizes = A.backend.to_host(inner_products(A.xp, abs(U), abs(V)))
    supports = ((side.given != 0).astype(np.float64) for side in (left, right))
    may_underflow = A.backend.to_host(inner_products(A.xp, *supports)) > 0
    error = abs(constant) * (sum_rounding(A.n) * sizes + NEGLIGIBLE * may_underflow)
    return Form.between(left, right, value, error, 0.0)


def _estimated(f_of_M: MatrixFunction, left: Block, right: Block) -> Form:
    A = f_of_M.A
    own = f_of_M.own
    assert own is not None
    if not f_of_M.is_small:
        with f_of_M.while_cheaper_than_eigenpairs():
            everywhere = np.ones((left.columns, right.columns), dtype=bool)
            rule = f_of_M.estimated_rule()
            form = form_by_blocks(
                A,
                left,
                right,
                rule,
                linked=everywhere,
                rtol=f_of_M.rtol,
                max_steps=f_of_M.max_steps,
            )
            if form.width() <= f_of_M.rtol or not f_of_M.can_decompose:
                return form

    pairs = f_of_M.eigenpairs()
    U, V = _on_host(f_of_M, left, right)
    values = own(pairs.values)
    value = pairs.estimates(values, U, V)
    changes = own.changes_within(pairs.values, values, pairs.residuals)
    error = float(changes.max()) + A.rounding * own.size
    return Form.between(left, right, value, np.full(value.shape, error), 0.0)


def _bounded(f_of_M: MatrixFunction, left: Block, right: Block) -> Form:
    """By Lanczos on the interval at hand, then on a tight one, and then by all eigenpairs."""
    found: list[Form] = []

    def is_settled_by(curve: Curve | None) -> bool:
        if curve is not None:
            form = _by_lanczos(f_of_M, curve, left, right)
            found[:] = [form.or_narrower(found[0]) if found else form]
        return bool(found) and found[0].width() <= f_of_M.rtol

    if not f_of_M.is_small:
        with f_of_M.while_cheaper_than_eigenpairs():
            first = f_of_M.curve()
            if is_settled_by(first):
                return found[0]
            tight = f_of_M.narrowed_curve(has_tight_slope)
            if tight is not None and (first is None or not has_tight_slope(first, tight.spectrum)):
                is_settled_by(tight)
        if found and (found[0].width() <= f_of_M.rtol or not f_of_M.can_decompose):
            return found[0]

    pairs, curve = f_of_M.eigenpairs_and_curve()
    value, error = pairs.form(curve, *_on_host(f_of_M, left, right))
    form = Form.between(left, right, value, error, curve.log_unit)
    return form.or_narrower(found[0]) if found else form


def _by_lanczos(f_of_M: MatrixFunction, curve: Curve, left: Block, right: Block) -> Form:
    A = f_of_M.A
    rtol = f_of_M.rtol
    max_steps = f_of_M.max_steps
    if right is left and left.columns == 1:  # half the steps will do, and no vector is kept
        run = Lanczos(A, left.unit_columns.copy())
        run.advance(min(FIRST_STEPS, max_steps))
        lower, upper = forms_by_rules(
            run, curve, lambda ends: rtol / 2 * min(map(abs, ends)), max_steps
        )
        middle = (lower + upper)[:, None] / 2
        error = (upper - lower)[:, None] / 2 + A.rounding * abs(middle)
        return Form.between(left, right, middle, error, curve.log_unit)

    value = np.zeros((left.columns, right.columns))
    error = np.zeros(value.shape)
    weights = np.exp(left.log_lengths - left.log_lengths.max())
    for column in range(right.columns):
        progress.report("Quadrature", column, right.columns)
        v = right.unit_columns[:, column]
        if v.any():
            action = Action(RitzRun(A, v[:, None].copy()), curve, max_steps, norm=A.norm)
            found = action.inner_products(left.unit_columns, weights, rtol)
            value[:, column], error[:, column] = found
    return Form.between(left, right, value, error, curve.log_unit)


def _on_host(f_of_M: MatrixFunction, left: Block, right: Block) -> tuple[Floats, Floats]:
    to_host = f_of_M.A.backend.to_host
    return to_host(left.unit_columns), to_host(right.unit_columns)
