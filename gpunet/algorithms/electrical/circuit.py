"""A graph's conductances, and bounds on quadratic forms of L⁺ from a factorisation.

With one node of each component grounded, let Z be the inverse of the rest of L. Then bᵀL⁺b = bᵀZb
for any currents b that add up to 0 in each component. Values here are in the circuit's own unit.
"""

import math
from collections.abc import Iterator

import numpy as np

from gpunet._support import progress
from gpunet._support.messages import Message, option
from gpunet.algorithms.paths.components import component_ids, count_components
from gpunet.algorithms.spectral.matrices import split_loops
from gpunet.algorithms.tuning import current_tuning
from gpunet.backends import Backend, Csr, Floats, Integers, Mask, entries
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph
from gpunet.graph.batches import split
from gpunet.linalg import kron
from gpunet.linalg.costs import work_of
from gpunet.linalg.interval import Interval
from gpunet.linalg.operator import BLOCK_WIDTH, padded_width
from gpunet.linalg.rounding import UNIT_ROUNDOFF, log_of, rounded_outwards

PASSES = 400
BYTES_PER_NODE = 1024
BYTES_PER_ENTRY = 96

# A conductance is raised to the first share of the largest. That changes nothing if those above the
# second connect the graph as it does, and otherwise it leaves only lower bounds on resistances.
LEAST_CONDUCTANCE = 1e-250
LEAST_NEEDED = 1e-200
LARGEST_LOOP = 1e280

# The work of one solve by iteration, in passes; and what a factorisation may always take.
PASSES_PER_SOLVE = 40
LEAST_PASSES = 1000
LEAST_WORK = 3e8


class Circuit:
    """The conductances of an undirected graph.

    Attributes:
        A: Those over `unit`, without loops.
        unit: A power of 2.
        degrees: The row sums of A.
        loops: The diagonal that was left out.
        is_exact: Whether upper bounds on resistances hold.
    """

    def __init__(self, graph: DeviceGraph, job: str, *, weighted: bool) -> None:
        self.graph = graph
        self.backend = backend = graph.backend
        self.xp = xp = graph.xp
        graph.require_memory(job, per_node=BYTES_PER_NODE, per_entry=BYTES_PER_ENTRY)
        self.A, loops = split_loops(graph, graph.undirected(job, weighted=weighted), weighted)
        self.unit = 1.0
        self.is_exact = True
        if self.A.data is not None and self.A.nnz:
            self._scale(self.A.data)
        with np.errstate(over="ignore"):
            self.loops = xp.minimum(loops / self.unit, LARGEST_LOOP)
        self.degrees = entries.row_sums(backend, self.A)
        self.rounding = (backend.longest_row(self.A) + 8) * UNIT_ROUNDOFF

    @classmethod
    def connected(cls, graph: DeviceGraph, job: str, *, weighted: bool) -> "Circuit":
        """For a job that is defined only in one piece."""
        circuit = cls(graph, job, weighted=weighted)
        if graph.n and (count := count_components(graph)) > 1:
            raise InputError(
                f"{job} needs a connected graph, but this one has {count:,} components. Pass "
                + Message("largest_component(G).", "--largest-component.")
            )
        return circuit

    @property
    def remedy(self) -> str:
        """For an interval that is too wide."""
        if self.is_exact:
            return "Rounding stopped it. Raise " + option("rtol") + "."
        return "The weights that connect the graph span over 200 decades. Remove the least."

    def solve_price(self, count: float) -> float:
        """About the work of so many solves by iteration."""
        return count * PASSES_PER_SOLVE * work_of(self.A)

    def grounded(self, solves: float, roots: Integers | None = None) -> "Grounded | None":
        """A factorisation, if it fits and is predicted to beat so many solves by iteration."""
        allowed = max(self.solve_price(solves), LEAST_PASSES * work_of(self.A), LEAST_WORK)
        roots = self.hubs() if roots is None else roots
        return ground(self.backend, self.A, roots, min(allowed, current_tuning().factor_work))

    def hubs(self) -> Integers:
        """The node of greatest degree in each component."""
        xp = self.xp
        ids = component_ids(self.graph)
        greatest = xp.zeros(count_components(self.graph))
        self.backend.maximum_at(greatest, ids, self.degrees)
        candidates = xp.flatnonzero(self.degrees == greatest[ids])
        last = xp.zeros(len(greatest))
        self.backend.maximum_at(last, ids[candidates], 1.0 * candidates)
        return last.astype(np.int64)

    def logs(self, found: Interval, log_factor: float) -> Interval:
        """Bounds on the logarithms of these numbers times a factor."""
        xp = self.xp
        upper = found.upper if self.is_exact else xp.where(found.upper > 0, np.inf, 0.0)
        logs = rounded_outwards(xp, Interval(log_of(xp, found.lower), log_of(xp, upper)))
        margin = 8 * UNIT_ROUNDOFF * (abs(log_factor) + 2)
        return logs.map(lambda x: x + log_factor).widened(margin)

    def _scale(self, weights: Floats) -> None:
        self.unit = 2.0 ** (math.frexp(float(weights.max()))[1] - 1)
        values = weights / self.unit
        self.A = Csr(self.A.indptr, self.A.indices, self.xp.maximum(values, LEAST_CONDUCTANCE))
        if values.min() < LEAST_CONDUCTANCE:
            strong = entries.keep_entries(self.backend, self.A, values >= LEAST_NEEDED)
            roots = self.backend.components(strong, strong=False)
            pieces = int((roots == self.xp.arange(self.A.n)).sum())
            self.is_exact = pieces == count_components(self.graph)


