"""A regular lattice with random long links: small worlds on a ring and on a torus."""

import math

import numpy as np

from gpunet._support import checks
from gpunet.backends import Integers, SparseArray, as_job
from gpunet.generators import portable
from gpunet.generators.sampler import Pairs, Sampler, node_count


@as_job
def small_world(
    n: int, k: int = 2, p: float = 0.1, *, seed: int | None = None, device: bool = False
) -> SparseArray:
    """Watts and Strogatz's model, with shortcuts in place of rewiring.

    Each node of a ring is joined to the k nearest on either side. With probability p it also gets
    a link to a uniformly chosen node. Loops and repeats are removed. The cost is linear. See Watts
    and Strogatz (1998).

    Args:
        n: The number of nodes.
        k: The neighbours on each side.
        p: The probability of a node's shortcut.
        seed: One seed gives one graph, on every backend and thread count.
        device: Leave the result on the GPU, if one is in use.

    Returns:
        The adjacency matrix, as `gnp` gives it.

    Raises:
        InputError: If an argument is out of range, or the graph would not fit in memory.

    Examples:
        >>> gn.Graph(gn.small_world(10, k=2, p=0)).n_edges
        20
    """
    n = node_count(n)
    p = checks.probability("p", p)
    k = min(checks.integer("k", k), n // 2)
    sampler = Sampler.of_model("small_world", n, n * (k + p), seed, device)
    nodes = sampler.xp.arange(n, dtype=np.int32)
    behind = (nodes[:, None] - sampler.xp.arange(k, 0, -1, dtype=np.int32)).reshape(-1)
    behind[: k * k] %= max(n, 1)  # only the first k nodes reach around the ring
    return sampler.finish(sampler.joined([Pairs(nodes.repeat(k), behind), shortcuts(sampler, p)]))


def shortcuts(sampler: Sampler, p: float) -> Pairs:
    """From each node, with probability p, a link to a uniformly chosen node."""
    rows = sampler.successes(sampler.n, p, "shortcuts")
    return Pairs(rows, sampler.stream("targets").below(max(sampler.n, 1), len(rows)))


@as_job
def kleinberg(
    n: int,
    p: int = 1,
    q: int = 1,
    alpha: float = 2.0,
    *,
    seed: int | None = None,
    device: bool = False,
) -> SparseArray:
    """Kleinberg's model on a periodic square lattice of round(√n)² nodes, numbered row by row.

    Each node is joined to all within lattice distance p. It also sends q links, each to another
    node chosen with probability proportional to distance^−alpha. Repeats are removed. The cost is
    linear. See Kleinberg (2000).

    Args:
        n: About the number of nodes.
        p: The reach of the short links.
        q: The long links of each node.
        alpha: How fast their chance falls with distance.
        seed: One seed gives one graph, on every backend and thread count.
        device: Leave the result on the GPU, if one is in use.

    Returns:
        The adjacency matrix, as `gnp` gives it.

    Raises:
        InputError: If an argument is out of range, or the graph would not fit in memory.

    Examples:
        >>> gn.kleinberg(99, seed=1).shape
        (100, 100)
    """
    side = round(math.sqrt(node_count(n)))
    alpha = checks.number("alpha", alpha, 0)
    n = node_count(side * side)
    p = min(checks.integer("p", p), side)
    q = checks.integer("q", q)
    sampler = Sampler.of_model("kleinberg", n, n * (min(p * (p + 1), n / 2) + q), seed, device)
    xp = sampler.xp
    nodes = xp.arange(n, dtype=np.int32)

    # A node's number is also the step to it from node 0. Those up to length d are steps[:ends[d]].
    along_axis = xp.minimum(nodes[:side], side - nodes[:side])
    lengths = (along_axis[:, None] + along_axis).reshape(-1).astype(np.uint16)
    steps = xp.argsort(lengths, kind="stable").astype(np.int32)
    longest = 2 * (side // 2)
    ends = xp.searchsorted(lengths[steps], xp.arange(longest + 1), side="right")

    short = steps[1 : int(ends[min(p, longest)])]
    opposite = (-(short // side) % side) * side + (-short % side)
    short = short[short <= opposite]
    parts = [Pairs(nodes.repeat(len(short)), _moved(nodes[:, None], short, side).reshape(-1))]

    if q > 0 and n > 1:
        counts = ends[1:] - ends[:-1]  # of the steps of each length from 1
        weights = sampler.backend.to_host(counts) * portable.power_law_weights(longest, alpha)
        choose_lengths = sampler.chooser(weights, "lengths")
        directions = sampler.stream("directions")
        senders = nodes.repeat(q)
        for piece in sampler.pieces(n * q):
            chosen = choose_lengths(piece.stop - piece.start).astype(np.int64)
            long = steps[ends[chosen] + directions.below(counts[chosen], len(chosen))]
            parts.append(Pairs(senders[piece], _moved(senders[piece], long, side)))
    return sampler.finish(sampler.joined(parts))


def _moved(nodes: Integers, steps: Integers, side: int) -> Integers:
    """Where the steps lead on the torus. NumPy's % is five times slower than its //."""
    row = nodes // side + steps // side
    column = nodes + steps - row * side
    wrap = np.int32(side)
    return (row - wrap * (row >= side)) * side + (column - wrap * (column >= side))
