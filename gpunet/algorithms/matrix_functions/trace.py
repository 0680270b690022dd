"""tr f(scale·M): from all eigenvalues, from every diagonal entry, or from a sample."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from gpunet._support import checks, progress
from gpunet.algorithms.matrix_functions.function import (
    CurveName,
    MatrixFunction,
    has_tight_range,
    has_tight_slope,
)
from gpunet.algorithms.walks.blocks import block_of
from gpunet.algorithms.walks.symmetric import trace as walk_trace
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.backends import as_job
from gpunet.backends.streams import Stream
from gpunet.graph.bounds import Bounds, transformed
from gpunet.graph.certificates import Tolerance, issue_signed_bounds
from gpunet.linalg.block_rules import OwnFunction, form_by_blocks
from gpunet.linalg.curve_rules import forms_by_rules
from gpunet.linalg.curves import Curve
from gpunet.linalg.forms import Form
from gpunet.linalg.interval import Interval
from gpunet.linalg.lanczos import Lanczos
from gpunet.linalg.operator import BLOCK_WIDTH
from gpunet.linalg.quadrature import FIRST_STEPS
from gpunet.linalg.rounding import TERM_ARITHMETIC
from gpunet.linalg.sampling import random_signs, trace_between
from gpunet.linalg.tridiagonal import MAX_ORDER

SHARE_OF_RTOL = 1 / 16  # for each diagonal entry, as logarithms of both signs may cancel
SHARE_OF_SAMPLING_ERROR = 0.01  # for each probe
STEEP = 100  # in log f. At 600, a path of 1,400 nodes took 27 s by walks, and 1 s by eigenvalues.
FIRST_BLOCK_FACTOR = 5  # its looks cost about so many times those of a later block


class Trace(NamedTuple):
    """Bounds on a trace, and an estimate if it was sampled, in the unit exp(log_unit)."""

    bounds: Interval[float]
    log_unit: float = 0.0
    sample_mean: float | None = None


@as_job
def trace(
    M: Any,
    *,
    function: CurveName | OwnFunction = "exp",
    scale: float = 1.0,
    spectrum: Sequence[float] | None = None,
    confidence: float = 0.99,
    seed: int | None = 0,
    probes: int = 64,
    rtol: float = 1e-6,
    product_error: float | None = None,
) -> Bounds:
    """Bounds on the trace of f(scale·M) for any symmetric matrix M. For "log" it is log det.

    A matrix of up to 1,500 rows is decomposed. A larger one has each diagonal entry of f(scale·M)
    bounded, if that takes about ten seconds at most. Otherwise the trace is sampled, at the cost of
    a `quadrature` for each probe. See Cortinovis and Kressner (2022).

    Args:
        M: A real symmetric matrix, used as it is given: dense, sparse or a `LinearOperator`, on the
            host or on a GPU. A `Graph` means its matrix, with weights and loops.
        function: "exp", "inverse", "log" or "sqrt". The last three need scale·M to be positive
            definite, or for "sqrt" semidefinite. Or any function that maps an array of eigenvalues
            of scale·M to real values: then nothing is proved, and `estimate` is true.
        scale: Any real number, such as −t for the heat kernel of a Laplacian.
        spectrum: (a, b), your promise that the eigenvalues of M lie between them. A
            `LinearOperator` needs it. The default is Gershgorin's interval. Either is narrowed by
            Lanczos where it is too wide to serve.
        confidence: The least chance that a sampled interval holds the true value.
        probes: The random vectors to sample. The interval narrows as 1/√probes.
        rtol: The width of an interval that is not sampled, relative to the value. A log det
            counts as at least 1.
        product_error: For a `LinearOperator`: the most that a product Mx errs in length, against
            max(|a|, |b|)·‖x‖. The default is n units of roundoff, and at least 64.
        seed: Fixes any random choice.

    Returns:
        Bounds on one value. Their `confidence` is the one given if they were sampled, and else 1.
        A sample is seldom within `rtol`, so `converged` is then false, without a warning.

    Raises:
        InputError: If M is not symmetric, or a Ritz value lies outside `spectrum` or outside the
            domain of f.

    Examples:
        >>> log_det = gn.trace([[2, -1], [-1, 2]], function="log")
        >>> round(float(np.exp(log_det.value)), 6)
        3.0
    """
    confidence = checks.fraction("confidence", confidence)
    probes = checks.integer("probes", probes, 1)
    f_of_M = MatrixFunction(
        M, function, scale, spectrum, rtol=rtol, product_error=product_error, seed=seed
    )
    with f_of_M.checking_the_promise():
        walks = f_of_M.as_walks(vectors=True)
        if walks is not None and not _is_steep_and_small(walks):
            logs = walk_trace.trace_of(walks, "auto", probes, 1 - confidence)
            bounds = walk_trace.issued(logs, _tolerance(f_of_M, logs.is_sampled), confidence)
        else:
            bounds = _issued(f_of_M, _trace(f_of_M, probes, 1 - confidence), confidence)
    return transformed(bounds, lambda x: f_of_M.home.asarray(x)[0])


def _is_steep_and_small(walks: SymmetricFunction) -> bool:
    """Whether all eigenvalues cost less than the many steps from each node."""
    is_small = walks.A.n <= walks.tuning.decomposed_for_trace
    return is_small and not walks.is_extrapolated and walks.f.log(walks.A.norm) > STEEP


def _tolerance(f_of_M: MatrixFunction, is_sampled: bool) -> Tolerance:
    tolerance = f_of_M.tolerance
    if f_of_M.name == "log":  # its error is the determinant's relative one
        tolerance = replace(tolerance, least_size=1.0)
    return replace(tolerance, remedy=None) if is_sampled else tolerance


def _issued(f_of_M: MatrixFunction, found: Trace, confidence: float) -> Bounds:
    lower, upper = found.bounds
    is_sampled = found.sample_mean is not None
    return issue_signed_bounds(
        Form(*np.array([[lower / 2 + upper / 2], [upper / 2 - lower / 2], [found.log_unit]])),
        _tolerance(f_of_M, is_sampled),
        non_negative=np.array([f_of_M.is_non_negative]),
        estimate=f_of_M.own is not None,
        best=np.array([found.sample_mean]) if is_sampled else None,
        confidence=confidence if is_sampled else 1.0,
    )


def _trace(f_of_M: MatrixFunction, probes: int, risk: float) -> Trace:
    n = f_of_M.A.n
    if f_of_M.is_constant:
        total = n * f_of_M.constant() if n else 0.0
        return Trace(Interval(total, total))
    is_small = n <= f_of_M.tuning.decomposed_for_trace
    if f_of_M.own is not None:
        if is_small:
            return _estimated_by_eigenvalues(f_of_M)
        return _estimated_by_sample(f_of_M, probes, risk)

    if not is_small:
        with f_of_M.while_cheaper_than_eigenpairs():
            curve = f_of_M.narrowed_curve(has_tight_range)
            summed = None if curve is None else _by_sum(f_of_M, curve)
            if summed is not None:
                return summed
            if curve is not None and not f_of_M.can_decompose:
                return _by_sample(f_of_M, curve, probes, risk)
    pairs, curve = f_of_M.eigenpairs_and_curve()
    return Trace(pairs.trace(curve), curve.log_unit)


def _by_sum(f_of_M: MatrixFunction, curve: Curve) -> Trace | None:
    """The sum of the diagonal, unless that proves to cost too much."""
    A = f_of_M.A
    blocks = math.ceil(A.n / BLOCK_WIDTH)
    affordable = f_of_M.tuning.trace_work
    if blocks * FIRST_STEPS * A.cost(BLOCK_WIDTH) > affordable:
        return None
    curve = f_of_M.narrowed_curve(has_tight_slope) or curve
    share = SHARE_OF_RTOL * f_of_M.rtol

    entries = Interval.full(np, A.n)
    steps = FIRST_STEPS
    first_work = A.ledger.work
    for block in range(blocks):
        progress.report("Summing the trace", block, blocks)
        nodes = np.arange(block, A.n, blocks)  # spread out, so that each block is like the others
        run = Lanczos(A, A.axes(nodes))
        run.advance(steps)
        last_work = A.ledger.work - steps * A.cost(run.width)
        patience = affordable / blocks * FIRST_BLOCK_FACTOR if block == 0 else affordable
        found = forms_by_rules(
            run, curve, lambda ends: share * min(map(abs, ends)), patience=patience
        )
        entries.tighten(nodes, found.at(slice(len(nodes))))
        if block == 0:
            steps = run.steps  # the others then need few looks
        usual_work = (A.ledger.work - last_work) / (FIRST_BLOCK_FACTOR if block == 0 else 1)
        foreseen = A.ledger.work - first_work + (blocks - block - 1) * usual_work
        if foreseen > affordable or A.ledger.work - last_work > patience:
            return None
    return Trace(Interval(math.fsum(entries.lower), math.fsum(entries.upper)), curve.log_unit)


def _by_sample(f_of_M: MatrixFunction, curve: Curve, probes: int, risk: float) -> Trace:
    A = f_of_M.A
    n = A.n
    ends = curve.values(np.array(curve.spectrum))
    values = Interval(ends.min(), ends.max()).widened(curve.offset + TERM_ARITHMETIC)

    def wanted_width(form: Interval[float]) -> float:
        middle = n * (form.lower + form.upper) / 2
        lower, upper = trace_between(Interval(middle, middle), probes, risk, n, values)
        return SHARE_OF_SAMPLING_ERROR * (upper - lower) / n

    stream = Stream(A.backend, f_of_M.seed, "probes")
    forms = []
    steps = FIRST_STEPS
    for done in range(0, probes, BLOCK_WIDTH):
        progress.report("Sampling the trace", done, probes)
        run = Lanczos(A, random_signs(A, stream))
        run.advance(steps)
        found = forms_by_rules(run, curve, wanted_width, patience=f_of_M.tuning.probes_work)
        forms.append(np.array(found)[:, : probes - done])
        steps = run.steps
    mean = Interval(*(n * math.fsum(end) / probes for end in np.hstack(forms)))
    bounds = trace_between(mean, probes, risk, n, values)
    return Trace(bounds, curve.log_unit, (mean.lower + mean.upper) / 2)


def _estimated_by_eigenvalues(f_of_M: MatrixFunction) -> Trace:
    own = f_of_M.own
    assert own is not None
    pairs = f_of_M.eigenpairs()
    values = own(pairs.values)
    changes = own.changes_within(pairs.values, values, pairs.residuals)
    errors = changes + TERM_ARITHMETIC * np.abs(values)
    total = math.fsum(values)
    return Trace(Interval(total, total).widened(math.fsum(errors)))


def _estimated_by_sample(f_of_M: MatrixFunction, probes: int, risk: float) -> Trace:
    """The mean of the probes, with its standard error and the rules' last change."""
    A = f_of_M.A
    stream = Stream(A.backend, f_of_M.seed, "probes")
    diagonal = np.eye(BLOCK_WIDTH, dtype=bool)
    by_blocks = partial(
        form_by_blocks,
        linked=diagonal,
        rtol=SHARE_OF_SAMPLING_ERROR / math.sqrt(A.n),
        max_steps=MAX_ORDER,
        patience=f_of_M.tuning.trace_work * BLOCK_WIDTH / probes,
    )
    values: list[float] = []
    errors: list[float] = []
    for done in range(0, probes, BLOCK_WIDTH):
        progress.report("Sampling the trace", done, probes)
        signs = block_of(A, random_signs(A, stream), "The probes")
        form = by_blocks(A, signs, signs, f_of_M.estimated_rule())
        values.extend(A.n * form.value.diagonal())
        errors.extend(A.n * form.error.diagonal())
    mean = float(np.mean(values))
    standard_error = float(np.std(values, ddof=1)) / math.sqrt(len(values))
    margin = -NormalDist().inv_cdf(risk / 2) * standard_error + float(np.mean(errors))
    return Trace(Interval(mean, mean).widened(margin), sample_mean=mean)
