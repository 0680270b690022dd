"""Range-dependent graphs. Diagonals of like chance are drawn at the largest, and then thinned."""

import numpy as np

from gpunet._support import checks
from gpunet.backends import Floats, SparseArray, as_job
from gpunet.generators import portable
from gpunet.generators.sampler import Pairs, Sampler, node_count

OWN_DRAW = 5000  # a diagonal with so many edges is worth a draw of its own
BAND_FALL = 0.7  # other bands are so wide that the log of the chance falls by this much


@as_job
def range_dependent(
    n: int, decay: float = 0.9, alpha: float = 1.0, *, seed: int | None = None, device: bool = False
) -> SparseArray:
    """Grindrod's RENGA: nodes i and j are joined with probability alpha·decay^(|i − j| − 1).

    A probability above 1 counts as 1. The cost is linear. See Grindrod (2002).

    Args:
        n: The number of nodes.
        decay: Strictly between 0 and 1.
        alpha: The probability for adjacent nodes.
        seed: One seed gives one graph, on every backend and thread count.
        device: Leave the result on the GPU, if one is in use.

    Returns:
        The adjacency matrix, as `gnp` gives it.

    Raises:
        InputError: If an argument is out of range, or the graph would not fit in memory.

    Examples:
        >>> gn.range_dependent(50, seed=1).diagonal(1).min().item()
        1.0
    """
    n = node_count(n)
    decay = checks.fraction("decay", decay)
    alpha = checks.number("alpha", alpha, 0)
    fall = -portable.log(decay)
    log_alpha = portable.log(alpha)
    certain_diagonals = max(log_alpha, 0) / fall
    edges_per_node = min(certain_diagonals + min(alpha, 1) / (1 - decay), min(alpha, 1) * n / 2)
    sampler = Sampler.of_model("range_dependent", n, n * edges_per_node, seed, device)

    def chances(first: int, count: int) -> Floats:
        """On so many diagonals from this one."""
        logs = log_alpha - fall * np.arange(first - 1.0, first + count - 1)
        return np.minimum(portable.exp(np, logs), 1)

    parts = []
    first = 1
    while first < n and alpha > 0:
        p = float(chances(first, 1)[0])
        length = n - first  # of the band's first diagonal
        count = _diagonals_in_band(p, length, fall)
        places = sampler.successes(min(count, length) * length, p, str(first))
        if count == 1:
            parts.append(Pairs(places, places + first))
        elif len(places):
            rows = places % length
            offsets = places // length
            own_chance = sampler.backend.asarray(chances(first, int(offsets[-1]) + 1))[offsets]
            keep = sampler.stream(f"thin {first}").uniform(len(places)) * p < own_chance
            keep &= rows + offsets < length
            parts.append(Pairs(*sampler.backend.select(keep, rows, rows + offsets + first)))
        first += count
    return sampler.finish(sampler.joined(parts))


def _diagonals_in_band(p: float, length: int, fall: float) -> int:
    if p * length > OWN_DRAW:
        return 1
    if p * length**2 < 1:  # all the rest hold hardly an edge
        return length
    return int(BAND_FALL / fall) + 1
