"""Bounds on the logarithm of tr f(B) along arcs: the sum of every node's closed walks."""

import math

import numpy as np

from gpunet.algorithms.walks.directed import dominant
from gpunet.algorithms.walks.directed.closed import ClosedWalks
from gpunet.algorithms.walks.directed.function import DirectedFunction
from gpunet.algorithms.walks.operators import PASSES
from gpunet.backends import Integers
from gpunet.linalg.interval import Interval
from gpunet.linalg.operator import BLOCK_WIDTH
from gpunet.linalg.rounding import log_total

NOTHING = Interval(-math.inf, -math.inf)


def by_sum(f_of_A: DirectedFunction) -> Interval:
    """Node by node, whatever that takes."""
    return _with_nodes(ClosedWalks(f_of_A), f_of_A.xp.arange(f_of_A.A.n), NOTHING)


def within_limits(f_of_A: DirectedFunction) -> Interval:
    """The dominant strong component by its leading eigenvalue, if that will do, and then sums."""
    A = f_of_A.A
    matvecs = max(2 * f_of_A.tuning.trace_work / A.cost(1), BLOCK_WIDTH * PASSES)
    with f_of_A.ledger.limited_to(matvecs):
        walks = ClosedWalks(f_of_A)
        if f_of_A.perron is not None:
            found = dominant.dominant_bounds(walks, dominant.log_visits(walks))
            if found is not None and found.trace.upper <= found.trace.lower + f_of_A.width / 2:
                return _with_nodes(walks, A.xp.flatnonzero(~found.nodes), found.trace)
        return _with_nodes(walks, A.xp.arange(A.n), NOTHING)


def _with_nodes(walks: ClosedWalks, nodes: Integers, known: Interval[float]) -> Interval:
    """A part of the trace that is known, and the closed walks of these nodes."""
    xp = walks.xp
    width = walks.function.width / 2
    logs = walks.first_bounds(nodes)
    matter = xp.flatnonzero(logs.upper > known.lower + math.log(width / walks.function.A.n))
    logs.tighten(matter, walks.enclose(nodes[matter], width))
    rest = log_total(xp, logs)
    parts = np.array([known, [float(rest.lower), float(rest.upper)]])
    return log_total(np, Interval(*parts.T))
