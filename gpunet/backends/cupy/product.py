"""The block product, and the vector operations of a Lanczos step. None waits for the device."""

import cupy

from gpunet.backends.contract import WIDTHS, Csr, Floats, Integers, LanczosState
from gpunet.backends.cupy.launch import (
    FLAGS,
    OFFSETS,
    THREADS,
    WARP,
    Kernel,
    blocks_for,
    is_weighted,
    offsets_of,
    ticket,
    weights_of,
)
from gpunet.backends.cupy.long_rows import long_rows_of

TEAM = {1: 2, 4: 4, 16: 16}  # lanes to a row, by width, as in product.cu

# One block adds up the partial overlaps, so many locked vectors get a smaller grid.
MAX_PARTIAL_OVERLAPS = 2**14
LEAST_BLOCKS = 256

_product = Kernel("product.cu", "product", OFFSETS, WIDTHS, FLAGS)
_sum_segments = Kernel("product.cu", "sum_segments", WIDTHS, FLAGS)
_update = Kernel("vectors.cu", "update", WIDTHS)
_find_overlaps = Kernel("vectors.cu", "find_overlaps", WIDTHS)
_deflate = Kernel("vectors.cu", "deflate", WIDTHS)
_orthogonalise = Kernel("vectors.cu", "orthogonalise", WIDTHS, FLAGS)
_deflate_step = Kernel("vectors.cu", "deflate_step", WIDTHS)
_combine = Kernel("vectors.cu", "combine")


def product(
    A: Csr, X: Floats, Z: Floats, out: Floats, scales: Floats, source: Floats | None = None
) -> Floats:
    width = X.shape[1]
    long_rows = long_rows_of(A)
    segments = len(long_rows.spans)
    source = X if source is None else source
    weights = weights_of(A)
    segment_sums = cupy.empty((segments, width))
    arguments = segments, long_rows.spans, A.indices, weights, source, segment_sums
    _sum_segments(*arguments, threads=segments * WARP, template=(width, is_weighted(A)))

    threads = max(A.n * TEAM[width], 1)
    dots = cupy.empty(width)
    _product(
        A.n,
        A.indptr,
        A.indices,
        weights,
        len(long_rows.rows),
        long_rows.rows,
        long_rows.first_segment,
        segment_sums,
        source,
        X,
        Z,
        out,
        scales,
        cupy.empty((blocks_for(threads), width)),
        ticket(),
        dots,
        threads=threads,
        template=(offsets_of(A), width, is_weighted(A)),
    )
    return dots


def take_rows(X: Floats, rows: Integers) -> Floats:
    return X.take(rows, axis=0)


def renumber_columns(A: Csr, numbers: Integers) -> Csr:
    """A warp gathers many entries at once, so their order within a row matters little."""
    return Csr(A.indptr, numbers.take(A.indices), A.data)


def update(X: Floats, Y: Floats, scale: Floats) -> Floats:
    n, width = X.shape
    threads, partials = _grid_for(Y, sums=1)
    squares = cupy.empty(width)
    _update(n, X, Y, scale, partials, ticket(), squares, threads=threads, template=(width,))
    return squares


def deflate(Q: Floats, Y: Floats) -> None:
    n, width = Y.shape
    count = len(Q)
    threads, partials = _grid_for(Y, sums=count)
    overlaps = cupy.empty((count, width))
    _find_overlaps(n, count, Q, Y, partials, ticket(), overlaps, threads=threads, template=(width,))
    _deflate(n, count, Q, overlaps, Y, threads=Y.size, template=(width,))


def lanczos_steps(A: Csr, state: LanczosState, first: int, coefficients: Floats) -> None:
    for step in range(len(coefficients)):
        _lanczos_step(A, state, first + step, coefficients[step])


def _lanczos_step(A: Csr, state: LanczosState, k: int, coefficients: Floats) -> None:
    *_, scales, locked, least_norm = state
    current = state.vector(k)
    following = state.vector(k + 1)
    n, width = current.shape
    dots = product(A, current, state.vector(k - 1), following, scales)

    threads, partials = _grid_for(following, sums=len(locked))
    overlaps = cupy.empty((len(locked), width))
    rest = len(locked), locked, overlaps, partials, ticket(), least_norm, scales, coefficients
    template = width, len(locked) > 0
    _orthogonalise(n, current, following, dots, *rest, threads=threads, template=template)
    if len(locked):
        _deflate_step(n, following, *rest, threads=threads, template=(width,))


def combine(coefficients: Floats, rows: Floats) -> Floats:
    count, n = rows.shape
    out = cupy.empty((len(coefficients), n))
    _combine(n, len(coefficients), count, coefficients, rows, out, threads=n)
    return out


def _grid_for(Y: Floats, sums: int) -> tuple[int, Floats]:
    """The threads of a kernel that takes so many sums down each column, and their scratch."""
    sums = max(sums, 1)
    threads = min(max(Y.size, 1), THREADS * max(MAX_PARTIAL_OVERLAPS // sums, LEAST_BLOCKS))
    return threads, cupy.empty((sums, blocks_for(threads), Y.shape[1]))
