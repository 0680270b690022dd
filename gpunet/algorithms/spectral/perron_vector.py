"""Eigenvector centrality of a directed graph, with a bound on each value's relative error.

The vector is positive on the strong component of greatest radius and on all that it feeds, and 0
elsewhere. On those nodes, let the ratios (Ax)[i]/x[i] agree to within δ. Divided by x, the matrix
is then a Markov chain but for a factor within 1 ± δ at each step, and every walk of that chain
comes to a fixed node r of the component. If it does so within k steps with a chance of at least p,
the true vector differs from x, scaled alike at r, by a factor within 1 ± kδ/p. This needs no gap.
"""

import math

import numpy as np

from gpunet._support import progress
from gpunet._support.messages import option
from gpunet.algorithms.paths.searching import reachable
from gpunet.algorithms.scores import Scores
from gpunet.algorithms.walks.directed.cycles import (
    NO_CYCLES,
    cycles_of,
    find_radius,
    perron_of,
)
from gpunet.algorithms.walks.operators import WalkMatrix
from gpunet.backends import Csr, Floats, Integers, Mask, entries
from gpunet.errors import InputError, warn
from gpunet.graph import DeviceGraph
from gpunet.linalg.abilities import WithEntries
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.operators.csr import CsrOperator
from gpunet.linalg.operators.split import split_or
from gpunet.linalg.perron import MAX_STEPS, MAX_WORK, Perron, visits_of
from gpunet.linalg.rounding import RATIO_LOSS, UNIT_ROUNDOFF

STEPS_PER_CHECK = 8
ROUGH_SPREAD = 1e-4
SMALL_ERROR = 1e-10  # a bound that is not worth more steps
LEAST_VALUE = 1e-290  # of the largest; a lesser entry may have lost its digits


def perron_scores(graph: DeviceGraph, *, inward: bool, weighted: bool, proved: bool) -> Scores:
    """Without `proved`, the error is not bounded."""
    xp = graph.xp
    backend = graph.backend
    operator = WalkMatrix(bool(weighted)).operator(graph, "Eigenvector centrality")
    ledger = operator.ledger
    # A node takes its value from those that its row of A names, and gives it along `onward`.
    A, onward = operator.entries, operator.transposed.entries
    if inward:
        A, onward = onward, A
    sources, is_unique = _dominant_nodes(graph, operator, A)
    support = reachable(graph.backend, onward, sources)
    groups = xp.zeros(int(support.sum()), np.int64)
    perron = Perron(ledger, entries.keep_nodes(backend, A, support), groups)
    perron.refine(lambda: perron.is_at_rounding)

    x = perron.vector.in_units_of(perron.vector.exponent.max())
    value = xp.zeros(graph.n)
    value[support] = x / math.sqrt(float((x * x).sum()))
    chain = perron.chain()
    deficits = (1 - entries.row_sums(backend, chain)) * value[support]
    achieved = max(math.sqrt(float((deficits * deficits).sum())) - 2 * perron.rounding, 0.0)

    error: Floats | float = math.inf
    if proved and is_unique:
        node = _most_visited(ledger, chain, sources[support])
        share = _relative_error(ledger, perron, chain, node)
        error = xp.where(support, value * share + LEAST_VALUE, 0.0) if share < 1 else math.inf
    return Scores(value, error, matvecs=ledger.matvecs, achieved=achieved)


def _dominant_nodes(graph: DeviceGraph, operator: WithEntries, A: Csr) -> tuple[Mask, bool]:
    """Those of the components of greatest radius, and whether there is only one."""
    cycles = cycles_of(operator)
    perron = perron_of(operator.ledger, cycles)
    if perron is None:
        raise InputError(
            f"{NO_CYCLES}, so eigenvector centrality is undefined. Use the measure pagerank, hub "
            "or authority, or katz with " + option("alpha") + "."
        )
    perron.refine(lambda: ~perron.may_be_dominant | (perron.may_be_dominant.sum() == 1))
    is_dominant = perron.may_be_dominant
    group = graph.xp.full(graph.n, -1)
    group[cycles.is_on_one] = graph.xp.where(is_dominant[cycles.groups], cycles.groups, -1)
    count = int(is_dominant.sum())
    if count == 1:
        return group >= 0, True

    state = "share" if find_radius(perron) else "may share"
    warn(
        f"{count:,} strong components {state} the greatest spectral radius, so eigenvector "
        "centrality may not be unique. Use pagerank or katz, or take one strong component."
    )
    return _without_feeders(graph, A, group), False


def _without_feeders(graph: DeviceGraph, A: Csr, group: Integers) -> Mask:
    """A dominant component that feeds another has 0 in every eigenvector without a negative."""
    feeds_one = reachable(graph.backend, A, group >= 0)
    is_feeder = graph.xp.zeros(graph.n, bool)
    for takers, givers, _ in entries.listed(graph.backend, A):
        is_leaving = (group[givers] >= 0) & (group[takers] != group[givers]) & feeds_one[takers]
        is_feeder[group[givers[is_leaving]]] = True
    return (group >= 0) & ~is_feeder[group]


def _most_visited(ledger: Ledger, chain: Csr, is_source: Mask) -> int:
    """A node that the chain's walks soon come to. They all end in the dominant component."""
    inside = entries.keep_nodes(ledger.backend, chain, is_source)
    visits = visits_of(ledger, inside, ledger.backend.xp.zeros(inside.n, np.int64))
    visits.refine(lambda: visits.spread < ROUGH_SPREAD)
    return int(ledger.backend.xp.flatnonzero(is_source)[visits.vector.log().argmax()])


def _relative_error(ledger: Ledger, perron: Perron, chain: Csr, node: int) -> float:
    """Of the vector of length 1."""
    delta = float(perron.spread[0]) + 4 * perron.rounding
    P = split_or(CsrOperator)(ledger, chain, is_symmetric=False)
    arrived = P.xp.zeros(chain.n)  # at least the chance of having come to the node
    best = math.inf
    for steps in range(1, int(min(MAX_STEPS, MAX_WORK / P.cost(1) + 100))):
        arrived[node] = 1.0
        arrived = P.times(arrived)
        if steps % STEPS_PER_CHECK:
            continue
        progress.report("Bounding the eigenvector")
        chance = float(arrived.min()) * (1 - steps * perron.rounding) - steps * RATIO_LOSS
        if chance <= 0:
            continue
        bound = steps * delta / chance
        has_levelled = bound > 0.98 * best and chance > 1e-9
        best = min(best, bound)
        if best < SMALL_ERROR or has_levelled:
            break
    if best > 1 / 8:
        return math.inf
    # The length is off by as much again, and (1 − b)⁻² < 1 + 3b.
    return 3 * best + (chain.n + 8) * UNIT_ROUNDOFF
