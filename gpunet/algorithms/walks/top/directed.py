"""The top k by the walks of a directed graph.

For subgraph centrality, each round takes the most promising nodes exactly. The others share a few
columns at random, which bounds each from above. Those that stay get more columns.
"""

import math

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.walks.directed import dominant
from gpunet.algorithms.walks.directed.closed import ClosedWalks
from gpunet.algorithms.walks.directed.function import DirectedFunction
from gpunet.algorithms.walks.top.search import WalkSearch
from gpunet.backends import Floats, Integers
from gpunet.backends.streams import Stream
from gpunet.linalg.operator import BLOCK_WIDTH, WorkLimitReached

SHARED_WIDTH = 0.01  # of the sums in a shared column
COLUMN_GROWTH = 4
GOOD_ROUND = 0.6  # it leaves at most this share of the nodes that it had


class DirectedSearch(WalkSearch):
    """The same search as without directions, with other bounds on the diagonal."""

    f_of_A: DirectedFunction  # type: ignore[assignment]

    def _refine_all_of_diagonal(self) -> None:
        candidates = self.candidates
        self._walks = walks = ClosedWalks(self.f_of_A)
        candidates.tighten(slice(None), *walks.first_bounds(self._nodes_on_device()))
        promise = self._refine_by_dominant_eigenvalue() if self.f_of_A.perron else None
        candidates.drop_beaten()

        stream = Stream(self.f_of_A.A.backend, self.f_of_A.options.seed, "columns")
        columns = BLOCK_WIDTH
        while len(wide := candidates.unsettled(self.width)):
            progress.report(f"{len(candidates):,} candidates for the top {candidates.k}")
            if self.f_of_A.A.matvecs_left < 1:
                raise WorkLimitReached
            self._refine_diagonal(self._leaders(wide, columns, promise), self.width)
            promise = None
            candidates.drop_beaten()
            wide = candidates.unsettled(self.width)
            if len(wide) > 2 * columns:
                shuffled = wide[candidates.backend.asarray(stream.permutation(len(wide)))]
                self._refine_by_shared_columns(shuffled, columns)
                if len(candidates.unsettled(self.width)) > GOOD_ROUND * len(wide):
                    columns *= COLUMN_GROWTH

    def _refine_by_dominant_eigenvalue(self) -> Floats:
        """Returns a guess at the logarithm of each node's value, less 1."""
        walks = self._walks
        xp = self.xp
        cycles = self.f_of_A.cycles
        visits = dominant.log_visits(walks)
        found = dominant.dominant_bounds(walks, visits)
        if found is not None:
            self.candidates.tighten(xp.flatnonzero(found.nodes), found.lower, found.upper)
        totals = xp.bincount(cycles.groups, xp.exp(visits - visits.max()) + 1e-300)
        log_f = xp.minimum(self.f_of_A.f.log(walks.radii, xp), 1e300)
        promise = xp.full(len(cycles.is_on_one), -np.inf)
        promise[cycles.is_on_one] = visits + (log_f - xp.log(totals))[cycles.groups]
        return promise

    def _leaders(self, wide: Integers, columns: int, promise: Floats | None) -> Integers:
        candidates = self.candidates
        count = BLOCK_WIDTH * math.ceil(candidates.k / BLOCK_WIDTH)
        if len(wide) <= max(2 * columns, count):
            return wide
        if promise is None:
            return candidates.most_promising(wide, count)
        own = candidates.backend.asarray(promise[self._nodes_on_device(wide)])
        return wide[candidates.xp.argsort(-own)[:count]]

    def _refine_by_shared_columns(self, places: Integers, columns: int) -> None:
        found = self._walks.by_chains(self._nodes_on_device(places), SHARED_WIDTH, columns)
        self.candidates.tighten(places, found.lower, found.upper)
        self.candidates.drop_beaten()

    def _are_twins(self, u: int, v: int) -> bool:
        return False  # their rows do not show it

    def _refine_diagonal(self, places: Integers | slice, width: float) -> None:
        lower, upper = self._walks.enclose(self._nodes_on_device(places), width)
        self.candidates.tighten(places, lower, upper, self.xp.ones(len(lower), bool))

    def _refine_without_products(self) -> None:
        self.candidates.drop_beaten()

    def _known_spectrum(self) -> tuple[Floats, float]:
        return np.empty(0), math.inf
