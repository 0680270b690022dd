"""The lock-and-key model. Colours are dealt in batches, and each key meets its colour's locks."""

import math

import numpy as np

from gpunet._support import checks
from gpunet.backends import Integers, SparseArray, as_job, entries
from gpunet.generators import portable
from gpunet.generators.sampler import Pairs, Sampler, node_count

MAX_TRIALS = 2**61  # colours times nodes
ITEMS_PER_BATCH = 2**18  # keys, locks and edges; published seeds depend on it
COLOURS_PER_LOCK = 4  # up to this, a table of the colours beats a search

# In a dense graph most edges are repeats, which are merged once there are so many.
REPEATS = 3
SPARE_EDGES = 2**16


@as_job
def lock_and_key(
    n: int,
    m: int | None = None,
    p: float | None = None,
    *,
    seed: int | None = None,
    device: bool = False,
) -> SparseArray:
    """Each node gets each of m locks and m keys with probability p. A key fits one lock: an edge.

    The defaults are m = ceil(n·log n) and p = 1/n. The cost follows the edges, and the m·n·p keys
    dealt. See Thomas et al. (2003).

    Args:
        n: The number of nodes.
        m: The number of colours, each with its lock and its key.
        p: The probability that a node has a given one.
        seed: One seed gives one graph, on every backend and thread count.
        device: Leave the result on the GPU, if one is in use.

    Returns:
        The adjacency matrix, as `gnp` gives it.

    Raises:
        InputError: If an argument is out of range, or the graph would not fit in memory.

    Examples:
        >>> gn.lock_and_key(4, m=1, p=1).nnz
        12
    """
    n = node_count(n)
    if m is None:
        m = math.ceil(n * portable.log(n))
    else:
        m = checks.integer("m", m, 0, MAX_TRIALS // (n + 1))
    p = 1 / max(n, 1) if p is None else checks.probability("p", p)
    pairs = n * (n - 1) // 2
    expected = pairs * -math.expm1(-2 * m * p * p)
    holders = n * p  # of one lock, or one key
    sampler = Sampler.of_model("lock_and_key", n, expected + holders * holders, seed, device)
    if n <= 1 or p == 0:
        return sampler.finish(sampler.joined([]))

    batch = max(int(min(ITEMS_PER_BATCH / (holders * (2 + holders)), m)), 1)
    parts = []
    held = 0
    for first in range(0, m, batch):
        sampler.report(first, m)
        colours = min(batch, m - first)
        keys = sampler.successes(colours * n, p, f"keys {first}")
        locks = sampler.successes(colours * n, p, f"locks {first}")
        parts.append(_matches(sampler, keys, locks, colours))
        held += len(parts[-1].rows)
        if held > REPEATS * expected + SPARE_EDGES:
            A = sampler.backend.pattern_from_edges(n, *sampler.joined(parts), mirror=True)
            parts = [Pairs(entries.rows_of(sampler.backend, A), A.indices)]
            held = A.nnz
            if A.nnz == 2 * pairs:
                break
    return sampler.finish(sampler.joined(parts))


def _matches(sampler: Sampler, keys: Integers, locks: Integers, colours: int) -> Pairs:
    """The holders of each key and each lock of its colour. Both come as colour·n + holder."""
    xp = sampler.xp
    n = sampler.n
    colour = keys // n
    if colours <= COLOURS_PER_LOCK * len(locks):
        starts = entries.offsets(
            sampler.backend, sampler.backend.bincount(locks // n, minlength=colours)
        )
        begins = starts[colour]
        ends = starts[colour + 1]
    else:
        begins = xp.searchsorted(locks, colour * n)
        ends = xp.searchsorted(locks, (colour + 1) * n)

    counts = ends - begins
    key = sampler.backend.repeat(xp.arange(len(keys)), counts)
    lock = (ends - xp.cumsum(counts))[key] + xp.arange(len(key))
    base = colour[key] * n
    return Pairs((keys[key] - base).astype(np.int32), (locks[lock] - base).astype(np.int32))
