"""Fitting and testing a discrete power law, after Clauset, Shalizi and Newman (2009).

The law is P(k) = k^−a / ζ(a, xmin), with Hurwitz's zeta function. All of it works on the table of
distinct degrees, so its cost hardly depends on the graph's size.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpunet._support import checks, progress
from gpunet.algorithms.structure.degrees import Mode, degree_distribution
from gpunet.backends import Array, Floats, Integers, as_job, asnumpy
from gpunet.backends.streams import resolve_seed
from gpunet.errors import InputError
from gpunet.graph import GraphLike

# Any distribution passes for a power law on a short enough tail. So xmin must leave this many
# nodes, and degrees that span this factor.
LEAST_TAIL = 50
LEAST_SPAN = 4
SIGNIFICANCE = 0.05
MAX_CANDIDATES = 100  # for xmin, beyond which they are thinned

LEAST_EXPONENT = 1.001
LARGEST_LOG = 600  # of k^a, which must not overflow
BISECTIONS = 28
SLOPE_STEP = 1e-5

DISCRETE_DRAWS = 1000  # further out, the continuous law rounds to the discrete one
LARGEST_LOG_DEGREE = 40


@dataclass(frozen=True)
class PowerLaw:
    """A fit of P(k) ∝ k^−exponent to the degrees from xmin up.

    Attributes:
        exponent: Its maximum-likelihood value.
        xmin: The least degree that the law covers.
        stderr: The standard error of the exponent, for this xmin.
        tail: The number of nodes that it covers.
        distance: The Kolmogorov–Smirnov distance between the law and those nodes' degrees.
        p_value: The share of samples from the law itself that fit as badly; NaN if not tested.
        plausible: False says "this is not a power law": the p-value is below 0.05, or the tail has
            fewer than 50 nodes or spans less than a factor of 4. True does not prove one.
    """

    exponent: float
    xmin: int
    stderr: float
    tail: int
    distance: float
    p_value: float
    plausible: bool


class Histogram(NamedTuple):
    """The positive degrees that occur, in rising order, and how often."""

    degrees: Array
    counts: Integers


class Fit(NamedTuple):
    """The part of a `PowerLaw` that each trial finds again."""

    exponent: float
    xmin: int
    tail: int
    distance: float


@as_job
def fit_power_law(
    G: GraphLike,
    *,
    xmin: int | None = None,
    mode: Mode = "all",
    trials: int = 100,
    seed: int | None = 0,
) -> PowerLaw:
    """Fit a discrete power law to the tail of the degree distribution, and test it.

    The cost is linear, plus one fit to the distinct degrees for each trial. See Clauset, Shalizi
    and Newman (2009).

    Args:
        G: The graph.
        xmin: The least degree to fit. The default gives the least Kolmogorov–Smirnov distance.
        mode: In a directed graph: "in", "out" or "all".
        trials: The samples that the test draws and fits afresh. 0 skips it.
        seed: Fixes those samples.

    Returns:
        The exponent of maximum likelihood, with its error and the outcome of the test.

    Raises:
        InputError: If there are fewer than two different degrees to fit.

    Examples:
        >>> round(gn.fit_power_law(gn.preferential_attachment(50_000, seed=1), trials=0).exponent)
        3
        >>> gn.fit_power_law(gn.gnp(5000, 0.002, seed=1), trials=20).plausible
        False
    """
    if xmin is not None:
        xmin = checks.integer("xmin", xmin, 1)
    trials = checks.integer("trials", trials)
    counts = asnumpy(degree_distribution(G, mode=mode).counts)
    rng = np.random.default_rng(resolve_seed(seed))
    degrees = np.flatnonzero(counts[1:]) + 1
    if (degrees >= (xmin or 1)).sum() < 2:
        raise InputError(
            f"A power law needs at least two different degrees from {xmin or 1} up. "
            "See degree_distribution for what this graph has."
        )
    observed = Histogram(degrees, counts[degrees])
    fit = _fit(observed, xmin)

    as_bad = 0
    for trial in range(trials):
        progress.report("Testing the power law", trial, trials)
        as_bad += _fit(_sample(rng, observed, fit), xmin).distance >= fit.distance
    p_value = as_bad / trials if trials else math.nan
    is_rejected = p_value < SIGNIFICANCE
    is_long_enough = fit.tail >= LEAST_TAIL and degrees[-1] >= LEAST_SPAN * fit.xmin
    return PowerLaw(
        exponent=fit.exponent,
        xmin=fit.xmin,
        stderr=_standard_error(fit),
        tail=fit.tail,
        distance=fit.distance,
        p_value=p_value,
        plausible=bool(is_long_enough and not is_rejected),
    )


def zeta(exponent: ArrayLike, start: ArrayLike) -> Floats:
    """Σ k^−exponent from k = start on."""
    from scipy import special

    return special.zeta(exponent, start)


def _standard_error(fit: Fit) -> float:
    """From Fisher's information, which is the tail's size times the second derivative of log ζ."""
    step = 1e-3 * min(fit.exponent - 1, 1)
    logs = np.log(zeta(fit.exponent + step * np.arange(-1, 2), fit.xmin))
    information = fit.tail * float(np.diff(logs, 2)[0]) / step**2
    return max(information, 1e-300) ** -0.5


def _fit(histogram: Histogram, xmin: int | None) -> Fit:
    degrees, counts = histogram
    tails = counts[::-1].cumsum()[::-1]  # from each degree up
    log_sums = (counts * np.log(degrees))[::-1].cumsum()[::-1]
    if xmin is None:
        places = _places_of_candidates(degrees, tails)
        starts = degrees[places]
    else:
        places = np.searchsorted(degrees, [xmin]).clip(0, len(degrees) - 1)
        starts = np.array([xmin])
    exponents = _likeliest_exponents(starts, log_sums[places] / tails[places])

    # For each candidate, the shares from each degree up, and beyond it: by the law and as observed.
    norms = zeta(exponents, starts)[:, None]
    law_from = zeta(exponents[:, None], degrees) / norms
    law_beyond = law_from - degrees ** -exponents[:, None] / norms
    seen_from = tails / tails[places, None]
    seen_beyond = seen_from - counts / tails[places, None]
    gaps = np.maximum(np.abs(law_from - seen_from), np.abs(law_beyond - seen_beyond))
    distances = (gaps * (degrees >= starts[:, None])).max(axis=1)

    best = int(distances.argmin())
    tail = int(tails[places[best]])
    return Fit(float(exponents[best]), int(starts[best]), tail, float(distances[best]))


def _places_of_candidates(degrees: Array, tails: Integers) -> Integers:
    leaves_enough = (tails >= LEAST_TAIL) & (LEAST_SPAN * degrees <= degrees[-1])
    count = max(int(leaves_enough.sum()), 1)
    if count <= MAX_CANDIDATES:
        return np.arange(count)
    return np.unique(np.geomspace(1, count, 2 * MAX_CANDIDATES).round().astype(int)) - 1


def _likeliest_exponents(starts: Array, mean_logs: Floats) -> Floats:
    """The likelihood is concave, and greatest where −ζ′/ζ is the mean logarithm of the degrees."""
    low = np.full(len(starts), LEAST_EXPONENT)
    high = LARGEST_LOG / np.log(starts + 1e5)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        fall = np.log(zeta(middle - SLOPE_STEP, starts) / zeta(middle + SLOPE_STEP, starts))
        is_too_small = fall / (2 * SLOPE_STEP) > mean_logs
        low = np.where(is_too_small, middle, low)
        high = np.where(is_too_small, high, middle)
    return middle


def _sample(rng: np.random.Generator, observed: Histogram, fit: Fit) -> Histogram:
    """As many degrees again: from the data below xmin, and from the law above it."""
    n = observed.counts.sum()
    is_below = observed.degrees < fit.xmin
    near = np.arange(fit.xmin, fit.xmin + DISCRETE_DRAWS, dtype=np.float64)
    expected_near = near**-fit.exponent / zeta(fit.exponent, fit.xmin) * fit.tail
    chances = np.append(observed.counts[is_below], expected_near) / n
    # The last outcome takes the rest, which rounding must not make negative.
    *drawn, far_count = rng.multinomial(n, [*chances * (1 - 1e-12), 0])

    logs = math.log(near[-1] + 0.5) + rng.exponential(1 / (fit.exponent - 1), far_count)
    far, repeats = np.unique(np.exp(logs.clip(0, LARGEST_LOG_DEGREE)).round(), return_counts=True)
    degrees = np.concatenate([observed.degrees[is_below], near, far])
    counts = np.append(drawn, repeats)
    return Histogram(degrees[counts > 0], counts[counts > 0])
