"""Communicability and starting convenience. Each is one product f(A)v, for all nodes at once."""

import math

import numpy as np

from gpunet.algorithms.paths.searching import reachable
from gpunet.algorithms.walks.directed.function import DirectedFunction, function_of
from gpunet.algorithms.walks.directed.sums import DirectedSums
from gpunet.algorithms.walks.normalised import as_walked
from gpunet.algorithms.walks.operators import PASSES
from gpunet.algorithms.walks.symmetric.function import (
    Direction,
    FunctionName,
    MatrixFunction,
    ScaledFunction,
    WalkOptions,
    is_inward,
)
from gpunet.algorithms.walks.symmetric.sums import Reference, WalkSums
from gpunet.backends import Floats, Integers, as_job
from gpunet.graph import DeviceGraph, GraphLike, NodeLike, NodesLike, on_backend_with_nodes
from gpunet.graph.bounds import Bounds
from gpunet.graph.certificates import estimate_between, issue_bounds
from gpunet.linalg import quadrature
from gpunet.linalg.action import Action
from gpunet.linalg.ritz import RitzRun
from gpunet.linalg.rounding import (
    LOG_ERROR,
    log_of,
    log_sum,
    log_sum_rounding,
    rounded_down,
    rounded_up,
)

MAX_GOALS = 3  # each from a better approximation of the reference entry


@as_job
def communicability(
    G: GraphLike,
    source: NodeLike,
    targets: NodesLike | None = None,
    *,
    mode: Direction = "out",
    function: FunctionName = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    normalized: bool = False,
    seed: int | None = 0,
) -> Bounds:
    """Bounds on f(A)[source, j], the weighted count of walks from the source to each target.

    The cost is some tens of products for any number of targets, or some hundreds where the values
    are tiny beside f of the spectral radius. See Estrada and Hatano (2008).

    Args:
        G: The graph.
        source: The node that the walks start from.
        targets: One node or a sequence of them. The default is every node.
        mode: In a directed graph, "in" counts the walks from each target to the source instead.
        function: "exp" for exp(beta·A), or "resolvent" for (I − alpha·A)⁻¹.
        beta: The scale of the exponential.
        alpha: The scale of the resolvent. The default is `damping` over the spectral radius.
        damping: Between 0 and 1.
        rtol: The width of each interval, relative to the largest value asked for.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        normalized: Use D^(−1/2)·A·D^(−1/2) in place of A, where D holds the degrees.
        seed: Fixes any random choice.

    Returns:
        Bounds in the shape of `targets`. A target that no walk joins has exactly 0.

    Raises:
        InputError: If a weight that is used is negative, or alpha is too large.

    Examples:
        >>> gn.communicability([[0, 1, 0], [1, 0, 1], [0, 1, 0]], 0).value.round(4)
        array([1.5891, 1.3683, 0.5891])
    """
    options = WalkOptions(
        function, beta, alpha, damping, rtol, weighted, seed, normalized=normalized
    )
    graph, chosen = on_backend_with_nodes(G, targets, PASSES, 0, "targets")
    source = graph.node(source, "source")
    walked, options = as_walked(graph, options)
    f_of_A = function_of(walked, "Communicability", options)
    return _bounds_at(graph, column_of(f_of_A, source, mode), chosen)


@as_job
def starting_convenience(
    G: GraphLike,
    nodes: NodesLike | None = None,
    *,
    mode: Direction = "out",
    function: FunctionName = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    normalized: bool = False,
    seed: int | None = 0,
) -> Bounds:
    """Bounds on (f(A)1)[i] / 1ᵀf(A)1: node i's share of all walks.

    The cost is some tens of products for any number of nodes. See Fenu, Reichel and Rodriguez
    (2022).

    Args:
        G: The graph.
        nodes: One node or a sequence of them. The default is every node.
        mode: In a directed graph, "in" counts the walks that end at a node, and "out" those that
            start there.
        function: "exp" for exp(beta·A), or "resolvent" for (I − alpha·A)⁻¹.
        beta: The scale of the exponential.
        alpha: The scale of the resolvent. The default is `damping` over the spectral radius.
        damping: Between 0 and 1.
        rtol: The width of each interval, relative to the largest value asked for.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        normalized: Use D^(−1/2)·A·D^(−1/2) in place of A, where D holds the degrees.
        seed: Fixes any random choice.

    Returns:
        Bounds in the shape of `nodes`. The shares of all nodes sum to 1.

    Raises:
        InputError: If a weight that is used is negative, or alpha is too large.

    Examples:
        >>> gn.starting_convenience([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).value.round(4)
        array([0.2953, 0.4093, 0.2953])
    """
    options = WalkOptions(
        function, beta, alpha, damping, rtol, weighted, seed, normalized=normalized
    )
    graph, chosen = on_backend_with_nodes(G, nodes, PASSES, 0)
    walked, options = as_walked(graph, options)
    f_of_A = function_of(walked, "Starting convenience", options, vectors=True)
    return _bounds_at(graph, column_of(f_of_A, None, mode), chosen)


