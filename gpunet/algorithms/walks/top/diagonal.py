"""The top k by the diagonal of f(A), for any symmetric operator, with as little work as will do.

Every node gets a cheap interval, and those that k others beat are dropped. Each round then takes
the tool whose price, as measured so far, is least:

- More eigenpairs, which help wherever the spectrum has gaps.
- The row sums of f(A), which help wherever a few dense places stand out.
- Deeper local Lanczos steps from every candidate, which help wherever balls grow slowly.
- Gauss and Gauss–Radau rules on a block of the best candidates.

A tool is left out if the operator lacks what it needs. Sums of walks settle what none can.
"""

from typing import Protocol

from gpunet._support import progress
from gpunet.algorithms.candidates import ALL, Candidates
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.algorithms.walks.symmetric.subgraph import by_quadrature, diagonal_of, patience_for
from gpunet.algorithms.walks.top.blocks import Blocks
from gpunet.algorithms.walks.top.degrees import refine_by_degrees
from gpunet.algorithms.walks.top.leading_pairs import LeadingPairs
from gpunet.algorithms.walks.top.local_steps import LocalSteps
from gpunet.algorithms.walks.top.lowrank import LowRankStage
from gpunet.algorithms.walks.top.options import SearchOptions
from gpunet.algorithms.walks.top.row_sums import RowSums
from gpunet.algorithms.walks.top.search import WalkSearch
from gpunet.algorithms.walks.top.sums import refine_by_sums
from gpunet.backends import Integers, asnumpy
from gpunet.linalg.abilities import WithLocalRuns
from gpunet.linalg.interval import Interval
from gpunet.linalg.operator import BLOCK_WIDTH


class Tool(Protocol):
    """A way to narrow the candidates at the places `wide`."""

    def price(self, wide: Integers) -> float:
        """About what it would add to `Ledger.time`; inf if it is of no use now."""

    def refine(self, wide: Integers) -> None:
        """Tighten bounds, and drop the candidates that are then beaten."""


class DiagonalSearch(WalkSearch):
    """By any of the four methods."""

    f_of_A: SymmetricFunction

    def __init__(
        self, f_of_A: SymmetricFunction, candidates: Candidates, options: SearchOptions
    ) -> None:
        super().__init__(f_of_A, candidates, options)

    def _take_trivial_bounds(self) -> None:
        upper = float("inf") if self.f_of_A.A.norm else 0.0
        self.candidates.tighten(
            ALL, Interval.full(self.f_of_A.xp, len(self.candidates), 0.0, upper)
        )

    def _refine(self) -> bool:
        f_of_A = self.f_of_A
        candidates = self.candidates
        if self.options.starts_with_pairs:
            stage = LowRankStage(self, f_of_A, rough_search=narrow_by_quadrature)
            if not stage.run():
                return False
        if not self.options.prune:
            self._narrow_each(candidates.xp.arange(len(candidates)), self.width)
        elif self.options.method == "auto":
            narrow_by_all_tools(f_of_A, candidates, self.width)
        else:
            narrow_by_quadrature(f_of_A, candidates, self.width)
        if not f_of_A.is_extrapolated:
            refine_by_sums(f_of_A, candidates, self.width)
        candidates.drop_beaten()
        return True

    def _narrow_to_rounding(self, places: Integers) -> None:
        f_of_A = self.f_of_A
        if self.options.method == "auto" and isinstance(f_of_A.A, WithLocalRuns):
            local = LocalSteps(LeadingPairs(f_of_A, self.candidates, 0.0), diagonal_of(f_of_A))
            places = places[~local.deepen(places, f_of_A.tuning.leaders_depth)]
        self._narrow_each(places, 0.0)

    def _narrow_each(self, places: Integers, width: float) -> None:
        candidates = self.candidates

        def tighten(batch: Integers, bounds: Interval) -> None:
            candidates.tighten(places[candidates.backend.asarray(batch)], bounds)

        found = by_quadrature(self.f_of_A, candidates.nodes[places], width, on_batch=tighten)
        candidates.take_in(places, found)

    def _refine_without_products(self) -> None:
        refine_by_degrees(self.f_of_A, self.candidates)

    def _are_twins(self, u: int, v: int) -> bool:
        return self.f_of_A.A.are_twins(u, v)

    def _true_bounds(self) -> Interval:
        bounds = self.candidates.bounds
        if self.f_of_A.is_extrapolated:
            bounds = self.f_of_A.extrapolated(bounds.map(self.f_of_A.A.backend.asarray))
        return bounds.map(asnumpy)


def narrow_by_all_tools(f_of_A: SymmetricFunction, candidates: Candidates, width: float) -> None:
    """Until each candidate is within `width`, is beaten, or is beyond quadrature."""
    pairs = LeadingPairs(f_of_A, candidates, width)
    pairs.add_first()
    _narrow(pairs, [RowSums(f_of_A, candidates), pairs])


def narrow_by_quadrature(f_of_A: SymmetricFunction, candidates: Candidates, width: float) -> None:
    """Narrow the candidates as SoftNet's methods do: with no new eigenpairs, and no row sums."""
    f_of_A.close_radius_bound()  # Radau's node is then all that tells a hub from the rest
    _narrow(LeadingPairs(f_of_A, candidates, width), [])


def _narrow(pairs: LeadingPairs, tools: list[Tool]) -> None:
    """With these tools and quadrature, from the eigenpairs that are known."""
    f_of_A = pairs.f_of_A
    candidates = pairs.candidates
    ledger = f_of_A.ledger
    diagonal = diagonal_of(f_of_A)
    local = LocalSteps(pairs, diagonal) if isinstance(f_of_A.A, WithLocalRuns) else None
    tools = [*tools, Blocks(pairs, diagonal), *([local] if local else [])]

    # The degrees drop nodes, and narrow the intervals of exact pairs. One block needs neither.
    in_one_block = 0 if pairs.are_exact else min(BLOCK_WIDTH, f_of_A.A.n - 1)
    if len(candidates.unsettled(pairs.width)) > in_one_block:
        refine_by_degrees(f_of_A, candidates)

    first_work = ledger.work
    while len(wide := candidates.unsettled(pairs.width)):
        if len(wide) > BLOCK_WIDTH and ledger.work > first_work + patience_for(f_of_A, len(wide)):
            return
        progress.report(f"{len(candidates):,} candidates for the top {candidates.k}")
        if local is not None and local.has_new_leaders():
            local.refine_leaders(wide)
        else:
            min(tools, key=lambda tool: tool.price(wide)).refine(wide)
