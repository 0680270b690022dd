"""Three models of protein interaction. In each, pairs differ in their chance of an edge.

Pairs of like chance are drawn together at the largest of them, and then thinned.
"""

import itertools
import math
from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet.backends import Array, asnumpy, entries
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.errors import InputError
from gpunet.generators import portable
from gpunet.generators.drawing import Drawing, node_count

OWN_DRAW = 5000  # a diagonal with so many edges is worth a draw of its own


@retry_if_out_of_memory
def range_dependent(
    n: int, decay: float = 0.9, alpha: float = 1.0, *, seed: int | None = None, device: bool = False
) -> Any:
    """Grindrod's RENGA: nodes i and j are joined with probability alpha·decay^(|i − j| − 1).

    `decay` lies strictly between 0 and 1. A probability above 1 counts as 1.

    >>> import gpunet as gn
    >>> gn.range_dependent(50, seed=1).diagonal(1).min().item()
    1.0
    """
    n, decay, alpha = (
        node_count(n),
        checks.fraction("decay", decay),
        checks.number("alpha", alpha, 0),
    )
    fall, lift = -portable.log(decay), portable.log(alpha)
    degree = max(lift, 0) / fall + min(alpha, 1) / (1 - decay)
    draw = Drawing("range_dependent", n, n * min(degree, min(alpha, 1) * n / 2), seed, device)
    xp, edges, first = draw.xp, [], 1

    def chances(start: int, stop: int) -> np.ndarray:
        return np.minimum(portable.exp(np, lift - fall * np.arange(start - 1.0, stop - 1)), 1)

    while first < n and alpha:
        p, width = float(chances(first, first + 1)[0]), n - first
        count = 1 if p * width > OWN_DRAW else width if p * width**2 < 1 else int(0.7 / fall) + 1
        places = draw.successes(min(count, width) * width, p, str(first))
        if count == 1:
            edges.append((places, places + first))
        elif len(places):
            rows, diagonals = places % width, places // width
            own = draw.backend.asarray(chances(first, first + int(diagonals[-1]) + 1))[diagonals]
            keep = (draw.stream(f"thin {first}").uniform(len(own)) * p < own) & (
                rows + diagonals < width
            )
            edges.append((rows[keep], (rows + diagonals + first)[keep]))
        first += count
    return draw.finish(*_joined(xp, edges))


