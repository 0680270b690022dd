"""Communicability and starting convenience. Each is one product f(A)v, for all nodes at once."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gpunet.backends import Array
from gpunet.backends.budget import retrying
from gpunet.bounds import Bounds, from_logs, log_of, transformed
from gpunet.krylov import quadrature, series
from gpunet.krylov.action import Action
from gpunet.krylov.spectrum import Run
from gpunet.matrices.spectral import PASSES, Options, Problem
from gpunet.placement import place_with_nodes

Reference = Callable[[Array], Array]  # the entry of a vector that the tolerance is relative to


@retrying
def communicability(
    G: Any,
    source: int,
    targets: Any = None,
    *,
    function: str = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    seed: int | None = 0,
) -> Bounds:
    """Bounds on f(A)[source, j], the weighted count of walks from the source to each target.

    The graph must be undirected. A target in another component has exactly 0. `rtol` is relative
    to the largest value asked for. The cost is some tens of products for any number of targets, or
    some hundreds where the values are tiny beside f of the spectral radius. The options are those
    of `subgraph_centrality`. See Estrada and Hatano (2008).

    >>> import gpunet as gn
    >>> gn.communicability([[0, 1, 0], [1, 0, 1], [0, 1, 0]], 0).value.round(4)
    array([1.5891, 1.3683, 0.5891])
    """
    options = Options(function, beta, alpha, damping, rtol, weighted, seed)
    placed, chosen = place_with_nodes(G, targets, PASSES, 0, "targets")
    source = placed.node(source, "source")
    return _bounds(Column(Problem(placed, "Communicability", options), source), chosen)


@retrying
def starting_convenience(
    G: Any,
    nodes: Any = None,
    *,
    function: str = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    seed: int | None = 0,
) -> Bounds:
    """Bounds on (f(A)1)[i] / 1'f(A)1: node i's share of all walks. The shares sum to 1.

    The graph must be undirected. `rtol` is relative to the largest value asked for. The cost is
    some tens of products for any number of nodes. The options are those of `subgraph_centrality`.

    >>> import gpunet as gn
    >>> gn.starting_convenience([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).value.round(4)
    array([0.2953, 0.4093, 0.2953])
    """
    options = Options(function, beta, alpha, damping, rtol, weighted, seed)
    placed, chosen = place_with_nodes(G, nodes, PASSES, 0)
    return _bounds(
        Column(Problem(placed, "Starting convenience", options, vectors=True), None), chosen
    )


class Column:
    """f(A)v, for the source's axis vector, or else for the ones and divided by its own sum."""

    def __init__(self, problem: Problem, source: int | None) -> None:
        self.problem, self.source, self.steps = problem, source, 0
        xp, n = problem.xp, problem.A.n
        self.v = xp.ones(n) if source is None else xp.zeros(n)
        if source is not None:
            self.v[source] = 1.0
        self.length = math.sqrt(n) if source is None else 1.0
        self.reached = xp.ones(n, dtype=bool) if source is None else problem.reach(self.v > 0)
        self.cap = problem.close_cap(None if source is None else self.reached)
        self._divisor = 0.0, 0.0
        if source is not None:
            self._run = Run(problem.A, self.v.reshape(-1, 1), xp.empty((0, n)), store=True)
        elif n:  # one run gives the cap, the sum and the vector
            self._run = problem.spectrum.current_run()
            sums = quadrature.forms(self._run.lanczos, problem.f, self.cap, problem.rtol / 100)
            self._divisor = float(sums[0][0]), float(sums[1][0])

    def log_bounds(self, reference: Reference, rtol: float) -> tuple[Array, Array, Array]:
        """Lower bounds, values and upper bounds, within rtol times the reference if possible."""
        A, f, xp = self.problem.A, self.problem.f, self.problem.xp
        action, goal = Action(self._run, f, self.cap), math.inf
        for _ in range(3):
            action.advance()
            # The first goal suits the largest entry, which is at least the length over √n.
            while not action.exhausted and action.error > min(
                goal, rtol * action.length / 8 / A.n**0.5
            ):
                action.advance()
            x = action.vector()
            goal = rtol * float(reference(x)) / 4
            if action.error <= goal or action.exhausted or action.rounding > goal:
                break
        self.steps, scale = action.steps, f.log(self.cap) + math.log(self.length)
        lower, value, upper = (
            log_of(xp, x + shift) + scale for shift in (-action.error, 0, action.error)
        )
        if action.error > goal:
            start, limit = self.v.reshape(-1, 1).copy(), self.problem.options.max_steps
            found = None
            for found in series.partial_sums(A, f, self.cap, start, limit):
                if found.tail[0] <= max(rtol / 8, 2.0**-55) * float(reference(found.total[:, 0])):
                    break
            if found is not None:
                x, tail = found.total[:, 0], float(found.tail[0])
                value = log_of(xp, x) + found.log_scale
                trusted = log_of(xp, x - series.UNDERFLOW) + (found.log_scale - found.rounding)
                lower = xp.maximum(lower, trusted)
                upper = xp.minimum(upper, xp.log(x + tail) + (found.log_scale + found.rounding))
        lower, upper = self.scaled(lower, upper)
        if self.source is None:
            value -= value.max()
            value -= xp.log(xp.exp(value).sum())
        return lower, xp.minimum(xp.maximum(value, lower), upper), upper

    def scaled(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """From bounds on log f(A)v to bounds on the measure."""
        xp = self.problem.xp
        lower = xp.maximum(lower, log_of(xp, self.v))  # the walk of length 0
        lower, upper = lower - self._divisor[1], upper - self._divisor[0]
        return xp.where(self.reached, lower, -np.inf), xp.where(self.reached, upper, -np.inf)


def _bounds(column: Column, chosen: Array) -> Bounds:
    problem, xp, at = column.problem, column.problem.xp, chosen.reshape(-1)
    lower = value = upper = xp.full(len(at), -np.inf)
    width = 0.0
    if len(reached := at[column.reached[at]]):
        found = column.log_bounds(lambda x: x[reached].max(), problem.rtol)
        lower, value, upper = (x[at] for x in found)
        peak, top = float(lower.max()), float(upper.max())
        gap = float((xp.exp(upper - top) - xp.exp(lower - top)).max()) if top < np.inf else 1.0
        width = math.log1p(gap * math.exp(min(top - peak, 700)))
    if not (converged := width <= math.log1p(problem.rtol)):
        problem.warn_unconverged(width)
    bounds = from_logs(lower, upper, converged, value)
    return transformed(
        bounds, lambda x: problem.placed.to_input_device(x).reshape(chosen.shape)[()]
    )
