"""Bounds on f(A)[i, i] for many nodes at once, from leading eigenpairs and a few moments.

Take the known eigenpairs out of node i's spectral measure. What is left lies below a bound θ, and
its moments are (Aᵏ)[i, i] − Σ λᵏq[i]². As every derivative of f is positive, Hermite's remainder
formula says that a polynomial which only touches f lies below it, and one that also crosses it at θ
lies above it up to θ. Their integrals need just those moments.

Any points give true bounds. The Gauss and Radau nodes of a node's own measure give it the best, so
we take those of a few typical nodes and try each polynomial on all.

All this is exact for a matrix near A. `_widening` says what it takes to go back to A.
docs/proofs.md has the derivation.
"""

import math
from types import ModuleType
from typing import NamedTuple

import numpy as np

from gpunet.backends import Backend, Floats, Integers
from gpunet.linalg import quadrature
from gpunet.linalg.functions import Function
from gpunet.linalg.interval import Interval
from gpunet.linalg.rounding import LOG_ERROR, NEGLIGIBLE, log_of
from gpunet.linalg.spectrum import Spectrum

MAX_DEPTH = 4  # Lanczos steps; beyond this, powers are too poor a basis
SAMPLE_SIZE = 256
TYPICAL_PERCENTILES = (50, 97)
SMALL_WEIGHT = 1e-6  # of a pair, against the first
FAR_OUTSIDE = 1e3  # of [−1, 1]: such an entry of a Jacobi matrix is nothing but rounding


class Polynomials(NamedTuple):
    """Polynomials that lie on one side of f."""

    coefficients: Floats  # a row for each polynomial, from the constant term up
    errors: Floats  # of their integrals


class Widening(NamedTuple):
    """From bounds for the matrix near A, in units of f(unit), to log bounds for A."""

    shifted: float  # how far a value may move
    moved: float  # how far its square root may, beside that
    log_unit: float
    margin: float  # for rounding, in the logarithm


def unit_of(spectrum: Spectrum) -> float:
    """Above the spectrum of the matrix near A of which the eigenpairs are exact."""
    return spectrum.radius_bound + 2 * spectrum.backward_error


def shares_of_pairs(f: Function, spectrum: Spectrum) -> Floats:
    """Σ f(λ)·q[i]² over the known pairs, for each node i, in units of f(unit)."""
    weights = np.exp(f.log(spectrum.values) - f.log(unit_of(spectrum)))
    return spectrum.A.backend.fused(_weighted_squares, spectrum.vectors, weights)


def rest_weight(f: Function, spectrum: Spectrum) -> float:
    """The most that the other eigenvalues add to a node's share."""
    unit = unit_of(spectrum)
    return math.exp(f.log(min(max(spectrum.rest_bound, 0.0), unit)) - f.log(unit))


def log_bounds_by_shares(f: Function, spectrum: Spectrum, shares: Floats) -> Interval:
    """Bounds on log f(A)[i, i] from `shares_of_pairs` alone. Both rise with the share."""
    backend = spectrum.A.backend_of(shares)
    most = shares + rest_weight(f, spectrum)
    return Interval(*backend.fused(_widened_logs, shares, most, *_widening(f, spectrum)))


