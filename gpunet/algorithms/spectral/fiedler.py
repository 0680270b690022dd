"""The Fiedler vector, by preconditioned conjugate gradients on the Rayleigh quotient (LOBPCG)."""

import math
from collections.abc import Callable
from types import ModuleType

import numpy as np

from gpunet._support import checks, progress
from gpunet.algorithms.paths.components import count_components
from gpunet.algorithms.scores import warn_if_unconverged
from gpunet.algorithms.spectral.matrices import split_loops
from gpunet.algorithms.walks.operators import PASSES
from gpunet.backends import Floats, as_job, asnumpy, entries
from gpunet.backends.streams import Stream
from gpunet.errors import InputError
from gpunet.graph import GraphLike, on_backend
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.multilevel import Level
from gpunet.linalg.operators.csr import CsrOperator
from gpunet.linalg.solvers import Preconditioner, System

BYTES_PER_NODE = 192
BYTES_PER_ENTRY = 48

NEARLY_ZERO = 1e-3  # of the largest entry
RESIDUAL_ROUNDING = 2.0**-48  # against the length of Dx
DEPENDENT = 1e-24  # a vector is in the span of others if this share of its square is left

# After so many steps, and below this quotient xᵀLx/xᵀDx, a multilevel cycle saves more than it
# costs.
JACOBI_STEPS = 20
SMOOTH = 0.02


@as_job
def fiedler_vector(
    G: GraphLike,
    *,
    normalized: bool = False,
    weighted: bool = False,
    tol: float = 1e-9,
    max_steps: int = 10_000,
) -> Floats:
    """The eigenvector of the Laplacian's second smallest eigenvalue.

    The cost is some hundreds of products, on long and thin graphs too. See Fiedler (1973), and
    Knyazev (2001) for the method.

    Args:
        G: An undirected, connected graph.
        normalized: Use the normalised Laplacian.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        tol: A bound on the residual relative to the eigenvalue, down to what rounding allows.
        max_steps: Beyond this, the vector so far comes with a warning.

    Returns:
        A vector of length 1. Its first entry that is not nearly zero is positive.

    Raises:
        InputError: If the graph is directed, is not connected, or has fewer than two nodes.

    Examples:
        >>> gn.fiedler_vector([[0, 1], [1, 0]]).round(4)
        array([ 0.7071, -0.7071])
    """
    graph = on_backend(G, 5 * PASSES)
    xp = graph.xp
    tol = checks.positive("tol", tol)
    max_steps = checks.integer("max_steps", max_steps, 1)
    graph.undirected("The Fiedler vector", weighted=weighted)
    A, _ = graph.normalised(weighted=weighted)
    if graph.n < 2:
        raise InputError("The Fiedler vector needs a graph of at least two nodes.")
    if (components := count_components(graph)) > 1:
        raise InputError(
            f"The Fiedler vector needs a connected graph, but this has {components:,} components. "
            "Pass largest_component(G)."
        )
    graph.require_memory("The Fiedler vector", per_node=BYTES_PER_NODE, per_entry=BYTES_PER_ENTRY)

    off_diagonal, loops = split_loops(graph, A, weighted)
    degrees = entries.row_sums(graph.backend, off_diagonal)
    ledger = Ledger(graph.backend)
    L = System(CsrOperator(ledger, off_diagonal, is_symmetric=True), degrees, 1.0)
    mass = degrees + loops if normalized else xp.ones(graph.n)

    def multilevel() -> Preconditioner:
        return Level(ledger, off_diagonal, xp.zeros(graph.n)).cycle

    x = _RayleighQuotient(L, mass).minimise(tol, max_steps, multilevel) * xp.sqrt(mass)
    sizes = xp.abs(x)
    first_sizeable = (sizes > NEARLY_ZERO * sizes.max()).argmax()
    return graph.to_input_device(x * xp.sign(x[first_sizeable]))


