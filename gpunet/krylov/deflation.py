"""Bounds on f(A)[i, i] for many nodes at once, from leading eigenpairs and a few moments.

Take the known eigenpairs out of node i's spectral measure. What is left lies below a cap θ, and its
moments are (Aᵏ)[i, i] − Σ λᵏq[i]². A polynomial that touches f at some points and crosses it at θ
lies above f up to θ; one that only touches lies below. Their integrals need just those moments.

Any points give true bounds. The Radau and Gauss nodes of a node's own measure give it the best,
so we take those of a few typical nodes and try each polynomial on all.
"""

import math

import numpy as np

from gpunet.backends import Array
from gpunet.krylov.functions import Function
from gpunet.krylov.spectrum import Spectrum

MAX_DEPTH = 4  # Lanczos steps; beyond this, powers are too poor a basis


def log_bounds(
    f: Function, spectrum: Spectrum, nodes: Array, moments: Array
) -> tuple[Array, Array]:
    """`moments` has the rows k = 0, ..., 2s, and is overwritten."""
    A, xp = spectrum.A, spectrum.A.xp
    top = spectrum.cap + 2 * spectrum.residual
    if not 0 < top < f.pole:
        return xp.zeros(len(nodes)), xp.full(len(nodes), np.inf)

    # From here on the spectrum is in units of `top`, and f in units of f(top).
    powers = np.arange(len(moments))
    moments *= A.backend.asarray(top ** -powers.astype(float))[:, None]
    known = xp.zeros(len(nodes))
    for value, vector in zip(spectrum.values, spectrum.vectors, strict=True):
        share = vector[nodes] ** 2
        known += math.exp(f.log(value) - f.log(top)) * share
        moments -= A.backend.asarray((value / top) ** powers)[:, None] * share
    errors = powers * spectrum.residual / top + (powers + 2) * A.rounding

    cap = min(max(spectrum.rest / top, 0.0), 1.0)
    below, above = _polynomials(f, _typical(spectrum, moments), cap, top, errors)
    lower, upper = (
        xp.einsum("pk,ki->pi", A.backend.asarray(p), moments) for p in (below[0], above[0])
    )
    lower = xp.maximum((lower - A.backend.asarray(below[1])[:, None]).max(axis=0), 0.0)
    upper = xp.maximum((upper + A.backend.asarray(above[1])[:, None]).min(axis=0), 0.0)

    # f(A)[i, i] is the squared length of √f(A)·eᵢ, and the residual moves that vector this far.
    moved = spectrum.residual * f.slope(top) / 2 + 1e-150
    lower = xp.maximum(xp.sqrt(known + lower) - moved, 0.0)
    lower = xp.where(lower > 0, 2 * xp.log(xp.maximum(lower, 1e-300)), -np.inf)
    upper = 2 * xp.log(xp.sqrt(known + upper) + moved)
    rounding = A.rounding * (1 + top * f.slope(top))
    return lower + (f.log(top) - rounding), upper + (f.log(top) + rounding)


def _typical(spectrum: Spectrum, moments: Array) -> np.ndarray:
    """The moments of a middling node, a high one and the highest, as rows on the host."""
    xp, count = spectrum.A.xp, moments.shape[1]
    sample = moments[:, :: max(count // 256, 1)]
    order = xp.argsort(sample[-1])
    chosen = [sample[:, order[len(order) * percent // 100]] for percent in (50, 97)]
    return spectrum.A.backend.to_host(xp.array([*chosen, moments[:, moments[-1].argmax()]]))


def _polynomials(
    f: Function, typical: np.ndarray, cap: float, top: float, errors: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The polynomials below f and those above: coefficients, and the error of their integrals."""
    count, size = typical.shape
    index = np.add.outer(np.arange(size // 2), np.arange(size // 2))
    # Radau's free nodes are the Gauss nodes of the measure times (cap − x).
    measures = np.concatenate([typical[:, :-1], cap * typical[:, :-1] - typical[:, 1:]])
    pencils = np.linalg.pinv(measures[:, index], hermitian=True) @ measures[:, index + 1]
    touching = np.sort(np.linalg.eigvals(np.nan_to_num(pencils)).real).clip(-1, cap)
    nodes = np.column_stack([touching.repeat(2, axis=1), np.full(2 * count, cap)])
    differences = f.divided_differences(nodes, top)
    differences[:count, -1] = 0

    coefficients, sizes = np.zeros((2, 2 * count, size))
    for k in range(size - 1, -1, -1):  # from Newton's form to powers, by Horner's rule
        for p, root in ((coefficients, nodes[:, k, None]), (sizes, -np.abs(nodes[:, k, None]))):
            p[:] = np.column_stack([differences[:, k], p[:, :-1]]) - root * p
    slack = sizes @ errors
    return [(coefficients[:count], slack[:count]), (coefficients[count:], slack[count:])]
