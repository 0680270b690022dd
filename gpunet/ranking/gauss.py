"""Gauss and Gauss–Radau rules on candidates, a block at a time."""

import numpy as np

from gpunet import progress
from gpunet.backends import Array
from gpunet.ranking.candidates import Candidates
from gpunet.walks.diagonal import BLOCK, Diagonal


def follow_best(diagonal: Diagonal, candidates: Candidates, wide: Array, width: float) -> None:
    """Run the best block until each of its nodes is narrow enough or is beaten."""
    xp, host, k = candidates.xp, candidates.backend.to_host, candidates.k
    at = candidates.best(wide, BLOCK)
    others = candidates.lower.copy()
    others[at] = -np.inf
    rivals = host(xp.partition(others, max(len(others) - k, 0))[-k:])
    for bounds, _ in diagonal.follow(candidates.nodes[at], width):
        progress.report(f"{len(candidates):,} candidates for the top {k}")
        threshold = max(np.sort(np.concatenate([rivals, bounds.lower]))[-k], candidates.threshold)
        if (bounds.finished | (bounds.upper < threshold)).all():
            break
    candidates.tighten(at, *bounds)
    candidates.narrow()
