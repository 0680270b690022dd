"""The measures that come from the diagonal of L⁺, the pseudoinverse of the Laplacian."""

import math
from dataclasses import replace

import numpy as np

from gpunet._support import checks, progress
from gpunet.algorithms.candidates import ALL, Candidates
from gpunet.algorithms.electrical.circuit import PASSES, Circuit, Grounded
from gpunet.algorithms.electrical.potentials import Solver
from gpunet.algorithms.scores import Account, Scores
from gpunet.backends import Floats, Integers, as_job
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph, GraphLike, NodesLike, on_backend_with_nodes
from gpunet.graph.batches import split
from gpunet.graph.bounds import Bounds
from gpunet.graph.certificates import Tolerance, issue_bounds
from gpunet.linalg.interval import Interval, Narrowed
from gpunet.linalg.operator import BLOCK_WIDTH, padded_width
from gpunet.linalg.rounding import UNIT_ROUNDOFF

LIKELY_SHARE = 0.5  # nodes with so much of the kth degree are taken to be candidates for the top k


@as_job
def electrical_centrality(
    G: GraphLike, nodes: NodesLike | None = None, *, weighted: bool = False, rtol: float = 1e-6
) -> Bounds:
    """Bounds on 1/L⁺[v, v]: how easily a current that enters at v spreads over all nodes.

    The cost is one factorisation where that has little fill, as on grids, roads and the Internet,
    and else some tens of products for each node. For the best few, `top_nodes` is then far cheaper.
    See Van Mieghem, Devriendt and Cetinay (2017).

    Args:
        G: A connected, undirected graph.
        nodes: One node or a sequence of them. The default is every node.
        weighted: Take each weight as a conductance, in place of 1.
        rtol: The width of each interval, relative to its value.

    Returns:
        Bounds in the shape of `nodes`.

    Raises:
        InputError: If the graph is directed, is not connected or has one node, or a conductance is
            negative.

    Examples:
        >>> gn.electrical_centrality([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).value.round(6)
        array([1.8, 4.5, 1.8])
    """
    rtol = checks.fraction("rtol", rtol)
    graph, chosen = on_backend_with_nodes(G, nodes, PASSES, 1)
    circuit = _circuit_of(graph, "Electrical centrality", weighted)
    found = CentredForms(circuit, graph.xp.ones(graph.n)).of(chosen.reshape(-1), rtol / 2)
    return _reciprocals(circuit, found, chosen, rtol)


@as_job
def information_centrality(
    G: GraphLike, nodes: NodesLike | None = None, *, weighted: bool = False, rtol: float = 1e-6
) -> Bounds:
    """Bounds on one over the sum of a node's resistances to all others: its current-flow closeness.

    That sum is n·L⁺[v, v] + trace L⁺, so the order is that of `electrical_centrality`, and the cost
    is that of it for all nodes. See Stephenson and Zelen (1989).

    Args:
        G: A connected, undirected graph.
        nodes: One node or a sequence of them. The default is every node.
        weighted: Take each weight as a conductance, in place of 1.
        rtol: The width of each interval, relative to its value.

    Returns:
        Bounds in the shape of `nodes`.

    Raises:
        InputError: If the graph is directed, is not connected or has one node, or a conductance is
            negative.

    Examples:
        >>> gn.information_centrality([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).value.round(4)
        array([0.3333, 0.5   , 0.3333])
    """
    rtol = checks.fraction("rtol", rtol)
    graph, chosen = on_backend_with_nodes(G, nodes, PASSES + 1e4, 0)
    circuit = _circuit_of(graph, "Information centrality", weighted)
    sums, _ = _sums_of_resistances(circuit, rtol / 2)
    return _reciprocals(circuit, sums.at(chosen.reshape(-1)), chosen, rtol)


def information_scores(graph: DeviceGraph, *, weighted: bool = False, rtol: float = 1e-6) -> Scores:
    """Every value holds the trace of L⁺, so no node can be skipped."""
    circuit = _circuit_of(graph, "Information centrality", weighted)
    sums, solves = _sums_of_resistances(circuit, rtol / 4)
    lower, upper = _one_over(circuit, sums)
    return Scores(
        (lower + upper) / 2,
        (upper - lower) / 2 + 2 * UNIT_ROUNDOFF * upper,
        matvecs=solves,
        parameters={"weighted": bool(weighted)},
        unit=circuit.unit,
    )


