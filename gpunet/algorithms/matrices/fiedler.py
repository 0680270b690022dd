"""The Fiedler vector, by preconditioned conjugate gradients on the Rayleigh quotient (LOBPCG)."""

import math
from typing import Any

import numpy as np

from gpunet._support import checks, progress
from gpunet.algorithms.matrices.building import split_loops
from gpunet.algorithms.matrices.scores import unconverged
from gpunet.algorithms.matrices.spectral import PASSES
from gpunet.algorithms.paths.components import component_ids
from gpunet.backends import Array, entries
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.backends.streams import Stream
from gpunet.errors import InputError
from gpunet.graph.device import on_backend
from gpunet.linalg.multilevel import Level
from gpunet.linalg.operator import Operator
from gpunet.linalg.solvers import System

SMOOTH = 0.02  # below this quotient x'Lx/x'Dx, a multilevel cycle saves more than it costs


@retry_if_out_of_memory
def fiedler_vector(
    G: Any,
    *,
    normalized: bool = False,
    weighted: bool = False,
    tol: float = 1e-9,
    max_steps: int = 10_000,
) -> Array:
    """The eigenvector of the Laplacian's second smallest eigenvalue, of length 1.

    The graph must be undirected and connected. The first entry that is not nearly zero is positive.
    `tol` bounds the residual relative to the eigenvalue, down to what rounding allows. The cost is
    some hundreds of products, on long and thin graphs too.

    >>> import gpunet as gn
    >>> gn.fiedler_vector([[0, 1], [1, 0]]).round(4)
    array([ 0.7071, -0.7071])
    """
    placed = on_backend(G, 5 * PASSES)
    tol, max_steps = checks.positive("tol", tol), checks.integer("max_steps", max_steps, 1)
    backend = placed.backend
    xp = placed.xp
    placed.undirected("The Fiedler vector", weighted=weighted)
    given, _ = placed.normalised(weighted=weighted)
    if placed.n < 2:
        raise InputError("The Fiedler vector needs a graph of at least two nodes.")
    if last := int(component_ids(placed).max()):
        raise InputError(
            f"The Fiedler vector needs a connected graph, but this has {last + 1:,} components. "
            "Pass largest_component(G)."
        )
    placed.require_memory("The Fiedler vector", 192, 48)
    off, loops = split_loops(placed, given, weighted)
    L = System(Operator(backend, off), entries.row_sums(backend, off), 1.0)
    mass = L.diagonal + loops if normalized else xp.ones(placed.n)
    x = _minimise(L, mass, tol, max_steps) * xp.sqrt(mass)
    sizes = xp.abs(x)
    return placed.to_input_device(x * xp.sign(x[(sizes > 1e-3 * sizes.max()).argmax()]))


def _minimise(L: System, mass: Array, tol: float, max_steps: int) -> Array:
    """The least x'Lx with x'Mx = 1 and 1'Mx = 0, for the diagonal M."""
    A, xp, host = L.A, L.xp, L.A.backend.to_host
    constant = xp.full(A.n, 1 / math.sqrt(float(mass.sum())))

    def orthonormal(v: Array, basis: list[Array]) -> Array | None:
        before = L.dot(v * mass, v)
        for q in 2 * basis:
            v = v - L.dot(q * mass, v) * q
        size, before = host(xp.array([L.dot(v * mass, v), before]))
        return v / math.sqrt(size) if size > 1e-24 * before else None

    x = orthonormal(Stream(A.backend, 0, "fiedler").uniform(A.n) - 0.5, [constant])
    precondition, direction, multilevel = L.jacobi, None, False
    for step in range(max_steps):
        progress.report("Finding the Fiedler vector")
        image = L.times(x)
        value, pull = L.dot(x, image), L.diagonal * x
        residual = image - value * mass * x
        sums = [value, L.dot(residual / mass, residual), L.dot(pull / mass, pull), L.dot(pull, x)]
        value, squares, scale, stiffness = host(xp.array(sums))
        error = math.sqrt(squares) / max(value, 2.0**-48 * math.sqrt(scale) / tol)
        if error <= tol:
            return x
        if step >= 20 and value < SMOOTH * stiffness and not multilevel:
            precondition, multilevel = Level(A, xp.zeros(A.n)).cycle, True
        basis = [x]
        for v in (precondition(residual), direction):
            if v is not None and (v := orthonormal(v, [constant, *basis])) is not None:
                basis.append(v)
        if len(basis) == 1:
            break
        # The residual stands in for Lx, which keeps the small couplings accurate.
        images = [residual, *map(L.times, basis[1:])]
        H = host(xp.array([L.dot(v, w) for v in basis for w in images])).reshape(len(basis), -1)
        H[0, 0] = value
        weights = np.linalg.eigh(H)[1][:, 0].tolist()
        direction = sum(weight * v for weight, v in zip(weights[1:], basis[1:], strict=True))
        x = orthonormal(weights[0] * x + direction, [constant])
    unconverged("The Fiedler vector", error, tol)
    return x