class _RayleighQuotient:
    """xᵀLx among the vectors with xᵀMx = 1 and 1ᵀMx = 0, for the diagonal M of masses."""

    def __init__(self, L: System, mass: Floats) -> None:
        self.L = L
        self.xp = L.xp
        self.mass = mass
        self.constant = L.xp.full(L.A.n, 1 / math.sqrt(float(mass.sum())))

    def minimise(
        self, tol: float, max_steps: int, multilevel: Callable[[], Preconditioner]
    ) -> Floats:
        """Each step minimises over x, its preconditioned residual and the last direction."""
        L = self.L
        mass = self.mass
        x = self._orthonormal(Stream(L.A.backend, 0, "fiedler").uniform(L.A.n) - 0.5, [])
        directions: list[Floats] = []
        precondition: Preconditioner = L.jacobi
        is_multilevel = False
        for step in range(max_steps):
            assert x is not None
            progress.report("Finding the Fiedler vector")
            Lx = L.diagonal * x
            quotient = L.subtract_product(x, Lx, out=Lx)
            residual, sums = L.fused(_residual, x, Lx, quotient, mass, L.diagonal)
            value, (residual_square, Dx_square, diagonal_quotient) = L.A.backend.fetch(
                quotient, sums
            )
            resolvable = RESIDUAL_ROUNDING * math.sqrt(Dx_square) / tol
            error = math.sqrt(residual_square) / max(float(value), resolvable)
            if error <= tol:
                return x
            if step >= JACOBI_STEPS and value < SMOOTH * diagonal_quotient and not is_multilevel:
                precondition = multilevel()
                is_multilevel = True

            basis = [x]
            for v in (precondition(residual), *directions):
                if (new := self._orthonormal(v, basis)) is not None:
                    basis.append(new)
            if len(basis) == 1:
                break
            weights = self._least_combination(basis, float(value), residual)
            x, direction = L.fused(_combination, weights, *basis)
            directions = [direction]
            x = self._orthonormal(x, [])
        assert x is not None
        warn_if_unconverged("The Fiedler vector", error, tol)
        return x

    def _least_combination(self, basis: list[Floats], value: float, residual: Floats) -> Floats:
        """The Rayleigh–Ritz step. The residual stands in for Lx, to keep small terms accurate."""
        images = [residual, *map(self.L.times, basis[1:])]
        projected = asnumpy(self.L.fused(_all_dots, *basis, *images))
        projected = projected.reshape(len(basis), len(basis))
        projected[0, 0] = value
        return np.linalg.eigh(projected).eigenvectors[:, 0]

    def _orthonormal(self, v: Floats, basis: list[Floats]) -> Floats | None:
        """The rest of v beside the constant and the basis, of length 1; `None` if there is none."""
        fused = self.L.fused
        others = self.constant, *basis
        square_before, *overlaps = fused(_overlaps, self.mass, v, *others)
        for _ in range(2):  # twice is enough against rounding
            v, square, *overlaps = fused(_project, self.mass, v, *others, *overlaps)
        square, square_before = self.L.A.backend.fetch(square, square_before)
        return v / math.sqrt(square) if square > DEPENDENT * square_before else None


def _residual(
    xp: ModuleType, x: Floats, Lx: Floats, quotient: Floats, mass: Floats, diagonal: Floats
) -> tuple[Floats, Floats]:
    """Lx − λMx, with its square and that of Dx in the norm of M⁻¹, and xᵀDx."""
    residual = Lx - quotient * mass * x
    Dx = diagonal * x
    pairs = (residual / mass, residual), (Dx / mass, Dx), (Dx, x)
    return residual, xp.array([xp.einsum("i,i", *pair) for pair in pairs])


def _overlaps(xp: ModuleType, mass: Floats, v: Floats, *others: Floats) -> tuple[Floats, ...]:
    """vᵀMv, and vᵀMq for each of the others."""
    Mv = mass * v
    return tuple(xp.einsum("i,i", Mv, q) for q in (v, *others))


def _project(xp: ModuleType, mass: Floats, v: Floats, *rest: Floats) -> tuple[Floats, ...]:
    """The `rest` is other vectors, then their overlaps. Gives v without those, and its new ones."""
    others, overlaps = _halves(rest)
    for q, overlap in zip(others, overlaps, strict=True):
        v = v - overlap * q
    return v, *_overlaps(xp, mass, v, *others)


def _all_dots(xp: ModuleType, *vectors: Floats) -> Floats:
    """Of each in the first half with each in the second."""
    basis, images = _halves(vectors)
    return xp.array([xp.einsum("i,i", v, w) for v in basis for w in images])


def _combination(xp: ModuleType, weights: Floats, *basis: Floats) -> tuple[Floats, Floats]:
    """The new x, and the part of it that is not along the old one."""
    along_x, first, *others = (weight * v for weight, v in zip(weights, basis, strict=True))
    direction = sum(others, first)
    return along_x + direction, direction


def _halves(items: tuple[Floats, ...]) -> tuple[tuple[Floats, ...], tuple[Floats, ...]]:
    return items[: len(items) // 2], items[len(items) // 2 :]