@retry_if_out_of_memory
def lock_and_key(
    n: int,
    m: int | None = None,
    p: float | None = None,
    *,
    seed: int | None = None,
    device: bool = False,
) -> Any:
    """Each node gets each of m locks and m keys with probability p. A key and its lock make an edge.

    The defaults are m = ceil(n·log n) and p = 1/n. The cost also follows the m·n·p keys dealt.

    >>> import gpunet as gn
    >>> gn.lock_and_key(4, m=1, p=1).nnz
    12
    """
    n = node_count(n)
    m = math.ceil(n * portable.log(n)) if m is None else checks.integer("m", m, 0, 2**61 // (n + 1))
    p = 1 / (n or 1) if p is None else checks.probability("p", p)
    pairs = n * (n - 1) // 2
    expected = pairs * -math.expm1(-2 * m * p * p)
    draw = Drawing("lock_and_key", n, expected + n * p * n * p, seed, device)
    xp, backend, edges = draw.xp, draw.backend, []
    colours = max(int(min(2**18 / (n * p * (2 + n * p) or 1), m)), 1)  # to a batch
    held = 0
    for first in range(0, m * (n > 1 and p > 0), colours):
        draw.report(first, m)
        count = min(colours, m - first)
        keys, locks = (
            draw.successes(count * n, p, f"{kind} {first}") for kind in ("keys", "locks")
        )
        colour = keys // n
        if count <= 4 * len(locks):
            starts = entries.offsets(backend, xp.bincount(locks // n, minlength=count))
            begins, ends = starts[colour], starts[colour + 1]
        else:
            begins, ends = (xp.searchsorted(locks, (colour + shift) * n) for shift in (0, 1))
        key = backend.repeat(xp.arange(len(keys)), ends - begins)
        lock = (ends - xp.cumsum(ends - begins))[key] + xp.arange(len(key))
        base = colour[key] * n
        edges.append(((keys[key] - base).astype(np.int32), (locks[lock] - base).astype(np.int32)))
        if (held := held + len(key)) > 3 * expected + 2**16:  # in a dense graph, most are repeats
            A = backend.pattern_from_edges(n, *_joined(xp, edges), mirror=True)
            edges, held = [(entries.rows_of(backend, A), A.indices)], A.nnz
            if A.nnz == 2 * pairs:
                break
    return draw.finish(*_joined(xp, edges))


@retry_if_out_of_memory
def stickiness(
    n_or_degrees: Any, gamma: float = 2.5, *, seed: int | None = None, device: bool = False
) -> Any:
    """Pržulj and Higham's model: i and j are joined with probability dᵢdⱼ/Σd, or 1 if that is less.

    Give the expected degrees d, or a number of nodes n. Each degree is then drawn from 1, ..., n
    with weight k^−gamma.

    >>> import gpunet as gn
    >>> gn.stickiness([3, 2, 2, 1, 0], seed=1).shape
    (5, 5)
    """
    gamma = checks.number("gamma", gamma)
    if np.ndim(given := asnumpy(n_or_degrees)) == 0:
        n = node_count(given.item())
        draw = Drawing("stickiness", n, n, seed, device)
        degrees = (
            draw.chooser(portable.falling(n, gamma), "degrees")(n) + 1.0 if n else draw.xp.zeros(0)
        )
    else:
        given = given.reshape(-1) if given.size in given.shape else given  # a MATLAB row or column
        if (
            given.ndim != 1
            or given.dtype.kind not in "iuf"
            or not ((given >= 0) & (given < 1e100)).all()
        ):
            raise InputError("Give a number of nodes, or one finite, non-negative degree for each.")
        draw = Drawing("stickiness", node_count(len(given)), len(given), seed, device)
        degrees = draw.backend.asarray(given.astype(np.float64))
    xp, host, n = draw.xp, draw.backend.to_host, draw.n
    if not n or not (largest := float(degrees.max())):
        return draw.finish(*_joined(xp, []))
    # A sum of integers is the same in any order.
    unit = math.ldexp(1, max(math.frexp(largest)[1] + n.bit_length() - 62, -1074))
    total = int(xp.rint(degrees / unit).astype(np.int64).sum()) * unit
    draw.expect(min(total, n * n) / 2)

    # Two classes to a doubling, or one in a small graph, where thinning is cheaper than a draw.
    mantissa, exponent = xp.frexp(xp.maximum(degrees, 1e-3 * min(largest, 1)))
    fine = 2 if total > 10**6 else 1
    classes = ((exponent + 1100) * fine + (mantissa * 2 * fine).astype(np.int32)).astype(np.int16)
    order = xp.argsort(classes, kind="stable").astype(np.int32)
    classes, degrees = classes[order], degrees[order]
    cuts = [0, *(host(xp.flatnonzero(classes[1:] != classes[:-1])) + 1).tolist(), n]
    groups = [(low, high, float(degrees[low:high].max())) for low, high in itertools.pairwise(cuts)]

    def between(first: Any, second: Any) -> tuple[Array, Array]:
        (a, a_end, a_top), (b, b_end, b_top) = first, second
        p, width, name = min(a_top * b_top / total, 1), a_end - a, f"{a} {b}"
        if a == b:
            starts = entries.offsets(draw.backend, xp.arange(width))
            pair = draw.locate(draw.successes(width * (width - 1) // 2, p, name), starts)
            i, j = (x.astype(np.int64) for x in pair)
        else:
            j = draw.successes((b_end - b) * width, p, name)
            i = j // width
            j -= i * width
        chances = degrees[b:b_end][i] * (1 / (p * total or 1))
        chances *= degrees[a:a_end][j]
        keep = xp.flatnonzero(draw.stream(f"thin {name}").uniform(len(i)) < chances)
        return order[b:b_end][i[keep]], order[a:a_end][j[keep]]

    edges = draw.each(between, list(itertools.combinations_with_replacement(groups, 2)))
    return draw.finish(*_joined(xp, edges))


def _joined(xp: Any, edges: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    rows, columns = (
        xp.concatenate(
            [xp.zeros(0, np.int32), *(pair[i].astype(np.int32, copy=False) for pair in edges)]
        )
        for i in (0, 1)
    )
    return rows, columns
