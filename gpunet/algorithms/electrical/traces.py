"""The Kirchhoff index and Kemeny's constant.

Each is Σ mᵥ·bᵥᵀL⁺bᵥ, where bᵥ is eᵥ less each node's share of the masses m. That is the trace of a
matrix B with no negative eigenvalue, which can be sampled where it cannot be summed.
"""

import math
from typing import Literal

import numpy as np

from gpunet._support import checks, progress
from gpunet.algorithms.electrical.centrality import CentredForms
from gpunet.algorithms.electrical.circuit import LARGEST_LOOP, PASSES, Circuit
from gpunet.algorithms.electrical.potentials import Solver
from gpunet.backends import Floats, as_job
from gpunet.backends.streams import Stream
from gpunet.graph import GraphLike, on_backend
from gpunet.graph.bounds import Bounds, transformed
from gpunet.graph.certificates import Tolerance, issue_bounds
from gpunet.linalg.interval import Interval
from gpunet.linalg.operator import BLOCK_WIDTH
from gpunet.linalg.rounding import UNIT_ROUNDOFF

Method = Literal["auto", "sum", "stochastic"]

AFFORDABLE = 1e11  # the work of a solve for every node: about a minute
PROBES = 256
PROBE_RTOL = 1e-6
CONFIDENCE = 0.99


@as_job
def kirchhoff_index(
    G: GraphLike,
    *,
    weighted: bool = False,
    rtol: float = 1e-6,
    method: Method = "auto",
    seed: int | None = 0,
) -> Bounds:
    """Bounds on the sum of the effective resistances of all pairs of nodes, which is n·trace L⁺.

    The cost is that of `electrical_centrality` for all nodes, or of 256 solves if it is sampled.
    See Klein and Randić (1993).

    Args:
        G: A connected, undirected graph.
        weighted: Take each weight as a conductance, in place of 1.
        rtol: The width of the interval, relative to the value. A sample is seldom so narrow, and
            then comes with a warning.
        method: "sum" adds every node's bounds, and "stochastic" samples the trace. "auto" sums
            where a factorisation fits, or the solves take about a minute at most.
        seed: Fixes the sample.

    Returns:
        Bounds on one value. Their `confidence` is 0.99 if they were sampled, and else 1.

    Raises:
        InputError: If the graph is directed or not connected, or a conductance is negative.

    Examples:
        >>> round(float(gn.kirchhoff_index(gn.gnp(5, 1))), 6)
        4.0
    """
    graph = on_backend(G, 10 * PASSES)
    circuit = Circuit.connected(graph, "The Kirchhoff index", weighted=weighted)
    log_factor = math.log(max(graph.n, 1)) - math.log(circuit.unit)
    return _trace(circuit, graph.xp.ones(graph.n), log_factor, rtol, method, seed)


@as_job
def kemeny_constant(
    G: GraphLike,
    *,
    weighted: bool = False,
    rtol: float = 1e-6,
    method: Method = "auto",
    seed: int | None = 0,
) -> Bounds:
    """Bounds on the mean steps of a random walk to a node that is drawn by its degree.

    It is the same from every start. The cost is that of `kirchhoff_index`. See Kemeny and Snell
    (1960).

    Args:
        G: A connected, undirected graph.
        weighted: Follow edges, loops included, in proportion to their weights.
        rtol: The width of the interval, relative to the value.
        method: As in `kirchhoff_index`.
        seed: Fixes any sample.

    Returns:
        Bounds on one value. Their `confidence` is 0.99 if they were sampled, and else 1.

    Raises:
        InputError: If the graph is directed or not connected, or a weight is negative.

    Examples:
        >>> round(float(gn.kemeny_constant(gn.gnp(5, 1))), 6)
        3.2
    """
    graph = on_backend(G, 10 * PASSES)
    circuit = Circuit.connected(graph, "Kemeny's constant", weighted=weighted)
    circuit.is_exact &= not (circuit.loops >= LARGEST_LOOP).any()
    return _trace(circuit, circuit.degrees + circuit.loops, 0.0, rtol, method, seed)


