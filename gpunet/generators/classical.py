"""The models in which all pairs are alike."""

import itertools
import math
from typing import Any

from gpunet._support import checks
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.generators import portable
from gpunet.generators.drawing import Drawing, chance, node_count


@retry_if_out_of_memory
def gnp(
    n: int,
    p: float | None = None,
    *,
    directed: bool = False,
    seed: int | None = None,
    device: bool = False,
) -> Any:
    """Gilbert's G(n, p): each pair is joined independently with probability p.

    Like every generator, it returns a float64 `csr_array` of zeros and ones with an empty diagonal,
    in time that follows n + m. See Batagelj and Brandes (2005).

    Args:
        n: The number of nodes.
        p: The default is log(n)/n.
        directed: Draw each ordered pair by itself.
        seed: One seed gives one graph, on every backend and thread count.
        device: Leave the matrix on the GPU, if one is in use.

    >>> import gpunet as gn
    >>> gn.gnp(4, 1.0).nnz
    12
    """
    n = node_count(n)
    p = chance(p, n)
    pairs = n * (n - 1) // (1 if directed else 2)
    draw = Drawing("gnp", n, p * pairs, seed, device)
    return draw.finish(*draw.pairs(draw.successes(pairs, p), directed=directed), directed=directed)


@retry_if_out_of_memory
def gnm(
    n: int,
    m: int | None = None,
    *,
    directed: bool = False,
    seed: int | None = None,
    device: bool = False,
) -> Any:
    """Erdős and Rényi's G(n, m): exactly m edges, or m arcs, chosen uniformly.

    The default m is the smallest integer above n·log(n)/2, or every pair if there are fewer.

    >>> import gpunet as gn
    >>> gn.Graph(gn.gnm(100, 250)).n_edges
    250
    """
    n = node_count(n)
    pairs = n * (n - 1) // (1 if directed else 2)
    if m is None:
        m = min(math.floor(n * portable.log(n) / 2) + 1, pairs)
    m = checks.integer("m", m, 0, pairs)
    draw = Drawing("gnm", n, m, seed, device)
    # Draw a few too many independently, and drop a uniform choice of them.
    p = (m + 4 * math.sqrt(m) + 4) / pairs if m else 0.0
    for attempt in itertools.count():
        if len(places := draw.successes(pairs, p, str(attempt))) >= m:
            break
    keep, stream = draw.xp.ones(len(places), dtype=bool), draw.stream("surplus")
    while surplus := int(draw.xp.count_nonzero(keep)) - m:
        keep[stream.below(len(places), surplus)] = False
    return draw.finish(*draw.pairs(places[keep], directed=directed), directed=directed)
