"""Preferential attachment, with every edge resolved independently of the others.

Batagelj and Brandes (2005) keep a list of edge ends, and copy a random earlier entry as each new
edge's target. An even entry is a known source. An odd one is an earlier edge's target, so we follow
that edge's own choice, and half of the chains end in each round.
"""

import numpy as np

from gpunet._support import checks
from gpunet.backends import SparseArray, as_job
from gpunet.generators.sampler import Pairs, Sampler, node_count


@as_job
def preferential_attachment(
    n: int, d: int = 2, *, seed: int | None = None, device: bool = False
) -> SparseArray:
    """Barabási and Albert's model: each new node sends d edges to nodes chosen by their degree.

    It starts from a single node. Loops and repeats are removed without drawing again, so there are
    slightly fewer than n·d edges. The cost is linear. See Bollobás et al. (2001).

    Args:
        n: The number of nodes.
        d: The edges that each sends.
        seed: One seed gives one graph, on every backend and thread count.
        device: Leave the result on the GPU, if one is in use.

    Returns:
        The adjacency matrix, as `gnp` gives it.

    Raises:
        InputError: If an argument is out of range, or the graph would not fit in memory.

    Examples:
        >>> gn.preferential_attachment(1000, seed=1).shape
        (1000, 1000)
    """
    n = node_count(n)
    d = checks.integer("d", d, 1)
    edges = n * d
    sampler = Sampler.of_model("preferential_attachment", n, edges, seed, device)
    xp = sampler.xp
    entry = sampler.stream().below(xp.arange(1, 2 * edges + 1, 2), edges)  # that each edge copies
    entry = entry.astype(np.int32 if 2 * edges < 2**31 else np.int64)
    unresolved = xp.flatnonzero((entry & 1).astype(bool))
    while len(unresolved):
        copied = entry[entry[unresolved] >> 1]
        entry[unresolved] = copied
        unresolved = unresolved[xp.flatnonzero((copied & 1).astype(bool))]
    entry //= 2 * d  # the node whose source it is
    return sampler.finish(Pairs(xp.arange(n, dtype=np.int32).repeat(d), entry))