class BaseColumn:
    """f(A)v for the source's axis vector v, or, without a source, f(A)1 over its own sum.

    Attributes:
        v: The vector.
        length: Its length.
        reached: The mask of the nodes that a walk from v can reach.
        steps: The Lanczos steps taken so far.
    """

    def __init__(self, f_of_A: ScaledFunction, source: int | None) -> None:
        xp = f_of_A.xp
        n = f_of_A.A.n
        self.f_of_A = f_of_A
        self.source = source
        self.steps = 0
        self.reached = xp.ones(n, dtype=bool)
        if source is None:
            self.v = xp.ones(n)
            self.length = math.sqrt(n)
        else:
            self.v = xp.zeros(n)
            self.v[source] = 1.0
            self.length = 1.0
        self._log_divisor = (0.0, 0.0 if source is not None else math.inf)  # the sum is at least 1

    def as_measure(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """From bounds on log f(A)v to bounds on the logarithm of the measure."""
        xp = self.f_of_A.xp
        lower = xp.maximum(lower, log_of(xp, self.v))  # the walk of length 0
        if self.source is None:
            least, greatest = self._log_divisor
            lower = rounded_down(xp, lower) - greatest * (1 + LOG_ERROR)
            upper = xp.minimum(rounded_up(xp, upper) - least * (1 - LOG_ERROR), 0.0)
        return xp.where(self.reached, lower, -np.inf), xp.where(self.reached, upper, -np.inf)

    def _tighten_divisor(self, lower: Floats, upper: Floats) -> None:
        xp = self.f_of_A.xp
        margin = log_sum_rounding(len(lower))
        self._log_divisor = (
            max(self._log_divisor[0], float(log_sum(xp, lower)) - margin),
            min(self._log_divisor[1], float(log_sum(xp, upper)) + margin),
        )


class Column(BaseColumn):
    """For a symmetric A: by Lanczos, and by sums of walks where that falls short."""

    f_of_A: MatrixFunction

    def __init__(self, f_of_A: MatrixFunction, source: int | None) -> None:
        super().__init__(f_of_A, source)
        if source is not None:
            self.reached = f_of_A.reach(self.v > 0)
        self._run: RitzRun | None = None

    def start(self) -> RitzRun:
        """The Lanczos run. From the ones, it also gives the spectrum's bound and the sum."""
        f_of_A = self.f_of_A
        if self._run is not None:
            return self._run
        if self.source is None:
            self._radius_bound = f_of_A.close_radius_bound()
            self._run = f_of_A.spectrum.current_run()
            lower, upper = quadrature.quadratic_forms(
                self._run.lanczos, f_of_A.f, self._radius_bound, f_of_A.width / 100
            )
            self._log_divisor = max(float(lower[0]), 0.0), float(upper[0])
        else:
            self._radius_bound = f_of_A.close_radius_bound(self.reached)
            nothing_locked = f_of_A.xp.empty((0, f_of_A.A.n))
            self._run = RitzRun(f_of_A.A, self.v.reshape(-1, 1), nothing_locked, store=True)
        return self._run

    def log_bounds(self, reference: Reference, rtol: float) -> tuple[Floats, Floats, Floats]:
        """Lower bounds, values and upper bounds, within rtol of the reference where possible."""
        f_of_A = self.f_of_A
        xp = f_of_A.xp
        lower, value, upper, is_narrow = self._by_lanczos(reference, rtol)
        if f_of_A.is_extrapolated:
            lower, upper = f_of_A.extrapolated(lower, upper, log_mass=None)
            if self.source is None:
                self._log_divisor = self._log_divisor[0], math.inf

        divisor_is_narrow = self._log_divisor[1] - self._log_divisor[0] <= f_of_A.width / 4
        if f_of_A.is_extrapolated or not (is_narrow and divisor_is_narrow):
            sums = WalkSums(f_of_A, self._radius_bound, 1)
            below, above = sums.enclose(self.v, reference, rtol)
            value = xp.where(below > lower, below, value)
            lower = xp.maximum(lower, below)
            upper = xp.minimum(upper, above)
            if self.source is None:
                self._tighten_divisor(lower, upper)

        if self.source is None:
            value = value - log_sum(xp, value) if value.max() > -np.inf else value
        lower, upper = self.as_measure(lower, upper)
        return lower, value, upper

    def _by_lanczos(self, reference: Reference, rtol: float) -> tuple[Floats, Floats, Floats, bool]:
        f = self.f_of_A.f
        xp = self.f_of_A.xp
        action = Action(self.start(), f, self._radius_bound)
        goal = math.inf
        for _ in range(MAX_GOALS):
            action.advance()
            # The first goal suits the largest entry, which is at least the length over √n.
            while not action.is_exhausted:
                if action.error <= min(goal, rtol * action.length / 8 / math.sqrt(len(self.v))):
                    break
                action.advance()
            x = action.vector()
            goal = rtol * float(reference(x)) / 4
            if action.error <= goal or action.is_exhausted or action.rounding > goal:
                break
        self.steps = action.steps
        log_unit = f.log(self._radius_bound) + math.log(self.length)
        lower = log_of(xp, x - action.error) + log_unit
        upper = log_of(xp, xp.maximum(x, 0.0) + action.error) + log_unit
        return lower, log_of(xp, x) + log_unit, upper, action.error <= goal


class DirectedColumn(BaseColumn):
    """By sums of walks."""

    def __init__(self, f_of_A: DirectedFunction, source: int | None, *, inward: bool) -> None:
        super().__init__(f_of_A, source)
        graph = f_of_A.graph
        weighted = f_of_A.options.weighted
        # A node's value is a sum over its row of A. A source's walks spread along the transpose.
        A, onward = graph.matrix(weighted=weighted), graph.transposed(weighted=weighted)
        if inward == (source is None):
            A, onward = onward, A
        if source is not None:
            self.reached = reachable(graph, onward, self.v > 0)
        self._sums = DirectedSums(f_of_A, A, self.reached)

    def log_bounds(self, reference: Reference, rtol: float) -> tuple[Floats, Floats, Floats]:
        """Lower bounds, values and upper bounds, within rtol of the reference where possible."""
        xp = self.f_of_A.xp

        def in_graph(logs: Floats) -> Floats:
            spread = xp.full(len(self.v), -np.inf)
            spread[self.reached] = logs
            return spread

        # The sum that is divided by must be as narrow, so each entry is then held to its own value.
        own_reference = None if self.source is None else lambda logs: reference(in_graph(logs))
        lower, upper = map(in_graph, self._sums.enclose(self.v[self.reached], rtol, own_reference))
        if self.source is None:
            self._tighten_divisor(lower, upper)
        lower, upper = self.as_measure(lower, upper)
        return lower, estimate_between(xp, lower, upper), upper


AnyColumn = Column | DirectedColumn


def column_of(
    f_of_A: MatrixFunction | DirectedFunction, source: int | None, mode: Direction
) -> AnyColumn:
    """Whichever suits the function."""
    inward = is_inward(mode)
    if isinstance(f_of_A, DirectedFunction):
        return DirectedColumn(f_of_A, source, inward=inward)
    return Column(f_of_A, source)


def _bounds_at(graph: DeviceGraph, column: AnyColumn, chosen: Integers) -> Bounds:
    f_of_A = column.f_of_A
    nodes = chosen.reshape(-1)
    reached = nodes[column.reached[nodes]]
    lower = value = upper = f_of_A.xp.full(len(nodes), -np.inf)
    if len(reached):
        found = column.log_bounds(lambda x: x[reached].max(), f_of_A.options.rtol)
        lower, value, upper = (logs[nodes] for logs in found)
    tolerance = f_of_A.tolerance(of_largest=True)
    bounds = issue_bounds(lower, upper, tolerance, count=len(nodes), value=value)
    return graph.bounds_at(bounds, chosen)
