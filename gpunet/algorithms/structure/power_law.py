"""Fitting and testing a discrete power law, after Clauset, Shalizi and Newman (2009).

All of it works on the table of distinct degrees, so its cost hardly depends on the graph's size.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpunet._support import checks, progress
from gpunet.algorithms.structure.degrees import degree_distribution
from gpunet.backends import asnumpy
from gpunet.backends.streams import resolve_seed
from gpunet.errors import InputError

# Any distribution passes for a power law on a short enough tail. So xmin must leave this many nodes,
# and degrees that span this factor.
FEWEST, SPAN = 50, 4
CANDIDATES = 100
LEVEL = 0.05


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


class Fit(NamedTuple):
    distance: float
    exponent: float
    xmin: int
    tail: int


def fit_power_law(
    G: Any, *, xmin: int | None = None, mode: str = "all", trials: int = 100, seed: int | None = 0
) -> PowerLaw:
    """Fit a discrete power law to the tail of the degree distribution, and test it.

    Args:
        G: A `Graph`, or anything that `Graph` accepts.
        xmin: The default gives the least Kolmogorov–Smirnov distance.
        mode: In a directed graph: "in", "out" or "all".
        trials: The samples that the test draws and fits afresh. 0 skips it.
        seed: Fixes those samples.

    >>> import gpunet as gn
    >>> round(gn.fit_power_law(gn.preferential_attachment(50_000, seed=1), trials=0).exponent)
    3
    >>> gn.fit_power_law(gn.gnp(5000, 0.002, seed=1), trials=20).plausible
    False
    """
    from scipy.special import zeta

    xmin, trials = (
        xmin if xmin is None else checks.integer("xmin", xmin, 1),
        checks.integer("trials", trials),
    )
    counts = asnumpy(degree_distribution(G, mode=mode).counts)
    values = np.flatnonzero(counts[1:]) + 1
    counts, rng = counts[values], np.random.default_rng(resolve_seed(seed))
    if (values >= (xmin or 1)).sum() < 2:
        raise InputError(
            f"A power law needs at least two different degrees from {xmin or 1} up. "
            "See degree_distribution for what this graph has."
        )
    fit, worse = _fit(values, counts, xmin), 0
    for done in range(trials):
        progress.report("Testing the power law", done, trials)
        worse += _fit(*_sample(rng, values, counts, fit), xmin).distance >= fit.distance
    p_value, step = worse / trials if trials else math.nan, 1e-3 * min(fit.exponent - 1, 1)
    logs = np.log(zeta(fit.exponent + step * np.arange(-1, 2), fit.xmin))
    information = max(fit.tail * float(np.diff(logs, 2)[0]) / step**2, 1e-300)
    plausible = bool(not p_value < LEVEL and fit.tail >= FEWEST and values[-1] >= SPAN * fit.xmin)
    return PowerLaw(
        fit.exponent, fit.xmin, information**-0.5, fit.tail, fit.distance, p_value, plausible
    )


def _fit(values: np.ndarray, counts: np.ndarray, xmin: int | None) -> Fit:
    from scipy.special import zeta

    tails, logs = (x[::-1].cumsum()[::-1] for x in (counts, counts * np.log(values)))
    if xmin is None:
        at = np.arange(max(int(((tails >= FEWEST) & (SPAN * values <= values[-1])).sum()), 1))
        if len(at) > CANDIDATES:
            at = np.unique(np.geomspace(1, len(at), 2 * CANDIDATES).round().astype(int)) - 1
        starts = values[at]
    else:
        at, starts = np.searchsorted(values, [xmin]).clip(0, len(values) - 1), np.array([xmin])
    # The likelihood is concave in the exponent, so its slope is bisected.
    low, high, means = np.full(len(at), 1.001), 600 / np.log(starts + 1e5), logs[at] / tails[at]
    for _ in range(28):
        middle = (low + high) / 2
        rising = np.log(zeta(middle - 1e-5, starts) / zeta(middle + 1e-5, starts)) / 2e-5 > means
        low, high = np.where(rising, middle, low), np.where(rising, high, middle)
    exponents, whole = middle[:, None], zeta(middle, starts)[:, None]
    law, seen = zeta(exponents, values) / whole, tails / tails[at, None]
    beyond = law - values**-exponents / whole - (seen - counts / tails[at, None])
    distances = (np.maximum(np.abs(law - seen), np.abs(beyond)) * (values >= starts[:, None])).max(
        axis=1
    )
    best = int(distances.argmin())
    return Fit(float(distances[best]), float(middle[best]), int(starts[best]), int(tails[at[best]]))


def _sample(
    rng: np.random.Generator, values: np.ndarray, counts: np.ndarray, fit: Fit
) -> tuple[np.ndarray, np.ndarray]:
    """As many degrees again: from the data below xmin, and from the law above it."""
    from scipy.special import zeta

    body, n = values < fit.xmin, counts.sum()
    near = np.arange(fit.xmin, fit.xmin + 1000.0)
    chances = (
        np.append(counts[body], near**-fit.exponent / zeta(fit.exponent, fit.xmin) * fit.tail) / n
    )
    *drawn, far = rng.multinomial(n, [*chances * (1 - 1e-12), 0])
    # That far out, the continuous law rounds to the discrete one.
    logs = math.log(near[-1] + 0.5) + rng.exponential(1 / (fit.exponent - 1), far)
    outer, times = np.unique(np.exp(logs.clip(0, 40)).round(), return_counts=True)
    values, counts = np.concatenate([values[body], near, outer]), np.append(drawn, times)
    return values[counts > 0], counts[counts > 0]