def bound_electrical(
    graph: DeviceGraph, candidates: Candidates, *, weighted: bool = False, rtol: float = 1e-6
) -> Account:
    """L⁺[v, v] ≥ (1 − 1/n)²/degree, so without a factorisation only hubs need be solved for."""
    n = graph.n
    tol = rtol / 4  # two intervals that overlap then agree to rtol
    circuit = _circuit_of(graph, "Electrical centrality", weighted)
    account = Account(parameters={"weighted": bool(weighted)}, unit=circuit.unit)
    if candidates.k == 0:
        return account

    forms = CentredForms(circuit, graph.xp.ones(n))
    degrees = candidates.share_of(circuit.degrees)
    least = (1 - 1 / n) ** 2 / degrees * (1 - 2 * circuit.rounding)
    found = Interval(least, graph.xp.full(len(least), np.inf))
    likely = degrees >= LIKELY_SHARE * graph.backend.kth_largest(degrees, candidates.k)
    if (everyone := forms.by_factors(int(likely.sum()), tol)) is not None:
        found = found.intersected(everyone.map(candidates.share_of))
    candidates.take_in(ALL, Narrowed(_one_over(circuit, found), found.is_within(tol)))
    candidates.drop_beaten()

    while len(places := candidates.unsettled()):
        progress.report(f"{len(places):,} candidates for the top {candidates.k}")
        best = candidates.most_promising(places, BLOCK_WIDTH)
        found = forms.by_potentials(graph.backend.asarray(candidates.nodes[best]), tol)
        candidates.take_in(best, Narrowed(_one_over(circuit, found), np.ones(len(best), bool)))
        candidates.drop_beaten()
    return replace(account, matvecs=forms.solves)


class CentredForms:
    """bᵀL⁺b for b = eᵥ less each node's share of some masses. For equal ones it is L⁺[v, v].

    Attributes:
        solves: How many nodes have had potentials of their own.
    """

    def __init__(self, circuit: Circuit, masses: Floats) -> None:
        self.solves = 0
        self._circuit = circuit
        self._xp = circuit.xp
        self._shares = masses / masses.sum()
        self._share_error = 2 * circuit.rounding + (len(masses) + 2) * UNIT_ROUNDOFF
        self._solver = Solver(circuit)

    def of(self, nodes: Integers, rtol: float) -> Interval:
        """For these nodes, by whichever way is cheaper."""
        xp = self._xp
        found = Interval.full(xp, len(nodes), lower=0.0)
        if len(nodes) and (everyone := self.by_factors(len(nodes), rtol)) is not None:
            found = everyone.at(nodes)
        return self.completed(nodes, found, rtol)

    def completed(self, nodes: Integers, found: Interval, rtol: float) -> Interval:
        """With potentials for those that are still wide."""
        wide = self._xp.flatnonzero(~found.is_within(rtol))
        for done, places in enumerate(split(wide, BLOCK_WIDTH)):
            progress.report("Bounding nodes", done * BLOCK_WIDTH, len(wide))
            found.tighten(places, self.by_potentials(nodes[places], rtol))
        return found

    def by_factors(self, solves: int, rtol: float) -> Interval | None:
        """For all nodes, if a factorisation beats so many solves."""
        grounded = self._circuit.grounded(solves)
        if grounded is None:
            return None
        found = self._with(grounded)
        if not found.is_within(rtol).all():  # the root was too far from the centre
            central = self._circuit.grounded(2 * solves, found.upper.argmin().reshape(1))
            if central is not None:
                found = found.intersected(self._with(central))
        return found

    def by_potentials(self, nodes: Integers, rtol: float) -> Interval:
        """For up to a block of nodes."""
        count = len(nodes)
        self.solves += count
        B = self._circuit.backend.block(len(self._shares), padded_width(count))
        B[:, :count] = -self._shares[:, None]
        errors = self._share_error * self._xp.abs(B)
        B[nodes, self._xp.arange(count)] += 1.0
        return self._solver.forms(B, rtol, errors).at(slice(count))

    def _with(self, grounded: Grounded) -> Interval:
        self._solver = Solver(self._circuit, grounded)
        return grounded.centred(self._shares, self._share_error)


def _circuit_of(graph: DeviceGraph, job: str, weighted: bool) -> Circuit:
    if graph.n == 1:
        raise InputError(f"{job} is infinite for a single node. Give a graph with an edge.")
    return Circuit.connected(graph, job, weighted=weighted)


def _sums_of_resistances(circuit: Circuit, rtol: float) -> tuple[Interval, int]:
    """From each node to all others, and the solves that they took."""
    n = circuit.graph.n
    forms = CentredForms(circuit, circuit.xp.ones(n))
    sums = forms.of(circuit.xp.arange(n), rtol).map(lambda diagonal: n * diagonal + diagonal.sum())
    return sums.stretched((n + 4) * UNIT_ROUNDOFF), forms.solves


def _one_over(circuit: Circuit, found: Interval) -> Interval:
    """Bounds on the reciprocals, in the circuit's unit."""
    with np.errstate(divide="ignore", over="ignore"):
        lower = 1 / found.upper if circuit.is_exact else circuit.xp.zeros(len(found.upper))
        return Interval(lower, 1 / found.lower).stretched(2 * UNIT_ROUNDOFF)


def _reciprocals(circuit: Circuit, found: Interval, chosen: Integers, rtol: float) -> Bounds:
    lower, upper = circuit.logs(found, -math.log(circuit.unit))
    tolerance = Tolerance(rtol, remedy=circuit.remedy)
    bounds = issue_bounds(Interval(-upper, -lower), tolerance, count=chosen.size)
    return circuit.graph.bounds_at(bounds, chosen)
