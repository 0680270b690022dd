"""A regular lattice with random long links: small worlds on a ring and on a torus."""

import math
from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet.backends import Array
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.generators import portable
from gpunet.generators.drawing import Drawing, node_count


@retry_if_out_of_memory
def small_world(
    n: int, k: int = 2, p: float = 0.1, *, seed: int | None = None, device: bool = False
) -> Any:
    """Watts and Strogatz's model, with shortcuts in place of rewiring.

    Each node of a ring is joined to the k nearest on either side. With probability p it also gets
    a link to a uniformly chosen node. Loops and repeats are removed.

    >>> import gpunet as gn
    >>> gn.Graph(gn.small_world(10, k=2, p=0)).n_edges
    20
    """
    n, p = node_count(n), checks.probability("p", p)
    k = min(checks.integer("k", k), n // 2)
    draw = Drawing("small_world", n, n * (k + p), seed, device)
    xp, nodes = draw.xp, draw.xp.arange(n, dtype=np.int32)
    behind = (nodes[:, None] - xp.arange(k, 0, -1, dtype=np.int32)).reshape(-1)
    behind[: k * k] %= n or 1
    rows, columns = shortcuts(draw, p)
    return draw.finish(xp.concatenate([nodes.repeat(k), rows]), xp.concatenate([behind, columns]))


def shortcuts(draw: Drawing, p: float) -> tuple[Array, Array]:
    rows = draw.successes(draw.n, p, "shortcuts")
    columns = draw.stream("targets").below(draw.n or 1, len(rows))
    return rows.astype(np.int32), columns.astype(np.int32)


@retry_if_out_of_memory
def kleinberg(
    n: int,
    p: int = 1,
    q: int = 1,
    alpha: float = 2.0,
    *,
    seed: int | None = None,
    device: bool = False,
) -> Any:
    """Kleinberg's model on a periodic square lattice of round(√n)² nodes, numbered row by row.

    Each node is joined to all within lattice distance p. It also sends q links, each to another
    node chosen with probability proportional to distance^−alpha. Repeats are removed.

    >>> import gpunet as gn
    >>> gn.kleinberg(99, seed=1).shape
    (100, 100)
    """
    side, alpha = round(math.sqrt(node_count(n))), checks.number("alpha", alpha, 0)
    n = node_count(side * side)
    p, q = min(checks.integer("p", p), side), checks.integer("q", q) * (n > 1)
    draw = Drawing("kleinberg", n, n * (min(p * (p + 1), n / 2) + q), seed, device)
    xp, nodes = draw.xp, draw.xp.arange(n, dtype=np.int32)

    # A node's number is also the step to it from node 0. Steps are listed by their length.
    along = xp.minimum(nodes[:side], side - nodes[:side])
    lengths = (along[:, None] + along).reshape(-1).astype(np.uint16)
    steps = xp.argsort(lengths, kind="stable").astype(np.int32)
    ends = xp.searchsorted(lengths[steps], xp.arange(2 * (side // 2) + 1), side="right")

    def moved(starts: Array, by: Array) -> Array:
        down = starts // side + by // side
        across = starts + by - down * side  # NumPy's % is five times slower than its //
        wrap = np.int32(side)
        return (down - wrap * (down >= side)) * side + (across - wrap * (across >= side))

    near = steps[1 : int(ends[min(p, len(ends) - 1)])]
    near = near[
        near <= (-(near // side) % side) * side + (-near % side)
    ]  # one of each opposite pair
    rows, columns = [nodes.repeat(len(near))], [moved(nodes[:, None], near).reshape(-1)]
    if q:
        counts = ends[1:] - ends[:-1]
        weights = draw.backend.to_host(counts) * portable.falling(len(counts), alpha)
        choose, within = draw.chooser(weights, "lengths"), draw.stream("directions")
        rows.append(nodes.repeat(q))
        for piece in draw.pieces(n * q):
            length = choose(piece.stop - piece.start).astype(np.int64)
            step = steps[ends[length] + within.below(counts[length], len(length))]
            columns.append(moved(rows[1][piece], step))
    return draw.finish(xp.concatenate(rows), xp.concatenate(columns))
