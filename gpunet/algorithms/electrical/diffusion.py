"""Heat diffusion: exp(−tL) applied to signals on the nodes.

A Chebyshev series in L takes about √(30·t·‖L‖) terms. Where that is thousands, as with a long time
or with conductances that span many decades, a series in (I + tL/20)⁻¹ takes some forty whatever the
spectrum is. See van den Eshof and Hochbruck (2006).
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpunet._support import checks
from gpunet.algorithms.electrical.circuit import PASSES, Circuit
from gpunet.algorithms.spectral.matrices import diagonal_minus, laplacian_of
from gpunet.algorithms.tuning import current_tuning
from gpunet.backends import Csr, Floats, as_job, budget, entries
from gpunet.errors import ConvergenceWarning, warn
from gpunet.graph import GraphLike, on_backend
from gpunet.graph.signals import node_values
from gpunet.linalg import chebyshev, kron
from gpunet.linalg.costs import work_of
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.multilevel import Level
from gpunet.linalg.operator import BLOCK_WIDTH
from gpunet.linalg.operators.csr import CsrOperator
from gpunet.linalg.solvers import MAX_STEPS, solve

TOLERANCE = 1e-13  # of a series, against the length of the signal
LONG_SERIES = 2000  # terms, from which a factorisation is tried
LONGEST_SERIES = 200_000
TIME_STEPS = 20  # the inverse is that of one implicit step out of so many
INVERSE_DEGREE = 56
SOLVE_TOLERANCE = 1e-10
LEAST_LEAK = 1e-280


@as_job
def diffuse(
    G: GraphLike,
    signal: ArrayLike | Mapping[Any, float],
    t: float = 1.0,
    *,
    normalized: bool = False,
    weighted: bool = False,
) -> Floats:
    """Let a signal spread along the edges like heat: exp(−tL)·signal, for the Laplacian L.

    The cost is about √(60·t·greatest degree) products for every 16 signals, or one factorisation
    where that would be more. The error is some 10⁻¹² of the signal's length. See Kondor and
    Lafferty (2002).

    Args:
        G: An undirected graph.
        signal: A value for each node, or an n × k block of them. A mapping, a Series or a DataFrame
            is joined by label, and the nodes that it leaves out have 0.
        t: The time, at least 0.
        normalized: Use the normalised Laplacian, which keeps hubs from draining their neighbours.
        weighted: Take each weight as a conductance, in place of 1.

    Returns:
        Values in the shape of the signal. Without `normalized`, each component keeps its sum.

    Raises:
        InputError: If the graph is directed, a weight is negative, or the signal does not fit.

    Examples:
        >>> G = gn.Graph.from_table({"from": ["a", "b"], "to": ["b", "c"]})
        >>> gn.diffuse(G, {"a": 1.0}).round(4)
        array([0.5256, 0.3167, 0.1577])
    """
    t = checks.number("t", t, 0)
    graph = on_backend(G, PASSES)
    xp = graph.xp
    circuit = Circuit(graph, "Diffusion", weighted=weighted)
    values = node_values(graph, signal, "signal")
    B = values.reshape(graph.n, math.prod(values.shape[1:]))
    budget.require(graph.backend, 32 * B.size, "The signals", "Diffuse fewer at a time.")
    if t > 0 and circuit.A.nnz and B.size:
        largest = xp.abs(B).max(axis=0)
        scales = xp.where(largest > 0, largest, 1.0)
        spread = _spread(circuit, B / scales, t, normalized=normalized, weighted=weighted)
        B = scales * xp.where((B >= 0).all(axis=0), xp.maximum(spread, 0.0), spread)
    return graph.to_input_device(B.reshape(values.shape))


def _spread(circuit: Circuit, B: Floats, t: float, *, normalized: bool, weighted: bool) -> Floats:
    backend = circuit.backend
    time = t if normalized else t * circuit.unit
    norm = 2.0 if normalized else _norm_bound(circuit)
    terms = math.sqrt(-math.log(TOLERANCE) * time * norm)
    if terms > LONG_SERIES:
        masses = circuit.degrees + circuit.loops if normalized else circuit.xp.ones(len(B))
        price = terms * work_of(circuit.A) * min(B.shape[1], BLOCK_WIDTH)
        step = _inverse_step(circuit, masses, time, price, must=terms > LONGEST_SERIES)
        if step is not None:
            return chebyshev.series(backend, step, _inverse_coefficients(), B)

    L = _laplacian(circuit, normalized=normalized, weighted=weighted)
    step = chebyshev.sparse_step(
        CsrOperator(Ledger(backend), L, is_symmetric=True), factor=-2 / norm, shift=1.0
    )
    return chebyshev.series(backend, step, _coefficients(time * norm / 2, terms), B)


def _laplacian(circuit: Circuit, *, normalized: bool, weighted: bool) -> Csr:
    graph = circuit.graph
    if normalized:
        return laplacian_of(graph, normalized=True, weighted=weighted)
    ones = graph.xp.ones(graph.n)
    return diagonal_minus(graph, circuit.degrees, ones, circuit.A, ones)


def _norm_bound(circuit: Circuit) -> float:
    """The greatest sum of a node's degree and the mean of its neighbours' (Merris, 1998)."""
    degrees = circuit.degrees
    around = entries.times(circuit.backend, circuit.A, degrees)
    return float((degrees + around / circuit.xp.where(degrees > 0, degrees, 1.0)).max()) * 1.0001


def _coefficients(rate: float, terms: float) -> Floats:
    """Those of exp(rate·(x − 1))."""
    from scipy.special import ive

    coefficients = 2 * ive(np.arange(int(1.5 * terms) + 30), rate)
    coefficients[0] /= 2
    left_out = np.cumsum(coefficients[::-1])[::-1]
    return coefficients[left_out > TOLERANCE]


def _inverse_coefficients() -> Floats:
    """Those of exp(−tλ) as a function of x = 2/(1 + tλ/TIME_STEPS) − 1."""

    def heat(x: Any) -> Any:
        return np.exp(-TIME_STEPS * (1 - x) / (1 + x))

    return np.polynomial.chebyshev.chebinterpolate(heat, INVERSE_DEGREE)


def _inverse_step(
    circuit: Circuit, masses: Floats, time: float, price: float, *, must: bool
) -> chebyshev.Step | None:
    """With leaks E = masses·TIME_STEPS/time, the inverse is √E·(E + L)⁻¹·√E."""
    xp = circuit.xp
    leaks = xp.maximum(xp.where(masses > 0, masses, 1.0) * (TIME_STEPS / time), LEAST_LEAK)
    roots = xp.sqrt(leaks)[:, None]
    max_work = min(price, current_tuning().factor_work)
    factors = kron.factorise(circuit.backend, circuit.A, leaks, max_work)
    if factors is None and not must:
        return None
    inverse = _by_iteration(circuit, leaks) if factors is None else factors.solve

    def step(X: Floats, Z: Floats, a: float, c: float) -> None:
        Z *= c
        Z += a * (2 * roots * inverse(roots * X) - X)

    return step


def _by_iteration(circuit: Circuit, leaks: Floats) -> Callable[[Floats], Floats]:
    level = Level(Ledger(circuit.backend), circuit.A, leaks)
    system = level.system
    worst = 0.0

    def size_of(r: Floats) -> float:
        return math.sqrt(float((r * system.jacobi(r)).sum()))

    def solve_one(b: Floats) -> Floats:
        nonlocal worst
        if (size := size_of(b)) == 0:
            return b
        found = solve(
            system,
            b,
            lambda _, r: size_of(r) / size,
            SOLVE_TOLERANCE,
            max_steps=MAX_STEPS,
            precondition=level.cycle,
        )
        if found.error > max(1000 * worst, 1000 * SOLVE_TOLERANCE):
            worst = found.error
            warn(
                f"A step of the diffusion is solved only to {worst:.1e}. Lower t, or narrow the "
                "range of the weights.",
                ConvergenceWarning,
            )
        return found.x

    return lambda B: circuit.xp.stack([solve_one(b.copy()) for b in B.T], axis=1)
