"""Uᵀf(A)V for a symmetric A: by block Lanczos, and by sums of walks where that falls short."""

from functools import partial

import numpy as np
from scipy import sparse

from gpunet.algorithms.walks.symmetric.function import SymmetricFunction, patience_before
from gpunet.backends import Floats, Mask
from gpunet.linalg.block_rules import (
    BoundedRule,
    CheckedFunction,
    EstimatedRule,
    OwnFunction,
    form_by_blocks,
    reach_of_runs,
)
from gpunet.linalg.forms import Block, Form
from gpunet.linalg.interval import Interval
from gpunet.linalg.operator import BLOCK_WIDTH, Operator
from gpunet.linalg.rounding import LOG_ERROR, log_of, log_sum
from gpunet.linalg.series import WalkSums


def form_of(
    f_of_A: SymmetricFunction, left: Block, right: Block, own: OwnFunction | None = None
) -> Form:
    """With a caller's `own` function in the place of f, it is an estimate."""
    A = f_of_A.A
    if left.columns < right.columns and left.columns + right.columns > BLOCK_WIDTH:
        return form_of(f_of_A, right, left, own).transposed()  # run from the narrower side
    linked = _share_a_component(A, left, right)
    if not linked.any():
        return Form(*np.zeros((3, *linked.shape)))

    rtol = f_of_A.options.rtol
    by_blocks = partial(
        form_by_blocks, A, left, right, linked=linked, rtol=rtol, max_steps=f_of_A.f.max_steps
    )
    if own is not None:
        return by_blocks(EstimatedRule(A, CheckedFunction(own, A.unit), Interval(-A.norm, A.norm)))

    radius_bound = f_of_A.close_radius_bound(reach_of_runs(A, left, right))
    sums = f_of_A.sums(radius_bound, right.columns)
    if f_of_A.is_extrapolated:
        return _by_sums(f_of_A, sums, left, right).only(linked)
    form = by_blocks(BoundedRule(A, f_of_A.f, radius_bound), patience=patience_before(sums))
    if form.width() <= rtol:
        return form
    return form.or_narrower(_by_sums(f_of_A, sums, left, right).only(linked))


def _share_a_component(A: Operator, left: Block, right: Block) -> Mask:
    """For each pair of columns, whether any walk joins them."""
    xp = A.xp
    n = A.n

    def components_by_column(X: Floats) -> sparse.csr_array:
        nodes, columns = xp.nonzero(X)
        keys = A.backend.to_host(xp.unique(columns * n + A.components()[nodes]))
        return sparse.csr_array((np.ones(len(keys)), np.divmod(keys, n or 1)), (X.shape[1], n))

    of_left = components_by_column(left.given)
    of_right = of_left if right is left else components_by_column(right.given)
    return (of_left @ of_right.T).toarray() > 0


def _by_sums(f_of_A: SymmetricFunction, sums: WalkSums, left: Block, right: Block) -> Form:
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

    shape = left.columns, right.columns
    least = {sign: np.full(shape, -np.inf) for sign in (1, -1)}
    most = {sign: np.full(shape, -np.inf) for sign in (1, -1)}
    for column in range(shape[1]):
        for v_sign in (1, -1):
            v = xp.maximum(v_sign * right.given[:, column], 0.0)
            if not v.any():
                continue
            lower, upper = sums.enclose(v, rtol, reference)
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