def ground(backend: Backend, A: Csr, roots: Integers, max_work: float) -> "Grounded | None":
    """Factorise with one root in each component, if that takes no more work."""
    is_free = backend.xp.ones(A.n, bool)
    is_free[roots] = False
    leaks = entries.times(backend, A, 1.0 * ~is_free)[is_free]
    free = entries.keep_nodes(backend, A, is_free)
    factors = kron.factorise(backend, free, leaks, max_work, current_tuning().largest_core)
    return None if factors is None else Grounded(backend, factors, is_free)


class Grounded:
    """Z on all nodes, with zeros at the roots."""

    def __init__(self, backend: Backend, factors: kron.Factors, is_free: Mask) -> None:
        self._backend = backend
        self._xp = backend.xp
        self._factors = factors
        self._is_free = is_free
        self._free = backend.xp.flatnonzero(is_free)
        # Sums over the nodes are rounded too.
        self._rounding = factors.rounding + 2 * (len(is_free) + 16) * UNIT_ROUNDOFF

    def potentials(self, B: Floats) -> Floats:
        """ZB, for a block."""
        X = self._backend.block(*B.shape)
        X[self._free] = self._factors.solve(B[self._free])
        return X

    def solve_free(self, B: Floats) -> Floats:
        """The same without the rows of the roots."""
        return self._factors.solve(B)

    def forms(self, B: Floats, errors: Floats | float = 0.0) -> Interval:
        """bᵀZb for each column of a block, whose entries are known to within these errors."""
        xp = self._xp
        norms = self._factors.norms(B[self._free])
        doubt = 2 * self._factors.norms((self._rounding * xp.abs(B) + errors)[self._free])
        return self._widened(xp.maximum(norms - doubt, 0.0) ** 2, (norms + doubt) ** 2)

    def centred(self, shares: Floats, share_error: float) -> Interval:
        """The forms of eᵥ − shares, for every v. They cancel least if the root is central."""
        mean = self.potentials(shares.reshape(-1, 1))[:, 0]
        return self._difference(
            self._diagonal() + float((shares * mean).sum()), 2 * mean, 2 * share_error
        )

    def resistances(self, first: Integers, second: Integers, rtol: float) -> Interval:
        """From the selected inverse if there are many, and else by a pass for each pair."""
        xp = self._xp
        found = Interval.full(xp, len(first), lower=0.0)
        if len(first) > 4 * BLOCK_WIDTH:
            found = self._by_selected_inverse(first, second)
        for places, B in dipoles(self._backend, len(self._is_free), first, second, found, rtol):
            found.tighten(places, self.forms(B).at(slice(len(places))))
        return found

    def _by_selected_inverse(self, first: Integers, second: Integers) -> Interval:
        xp = self._xp
        number = xp.cumsum(self._is_free) - 1
        free = xp.flatnonzero(self._is_free[first] & self._is_free[second])
        between = xp.zeros(len(first))
        between[free] = self._factors.selected.at(number[first[free]], number[second[free]])
        diagonal = self._diagonal()
        lower, upper = self._difference(diagonal[first] + diagonal[second], 2 * between)
        is_known = ~xp.isnan(between)
        return Interval(xp.where(is_known, lower, 0.0), xp.where(is_known, upper, np.inf))

    def _diagonal(self) -> Floats:
        diagonal = self._xp.zeros(len(self._is_free))
        diagonal[self._free] = self._factors.selected.diagonal
        return diagonal

    def _difference(self, larger: Floats, smaller: Floats, error: float = 0.0) -> Interval:
        doubt = (self._rounding + error) * (larger + smaller)
        return self._widened(
            self._xp.maximum(larger - smaller - doubt, 0.0), larger - smaller + doubt
        )

    def _widened(self, lower: Floats, upper: Floats) -> Interval:
        return Interval(lower, upper).stretched(self._factors.backward_error + self._rounding)


def dipoles(
    backend: Backend, n: int, first: Integers, second: Integers, found: Interval, rtol: float
) -> Iterator[tuple[Integers, Floats]]:
    """The places that are still wide, a block at a time, with their currents eᵤ − eᵥ."""
    wide = backend.xp.flatnonzero(~found.is_within(rtol))
    for done, places in enumerate(split(wide, BLOCK_WIDTH)):
        progress.report("Bounding resistances", done * BLOCK_WIDTH, len(wide))
        columns = backend.xp.arange(len(places))
        B = backend.block(n, padded_width(len(places)))
        B[first[places], columns] = 1.0
        B[second[places], columns] = -1.0
        yield places, B
