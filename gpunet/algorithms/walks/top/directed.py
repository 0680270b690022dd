"""The top k by the closed walks of a directed graph.

Each round takes the most promising nodes exactly. The others share a few columns at random, which
bounds each from above. Those that stay get more columns.
"""

import math

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.candidates import ALL, Candidates
from gpunet.algorithms.walks.directed import dominant
from gpunet.algorithms.walks.directed.closed import LEAST_BATCH, ClosedWalks
from gpunet.algorithms.walks.directed.function import DirectedFunction
from gpunet.algorithms.walks.top.options import SearchOptions
from gpunet.algorithms.walks.top.search import WalkSearch
from gpunet.backends import Floats, Integers
from gpunet.backends.streams import Stream
from gpunet.graph.batches import split
from gpunet.linalg.interval import Interval, Narrowed
from gpunet.linalg.ledger import WorkLimitReached
from gpunet.linalg.operator import BLOCK_WIDTH

SHARED_WIDTH = 0.01  # of the sums in a shared column
COLUMN_GROWTH = 4
GOOD_ROUND = 0.6  # it leaves at most this share of the nodes that it had
NODES_PER_SAVE = 16 * LEAST_BATCH  # that are settled before a journal hears of them


class ClosedWalkSearch(WalkSearch):
    """For subgraph centrality along arcs."""

    f_of_A: DirectedFunction

    def __init__(
        self, f_of_A: DirectedFunction, candidates: Candidates, options: SearchOptions
    ) -> None:
        super().__init__(f_of_A, candidates, options)

    def _take_trivial_bounds(self) -> None:
        self.candidates.tighten(ALL, Interval.full(self.f_of_A.xp, len(self.candidates), lower=0.0))

    def _refine(self) -> bool:
        candidates = self.candidates
        self._walks = walks = ClosedWalks(self.f_of_A)
        candidates.tighten(ALL, walks.first_bounds(self._nodes_on_device(ALL)))
        promise = self._refine_by_dominant_eigenvalue() if self.f_of_A.perron else None
        candidates.drop_beaten()

        stream = Stream(self.f_of_A.A.backend, self.f_of_A.options.seed, "columns")
        columns = BLOCK_WIDTH
        while len(wide := candidates.unsettled(self.width)):
            progress.report(f"{len(candidates):,} candidates for the top {candidates.k}")
            if self.f_of_A.ledger.matvecs_left < 1:
                raise WorkLimitReached
            self._narrow_each(self._leaders(wide, columns, promise), self.width)
            promise = None
            candidates.drop_beaten()
            wide = candidates.unsettled(self.width)
            if len(wide) > 2 * columns:
                shuffled = wide[candidates.backend.asarray(stream.permutation(len(wide)))]
                self._refine_by_shared_columns(shuffled, columns)
                if len(candidates.unsettled(self.width)) > GOOD_ROUND * len(wide):
                    columns *= COLUMN_GROWTH
        return True

    def _narrow_to_rounding(self, places: Integers) -> None:
        self._narrow_each(places, 0.0)

    def _narrow_each(self, places: Integers, width: float) -> None:
        for some in split(places, NODES_PER_SAVE):
            bounds = self._walks.enclose(self._nodes_on_device(some), width)
            self.candidates.take_in(some, Narrowed(bounds, np.ones(len(some), bool)))

    def _refine_by_dominant_eigenvalue(self) -> Floats:
        """Returns a guess at the logarithm of each node's value, less 1."""
        walks = self._walks
        xp = self.f_of_A.xp
        n = self.f_of_A.A.n
        cycles = self.f_of_A.cycles
        visits = dominant.log_visits(walks)
        if (found := dominant.dominant_bounds(walks, visits)) is not None:
            bounds = Interval.full(xp, n)
            bounds.tighten(found.nodes, found.diagonal)
            self.candidates.tighten(ALL, bounds.map(self.candidates.share_of))
        shares = xp.exp(visits - visits.max()) + 1e-300
        totals = walks.function.ledger.backend.bincount(cycles.groups, shares)
        log_f = xp.minimum(self.f_of_A.f.log(walks.radii.upper, xp), 1e300)
        promise = xp.full(n, -np.inf)
        promise[cycles.is_on_one] = visits + (log_f - xp.log(totals))[cycles.groups]
        return promise

    def _leaders(self, wide: Integers, columns: int, promise: Floats | None) -> Integers:
        candidates = self.candidates
        count = BLOCK_WIDTH * math.ceil(candidates.k / BLOCK_WIDTH)
        if len(wide) <= 2 * columns:
            return wide
        if promise is not None:
            promise = candidates.backend.asarray(promise[self._nodes_on_device(wide)])
        return candidates.most_promising(wide, count, promise)

    def _refine_by_shared_columns(self, places: Integers, columns: int) -> None:
        found = self._walks.by_chains(self._nodes_on_device(places), SHARED_WIDTH, columns)
        self.candidates.tighten(places, found.bounds)
        self.candidates.drop_beaten()
