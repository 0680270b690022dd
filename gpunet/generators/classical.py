"""The models in which all pairs are alike."""

import itertools
import math

from gpunet._support import checks
from gpunet._support.files import PathLike
from gpunet.backends import Integers, SparseArray, as_job, scratch, spans
from gpunet.generators import portable
from gpunet.generators.sampler import Pairs, Sampler, node_count, probability_or_default
from gpunet.generators.storing import drawn
from gpunet.graph import Graph


@as_job
def gnp(
    n: int,
    p: float | None = None,
    *,
    directed: bool = False,
    seed: int | None = None,
    device: bool = False,
    store: PathLike | None = None,
) -> SparseArray | Graph:
    """Gilbert's G(n, p): each pair is joined independently with probability p.

    The default p is log(n)/n. The cost follows the nodes and the edges, not the pairs. See Gilbert
    (1959), and Batagelj and Brandes (2005) for the method.

    Args:
        n: The number of nodes.
        p: The probability of each edge.
        directed: Draw each ordered pair by itself.
        seed: One seed gives one graph, on every backend and thread count.
        device: Leave the result on the GPU, if one is in use.
        store: Build it as a stored graph at this path, in passes. Only the nodes must then fit in
            memory. The graph is the same.

    Returns:
        The adjacency matrix: a float64 `csr_array` of zeros and ones, with an empty diagonal. With
        `store`, the stored `Graph`.

    Raises:
        InputError: If an argument is out of range, or the graph would not fit in memory.

    Examples:
        >>> gn.gnp(4, 1.0).nnz
        12
    """
    n = node_count(n)
    p = probability_or_default(p, n)
    pairs = _count_pairs(n, directed)

    def draw(sampler: Sampler) -> Pairs:
        return _pairs_at(sampler, sampler.successes(pairs, p), directed)

    return drawn(
        draw, "gnp", n, p * pairs, directed=directed, seed=seed, device=device, store=store
    )


@as_job
def gnm(
    n: int,
    m: int | None = None,
    *,
    directed: bool = False,
    seed: int | None = None,
    device: bool = False,
    store: PathLike | None = None,
) -> SparseArray | Graph:
    """Erdős and Rényi's G(n, m): exactly m edges, or m arcs, chosen uniformly.

    The default m is the smallest integer above n·log(n)/2, or every pair if there are fewer. The
    cost is linear. See Erdős and Rényi (1959).

    Args:
        n: The number of nodes.
        m: The number of edges.
        directed: Choose among the ordered pairs.
        seed: One seed gives one graph, on every backend and thread count.
        device: Leave the result on the GPU, if one is in use.
        store: Build it as a stored graph at this path, in passes. Only the nodes must then fit in
            memory. The graph is the same.

    Returns:
        The adjacency matrix, as `gnp` gives it.

    Raises:
        InputError: If an argument is out of range, or the graph would not fit in memory.

    Examples:
        >>> gn.Graph(gn.gnm(100, 250)).n_edges
        250
    """
    n = node_count(n)
    pairs = _count_pairs(n, directed)
    if m is None:
        m = min(math.floor(n * portable.log(n) / 2) + 1, pairs)
    m = checks.integer("m", m, 0, pairs)

    def draw(sampler: Sampler) -> Pairs:
        return _pairs_at(sampler, _chosen_places(sampler, pairs, m), directed)

    return drawn(draw, "gnm", n, m, directed=directed, seed=seed, device=device, store=store)


def _chosen_places(sampler: Sampler, pairs: int, m: int) -> Integers:
    """Draw a few too many independently, and drop a uniform choice of them."""
    p = (m + 4 * math.sqrt(m) + 4) / pairs if m else 0.0
    for attempt in itertools.count():
        places = sampler.successes(pairs, p, str(attempt))
        if len(places) >= m:
            break
    keep = scratch.empty(sampler.backend, len(places), bool)
    keep.fill(True)
    stream = sampler.stream("surplus")
    while surplus := int(sampler.xp.count_nonzero(keep)) - m:
        keep[stream.below(len(places), surplus)] = False
    return spans.select(sampler.backend, keep, places)[0]


def _count_pairs(n: int, directed: bool) -> int:
    return n * (n - 1) if directed else n * (n - 1) // 2


def _pairs_at(sampler: Sampler, places: Integers, directed: bool) -> Pairs:
    pairs_at = sampler.ordered_pairs if directed else sampler.unordered_pairs
    return pairs_at(places, sampler.n)
