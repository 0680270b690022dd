"""Gauss and Gauss–Radau rules on a block of the most promising candidates."""

import math
from functools import partial

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.walks.symmetric.diagonal import Diagonal, MomentBounds
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.algorithms.walks.symmetric.subgraph import patience_for
from gpunet.algorithms.walks.top.leading_pairs import LeadingPairs
from gpunet.backends import Floats, Integers
from gpunet.linalg import deflation
from gpunet.linalg.costs import RULES_COST


class Blocks:
    """The tool that needs only products. It settles every node that it takes, or drops it."""

    def __init__(self, pairs: LeadingPairs, diagonal: Diagonal) -> None:
        self._f_of_A = pairs.f_of_A
        self._candidates = pairs.candidates
        self._pairs = pairs
        self._width = pairs.A.block_width
        self._diagonal = diagonal
        self._last_price: float | None = None

    def price(self, wide: Integers) -> float:
        """That of blocks for all. But the best need one anyway, and it raises the threshold."""
        if len(wide) <= self._width:
            return 0.0
        blocks: float = math.ceil(len(wide) / self._width)
        if self._last_price is not None:
            return blocks * self._last_price
        if len(self._candidates) - len(wide) < self._candidates.k:
            blocks = min(blocks, self._f_of_A.tuning.first_block_factor)
        return blocks * typical_block_price(self._f_of_A)

    def refine(self, wide: Integers) -> None:
        """Run the most promising until each is narrow enough or is beaten."""
        candidates = self._candidates
        ledger = self._f_of_A.ledger
        before = ledger.time
        places = candidates.most_promising(wide, self._width)
        rivals = self._best_lower_bounds_beside(places)
        patience = patience_for(self._f_of_A, len(places))
        looks = self._diagonal.refine_block(
            candidates.nodes[places], self._pairs.width, patience, self._moment_bounds()
        )
        found = None
        try:
            for found in looks:
                progress.report(f"{len(candidates):,} candidates for the top {candidates.k}")
                kth_lower = np.sort(np.concatenate([rivals, found.bounds.lower]))[-candidates.k]
                is_beaten = found.bounds.upper < max(kth_lower, candidates.threshold)
                if (found.finished | is_beaten).all():
                    break
        finally:  # what was proved before a limit was met still holds
            if found is not None:
                candidates.take_in(places, found)
        del looks  # its blocks, as dropping candidates copies them
        candidates.drop_beaten()
        self._last_price = ledger.time - before

    def _best_lower_bounds_beside(self, places: Integers) -> Floats:
        """The k largest of the other candidates', in any order, on the host."""
        candidates = self._candidates
        backend = candidates.backend
        others = candidates.bounds.lower.copy()
        others[places] = -np.inf
        kth = backend.kth_largest(others, candidates.k)
        [above] = backend.select(others > kth, others)
        return np.append(backend.to_host(above), np.full(candidates.k - len(above), kth))

    def _moment_bounds(self) -> MomentBounds | None:
        """Deflated moments may end a block after a few steps, if those cost more than they do."""
        f_of_A = self._f_of_A
        are_steps_dear = f_of_A.A.time_for(self._width) > f_of_A.tuning.moments_cost
        if self._pairs.let_moments_settle and are_steps_dear:
            return partial(deflation.log_bounds, f_of_A.f, f_of_A.spectrum)
        return None


def typical_block_price(f_of_A: SymmetricFunction) -> float:
    """What a block is taken to cost, until one has been run."""
    tuning = f_of_A.tuning
    return (
        tuning.block_steps * f_of_A.A.time_for(f_of_A.A.block_width)
        + tuning.block_rules * RULES_COST
    )
