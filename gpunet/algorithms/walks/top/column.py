"""The top k by one product f(A)v, which bounds every node at once."""

from dataclasses import replace

from gpunet.algorithms.candidates import ALL, Candidates
from gpunet.algorithms.walks.columns import Column
from gpunet.algorithms.walks.symmetric.column import LanczosColumn
from gpunet.algorithms.walks.top.lowrank import LowRankStage
from gpunet.algorithms.walks.top.options import SearchOptions
from gpunet.algorithms.walks.top.search import WalkSearch
from gpunet.backends import Floats, Integers, asnumpy
from gpunet.graph.certificates import Evidence
from gpunet.linalg.interval import Interval, Narrowed


class ColumnSearch(WalkSearch):
    """For communicability and starting convenience, with directions or without."""

    def __init__(self, column: Column, candidates: Candidates, options: SearchOptions) -> None:
        super().__init__(column.f_of_A, candidates, options)
        self._column = column
        self._values: Floats | None = None

    def evidence(self) -> Evidence:
        """Under a stand-in for beta, the middles of the intervals say nothing of their order."""
        evidence = super().evidence()
        if self._values is None or not self.f_of_A.is_extrapolated:
            return evidence
        return replace(evidence, estimates=asnumpy(self.candidates.share_of(self._values)))

    def _take_trivial_bounds(self) -> None:
        unknown = Interval.full(self.f_of_A.xp, self.f_of_A.A.n)
        self.candidates.tighten(ALL, self._column.as_measure(unknown).map(self.candidates.share_of))

    def _refine(self) -> bool:
        column = self._column
        f_of_A = self.f_of_A
        can_use_pairs = f_of_A.A.norm > 0 and not f_of_A.is_extrapolated
        if self.options.starts_with_pairs and can_use_pairs:
            assert isinstance(column, LanczosColumn)
            column.start()  # before any pair is locked, as it shares the first run
            if not LowRankStage(self, column.f_of_A, column).run():
                return False
        self._narrow(ALL, self.width, self.candidates.k)
        self.candidates.drop_beaten()
        return True

    def _narrow_to_rounding(self, places: Integers) -> None:
        self._narrow(places, 0.0, len(places))

    def _narrow(self, places: Integers | slice, rtol: float, rank: int) -> None:
        """To within rtol of the value that has this rank among them."""
        column = self._column
        A = self.f_of_A.A
        nodes = self._nodes_on_device(places)
        reached = nodes[column.reached[nodes]]
        if len(reached):
            logs, self._values = column.log_bounds(
                lambda x: A.backend.kth_largest(x[reached], rank), rtol
            )
            finished = A.xp.ones(len(nodes), dtype=bool)
            steps = A.xp.full(len(nodes), column.steps)
            self.candidates.take_in(places, Narrowed(logs.at(nodes), finished, steps))