def log_bounds(f: Function, spectrum: Spectrum, nodes: Integers, moments: Floats) -> Interval:
    """Bounds on log f(A)[i, i]. `moments` has the rows k = 0, ..., 2s, and is overwritten.

    They are first found for the matrix near A of which the eigenpairs are exact. The arithmetic is
    done where the moments live.
    """
    A = spectrum.A
    backend = A.backend_of(moments)
    unit = unit_of(spectrum)
    if unit >= f.pole:
        return Interval.full(backend.xp, len(nodes), lower=0.0)

    # From here on the spectrum is in units of `unit`, and f in units of f(unit).
    powers = np.arange(len(moments))
    weights = np.exp(f.log(spectrum.values) - f.log(unit))
    eigenvalue_powers = (spectrum.values[:, None] / unit) ** powers
    vectors = backend.asarray(spectrum.vectors[:, A.backend.asarray(nodes)])
    scales = unit ** -powers.astype(float)
    known = backend.fused(_take_out_pairs, moments, scales, vectors, weights, eigenvalue_powers)
    moment_errors = powers * spectrum.backward_error / unit + (powers + 2) * A.rounding
    moment_errors += LOG_ERROR * unit * f.slope(unit)  # that of the polynomials' coefficients

    rest_bound = min(max(spectrum.rest_bound / unit, 0.0), 1.0)
    typical = _typical_moments(backend, moments)
    below, above = _polynomials(f, typical, rest_bound, unit, moment_errors)
    widening = _widening(f, spectrum)
    return Interval(*backend.fused(_enclose, moments, known, *below, *above, *widening))


def _widening(f: Function, spectrum: Spectrum) -> Widening:
    """What it takes to go back to A from the matrix of which the eigenpairs are exact.

    The pairs are split off one by one. Each changes what is left of the matrix by its residual r,
    and f of that by at most r·f′ at its largest eigenvalue. For a later pair that is far below
    f′(ρ), so a rough one will do.

    For a large pair, small values fare better by another way: f(A)[i, i] is the squared length of
    √f(A)·eᵢ, and that vector moves by at most r·(√f)′. What has underflowed is far less than
    NEGLIGIBLE².
    """
    unit = unit_of(spectrum)
    values = spectrum.values.tolist()
    residuals = spectrum.residuals
    moved = NEGLIGIBLE
    shifted = 0.0
    margin = quadrature.allowance(f, unit, 0, spectrum.A.rounding)

    def largest_from(j: int) -> float:
        return min(max([*values[j:], spectrum.rest_bound]) + sum(residuals[j:]), unit)

    for j, residual in enumerate(residuals):
        largest = largest_from(j)
        weight = math.exp(f.log(largest) - f.log(unit))
        if j == 0 and (errors := f.errors_behind_gap(unit, values[0], largest_from(1), residual)):
            moved += errors[0]
            margin += errors[1]
        elif weight < SMALL_WEIGHT:
            shifted += residual * f.slope(largest) * weight
        else:
            moved += residual * f.slope(largest) / 2 * math.sqrt(weight)
    return Widening(shifted, moved, f.log(unit), margin)


def _weighted_squares(xp: ModuleType, vectors: Floats, weights: Floats) -> Floats:
    first, *others = (weight * (x * x) for x, weight in zip(vectors, weights, strict=True))
    return sum(others, first)


def _take_out_pairs(
    xp: ModuleType,
    moments: Floats,
    scales: Floats,
    vectors: Floats,
    weights: Floats,
    eigenvalue_powers: Floats,
) -> Floats:
    """Scale the moments, and leave those of the rest. Returns the pairs' share of the value."""
    for moment, scale in zip(moments, scales, strict=True):
        moment *= scale
    known = 0.0 * moments[0]
    for vector, weight, powers in zip(vectors, weights, eigenvalue_powers, strict=True):
        share = vector * vector
        known += weight * share
        for moment, power in zip(moments, powers, strict=True):
            moment -= power * share
    return known


def _enclose(
    xp: ModuleType,
    moments: Floats,
    known: Floats,
    below: Floats,
    errors_below: Floats,
    above: Floats,
    errors_above: Floats,
    *widening: float,
) -> tuple[Floats, Floats]:
    """The bounds from the best integral of a polynomial on each side."""
    least_rest: Floats | float = 0.0
    for coefficients, error in zip(below, errors_below, strict=True):
        least_rest = xp.maximum(least_rest, xp.einsum("k,ki->i", coefficients, moments) - error)
    most_rest: Floats | float = np.inf
    for coefficients, error in zip(above, errors_above, strict=True):
        most_rest = xp.minimum(most_rest, xp.einsum("k,ki->i", coefficients, moments) + error)
    most = known + xp.maximum(most_rest, 0.0)
    return _widened_logs(xp, known + least_rest, most, *widening)