def _trace(
    circuit: Circuit, masses: Floats, log_factor: float, rtol: float, method: str, seed: int | None
) -> Bounds:
    xp = circuit.xp
    rtol = checks.fraction("rtol", rtol)
    checks.choice("method", method, ("auto", "sum", "stochastic"))
    found: Interval | None = Interval(*xp.zeros((2, 1)))
    if len(masses) > 1:
        found = None if method == "stochastic" else _by_sum(circuit, masses, rtol / 2, method)

    confidence = 1.0
    remedy = circuit.remedy
    if found is None:
        found = _by_sample(circuit, masses, seed)
        confidence = CONFIDENCE
        remedy = (
            f'This is the {CONFIDENCE:.0%} interval of a sample. Raise rtol, or pass method="sum".'
        )
    logs = circuit.logs(found, log_factor)
    tolerance = Tolerance(rtol, remedy=remedy)
    bounds = issue_bounds(logs, tolerance, count=1, confidence=confidence)
    return transformed(bounds, lambda x: circuit.graph.to_input_device(x)[0])


def _by_sum(circuit: Circuit, masses: Floats, rtol: float, method: str) -> Interval | None:
    """`None` if that is not affordable."""
    xp = circuit.xp
    n = len(masses)
    forms = CentredForms(circuit, masses)
    found = forms.by_factors(n, rtol)
    if found is None:
        if method == "auto" and circuit.solve_price(n) > AFFORDABLE:
            return None
        found = Interval.full(xp, n, lower=0.0)

    def total(terms: Interval) -> Interval:
        with np.errstate(over="ignore"):
            lower, upper = ((masses * x).sum().reshape(1) for x in terms)
        rounding = circuit.rounding + (n + 4) * UNIT_ROUNDOFF
        return Interval(xp.minimum(lower, LARGEST_LOOP), upper).stretched(rounding)

    if not total(found).is_within(rtol).all():
        found = forms.completed(xp.arange(n), found, rtol)
    return total(found)


def _by_sample(circuit: Circuit, masses: Floats, seed: int | None) -> Interval:
    """The mean of zᵀBz over vectors of random signs, with two tail bounds that share the risk.

    By Roosta-Khorasani and Ascher (2015), such a mean is at least the share 1 − √(6·log(2/δ)/N) of
    the trace. That bounds the trace of B roughly, and that of B² through ‖Bz‖. With ‖B‖ ≤ ‖B‖_F,
    the bound of Cortinovis and Kressner (2022) is then narrow.
    """
    xp = circuit.xp
    n = len(masses)
    stream = Stream(circuit.backend, seed, "probes")
    solver = Solver(circuit)
    roots = xp.sqrt(masses)[:, None]
    shares = (masses / masses.sum())[:, None]
    rounding = 4 * circuit.rounding + 2 * (n + 4) * UNIT_ROUNDOFF
    found = []
    for done in range(0, PROBES, BLOCK_WIDTH):
        progress.report("Sampling the trace", done, PROBES)
        B = circuit.backend.block(n, BLOCK_WIDTH)
        B += roots * (2 * stream.below(2, B.size).reshape(B.shape) - 1)
        B -= shares * B.sum(axis=0)
        lower, upper = solver.forms(B, PROBE_RTOL, rounding * (roots + shares * roots.sum()))
        X = solver.potentials - (shares * solver.potentials).sum(axis=0)
        found.append(xp.stack([lower, upper, xp.sqrt(((roots * X) ** 2).sum(axis=0))]))
    lower, upper, norms = circuit.backend.to_host(xp.concatenate(found, axis=1))

    log_risk = math.log(2 * 3 / (1 - CONFIDENCE))
    least_share = 1 - math.sqrt(6 * log_risk / PROBES)
    rough = upper.mean() / least_share
    # A potential's error e has ‖e‖² ≤ ‖B‖·rᵀL⁺r, which the width of its interval bounds.
    with np.errstate(over="ignore", invalid="ignore"):
        images = norms * (1 + PROBE_RTOL) + np.sqrt(rough) * np.sqrt(upper - lower)
        frobenius = np.fmin(np.sqrt((images**2).mean() / least_share), rough)
    deviation = frobenius * (math.sqrt(8 * log_risk / PROBES) + 8 * log_risk / PROBES)
    ends = max(lower.mean() - deviation, 0.0), min(upper.mean() + deviation, rough)
    return Interval(*(xp.full(1, x) for x in ends))
