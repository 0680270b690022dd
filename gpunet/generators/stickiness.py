"""The stickiness model. Nodes of like degree form a class; pairs are drawn, then thinned."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpunet._support import checks
from gpunet.backends import Floats, Integers, SparseArray, as_job, asnumpy
from gpunet.errors import InputError
from gpunet.generators import portable
from gpunet.generators.sampler import Pairs, Sampler, node_count

LARGEST_DEGREE = 1e100
SUM_BITS = 62
LEAST_EXPONENT = -1074  # of a float

# Published seeds depend on these.
LEAST_CLASS = 1e-3  # smaller degrees share one class
FINE_CLASSES_FROM = 10**6  # this sum of degrees; below it, thinning is cheaper than more draws
EXPONENT_BIAS = 1100


class DegreeClass(NamedTuple):
    """Nodes whose degrees are within a factor of 2."""

    start: int  # among all nodes in the order of their classes
    nodes: Integers
    degrees: Floats
    largest: float


@as_job
def stickiness(
    n_or_degrees: int | ArrayLike,
    gamma: float = 2.5,
    *,
    seed: int | None = None,
    device: bool = False,
) -> SparseArray:
    """Pržulj and Higham's model: i and j are joined with probability dᵢdⱼ/Σd, or 1 if that is less.

    Given a number of nodes n, each expected degree d is drawn from 1, ..., n with weight k^−gamma.
    The cost is linear. See Pržulj and Higham (2006).

    Args:
        n_or_degrees: The number of nodes, or the expected degree of each.
        gamma: The exponent of the degrees that are drawn.
        seed: One seed gives one graph, on every backend and thread count.
        device: Leave the result on the GPU, if one is in use.

    Returns:
        The adjacency matrix, as `gnp` gives it.

    Raises:
        InputError: If a degree is negative or not finite, or the graph would not fit in memory.

    Examples:
        >>> gn.stickiness([3, 2, 2, 1, 0], seed=1).shape
        (5, 5)
    """
    gamma = checks.number("gamma", gamma)
    given = asnumpy(n_or_degrees)
    is_count = given.ndim == 0
    given = given if is_count else _checked_degrees(given)
    count: Any = given.item() if is_count else len(given)  # unchecked
    n = node_count(count)
    sampler = Sampler.of_model("stickiness", n, n, seed, device)
    if n == 0:
        return sampler.finish(sampler.joined([]))
    if is_count:
        degrees = sampler.chooser(portable.power_law_weights(n, gamma), "degrees")(n) + 1.0
    else:
        degrees = sampler.backend.asarray(given)
    largest = float(degrees.max())
    if largest == 0:
        return sampler.finish(sampler.joined([]))

    # A sum of integers is the same in any order.
    _, exponent = math.frexp(largest)
    unit = math.ldexp(1, max(exponent + n.bit_length() - SUM_BITS, LEAST_EXPONENT))
    total = int(sampler.xp.rint(degrees / unit).astype(np.int64).sum()) * unit
    sampler.expect(min(total, n * n) / 2)

    classes = _classes(sampler, degrees, largest, total)
    cases = list(itertools.combinations_with_replacement(classes, 2))
    parts = sampler.for_each(lambda case: _edges_between(sampler, *case, total), cases)
    return sampler.finish(sampler.joined(parts))


def _checked_degrees(given: Floats) -> Floats:
    if given.size in given.shape:  # a MATLAB row or column
        given = given.reshape(-1)
    is_vector = given.ndim == 1 and given.dtype.kind in "iuf"
    if not (is_vector and ((given >= 0) & (given < LARGEST_DEGREE)).all()):
        raise InputError("Give a number of nodes, or one finite, non-negative degree for each.")
    return given.astype(np.float64)


def _classes(sampler: Sampler, degrees: Floats, largest: float, total: float) -> list[DegreeClass]:
    xp = sampler.xp
    per_doubling = 2 if total > FINE_CLASSES_FROM else 1
    mantissa, exponent = xp.frexp(xp.maximum(degrees, LEAST_CLASS * min(largest, 1)))
    within_doubling = (mantissa * 2 * per_doubling).astype(np.int32)
    ids = ((exponent + EXPONENT_BIAS) * per_doubling + within_doubling).astype(np.int16)
    order = xp.argsort(ids, kind="stable").astype(np.int32)
    ids = ids[order]
    degrees = degrees[order]
    changes = sampler.backend.to_host(xp.flatnonzero(ids[1:] != ids[:-1])) + 1
    return [
        DegreeClass(start, order[start:end], degrees[start:end], float(degrees[start:end].max()))
        for start, end in itertools.pairwise([0, *changes.tolist(), sampler.n])
    ]


def _edges_between(sampler: Sampler, low: DegreeClass, high: DegreeClass, total: float) -> Pairs:
    p = min(low.largest * high.largest / total, 1)
    width = len(low.nodes)
    purpose = f"{low.start} {high.start}"
    i: Integers
    j: Integers
    if low is high:
        places = sampler.successes(width * (width - 1) // 2, p, purpose)
        i, j = (ends.astype(np.int64) for ends in sampler.unordered_pairs(places, width))
    else:
        j = sampler.successes(len(high.nodes) * width, p, purpose)
        i = j // width
        j -= i * width

    share_of_p = high.degrees[i] * (1 / (p * total or 1))
    share_of_p *= low.degrees[j]
    keep = sampler.xp.flatnonzero(sampler.stream(f"thin {purpose}").uniform(len(i)) < share_of_p)
    return Pairs(high.nodes[i[keep]], low.nodes[j[keep]])