def _widened_logs(
    xp: ModuleType, least: Floats, most: Floats, *widening: float
) -> tuple[Floats, Floats]:
    shifted, moved, log_unit, margin = widening
    shortest = xp.maximum(xp.sqrt(least) - moved, 0.0)
    longest = xp.sqrt(most + shifted) + moved
    lower = log_of(xp, shortest * shortest - shifted) + (log_unit - margin)
    upper = 2 * xp.log(longest) + (log_unit + margin)
    return lower, upper


def _typical_moments(backend: Backend, moments: Floats) -> Floats:
    """The moments of a middling node, a high one and the highest, as rows on the host."""
    count = moments.shape[1]
    places = np.append(np.arange(0, count, max(count // SAMPLE_SIZE, 1)), int(moments[-1].argmax()))
    sample = backend.to_host(moments[:, backend.asarray(places)]).T
    order = np.argsort(sample[:-1, -1])
    chosen = [order[len(order) * percent // 100] for percent in TYPICAL_PERCENTILES]
    return sample[[*chosen, -1]]


def _polynomials(
    f: Function, typical: Floats, rest_bound: float, unit: float, moment_errors: Floats
) -> tuple[Polynomials, Polynomials]:
    """For each typical node, a polynomial below f and one above it."""
    count, size = typical.shape

    # Radau's free nodes are the Gauss nodes of the measure times (rest_bound − x).
    radau_moments = rest_bound * typical[:, :-1] - typical[:, 1:]
    touching = _gauss_nodes(np.concatenate([typical[:, :-1], radau_moments]))
    points = np.full((2 * count, size), rest_bound)
    points[:, :-1] = np.minimum(touching, rest_bound).repeat(2, axis=1)
    differences = f.divided_differences(points, unit)
    differences[:count, -1] = 0  # those below do not cross

    coefficients, majorants = _from_newton_form(differences, np.array([points, -np.abs(points)]))
    errors = majorants @ moment_errors
    below = Polynomials(coefficients[:count], errors[:count])
    above = Polynomials(coefficients[count:], errors[count:])
    return below, above


def _gauss_nodes(moments: Floats) -> Floats:
    """Those of each row's measure on [−1, 1], by Chebyshev's algorithm (Gautschi, 2004).

    Where a measure has too few atoms, or rounding has spoilt its moments, any node will do.
    """
    count, size = moments.shape
    jacobi = np.zeros((count, size // 2, size // 2))
    earlier = np.zeros((count, size + 2))
    mixed = moments  # ∫ p_k(x)·xʲ for j = k, k + 1, ..., where p_k is the monic polynomial
    last_ratio = np.zeros((count, 1))
    last_norm = np.full((count, 1), np.inf)
    with np.errstate(all="ignore"):
        for k in range(size // 2):
            ratio = mixed[:, 1:2] / mixed[:, :1]
            alpha = ratio - last_ratio
            beta = mixed[:, :1] / last_norm
            jacobi[:, k, k] = alpha[:, 0]
            if k > 0:
                jacobi[:, k, k - 1] = np.sqrt(beta[:, 0])
            following = mixed[:, 2:] - alpha * mixed[:, 1:-1] - beta * earlier[:, 2:-2]
            earlier, mixed = mixed, following
            last_ratio = ratio
            last_norm = earlier[:, :1]
    nodes = np.linalg.eigvalsh(np.where(np.abs(jacobi) <= FAR_OUTSIDE, jacobi, 0.0))
    return np.maximum(nodes, -1.0)


def _from_newton_form(differences: Floats, points: Floats) -> Floats:
    """The coefficients of the powers, by Horner's rule: p ← difference + (x − point)·p."""
    p = np.zeros(points.shape)
    for k in reversed(range(points.shape[-1])):
        shifted = p[..., :-1]
        p = -points[..., k, None] * p
        p[..., 1:] += shifted
        p[..., 0] += differences[:, k]
    return p
