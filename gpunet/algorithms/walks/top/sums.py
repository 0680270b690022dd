"""Sums of walks, for the candidates that quadrature has left wide."""

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.candidates import Candidates
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.algorithms.walks.symmetric.subgraph import by_sums, diagonal_sums, width_for_sums
from gpunet.backends import asnumpy

ROUNDS = 16  # a round takes this fraction of the candidates, or k of them


def refine_by_sums(f_of_A: SymmetricFunction, candidates: Candidates, width: float) -> None:
    """Each candidate once, the most promising first, until none is too wide."""
    too_wide = width_for_sums(f_of_A, width)
    wide = candidates.xp.flatnonzero(candidates.bounds.is_wider(too_wide))
    if not len(wide):
        return
    sums = diagonal_sums(f_of_A, min(len(wide), 2 * candidates.k))
    was_tried = np.zeros(f_of_A.A.n, dtype=bool)
    while len(wide) and f_of_A.ledger.matvecs_left >= 1:
        progress.report(f"{len(candidates):,} candidates for the top {candidates.k}")
        places = candidates.most_promising(wide, max(candidates.k, len(wide) // ROUNDS))
        for place, node in zip(places.tolist(), candidates.nodes[places].tolist(), strict=True):
            bounds = by_sums(f_of_A, sums, node, width)
            candidates.tighten(slice(place, place + 1), bounds.map(lambda end: end.reshape(1)))
            was_tried[node] = True
        candidates.drop_beaten()
        is_new = candidates.backend.asarray(~was_tried[asnumpy(candidates.nodes)])
        wide = candidates.xp.flatnonzero(candidates.bounds.is_wider(too_wide) & is_new)
