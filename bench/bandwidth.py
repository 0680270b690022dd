"""The machine's memory bandwidth, and each kernel's share of it, on a mesh larger than the cache.

A kernel's bytes are the least that it must move: each array that it reads or writes, once.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse

from bench import harness
from bench.harness import Call, in_turns, measure
from gpunet.backends import Backend, Csr, entries, threads
from gpunet.graph.device import on_backend

SIDE = 2000
HOST_PIECES = 64


def peak_bandwidth(backend: Backend) -> float:
    """Bytes a second of the best plain pass: y += x by NumPy or CuPy, or our own update."""
    X = backend.block(SIDE**2, 16) + 1
    Y = backend.block(SIDE**2, 16) + 1
    count = 1 if backend.on_device else HOST_PIECES

    def add(piece: int) -> None:
        rows = slice(len(X) * piece // count, len(X) * (piece + 1) // count)
        backend.xp.add(Y[rows], X[rows], out=Y[rows])

    theirs = measure(partial(threads.run_pieces, add, count))
    ours = measure(partial(backend.update, X, Y, X[0]))
    return 3 * X.nbytes / min(theirs.best, ours.best)


def with_some_diagonals(grid: sparse.csr_array) -> sparse.csr_array:
    """Half of the squares get one, at random, so that neighbouring rows no longer look alike."""
    corners = np.flatnonzero(np.random.default_rng(0).random(SIDE * (SIDE - 1) - 1) < 0.5)
    ends = corners, corners + SIDE + 1
    diagonals = sparse.csr_array((np.ones(len(corners)), ends), shape=grid.shape)
    return grid + diagonals + diagonals.T


def kernels(backend: Backend, A: Csr, irregular: Csr) -> Iterator[tuple[str, Call, int]]:
    """Each kernel's name, a call of it, and its bytes."""
    xp = backend.xp
    n = A.n
    matrix_bytes = A.indptr.nbytes + A.indices.nbytes

    X = backend.block(n, 16) + 1
    Y = backend.block(n, 16) + 1
    scales = xp.full((3, 16), 0.1)
    yield "update, 16 columns", partial(backend.update, X, Y, scales[0]), 3 * X.nbytes
    product = partial(backend.product, A, X, Y, Y, scales)
    yield "block product, 16 columns", product, matrix_bytes + 3 * X.nbytes

    x = backend.block(n, 1) + 1
    y = backend.block(n, 1) + 1
    product = partial(backend.product, A, x, y, y, xp.full((3, 1), 0.1))
    yield "product, 1 column", product, matrix_bytes + 3 * x.nbytes
    product = partial(backend.product, irregular, x, y, y, xp.full((3, 1), 0.1))
    irregular_bytes = irregular.indptr.nbytes + irregular.indices.nbytes
    yield "the same, irregular mesh", product, irregular_bytes + 3 * x.nbytes
    yield "deflation, 1 vector", partial(backend.deflate, x.T, Y), 3 * Y.nbytes + 2 * x.nbytes
    yield "random words", partial(backend.random_bits, (1, 2), 0, 4 * n), 32 * n
    yield "validation", partial(backend.properties, A), matrix_bytes

    rows = entries.rows_of(backend, A)
    assemble = partial(backend.pattern_from_edges, n, rows, A.indices, mirror=False)
    yield "CSR from edges", assemble, 2 * rows.nbytes + matrix_bytes
    yield "components", partial(backend.components, A, strong=False), matrix_bytes + 4 * n
    search = partial(backend.search, A, A, xp.full(1, 0), xp.zeros(0), None)
    yield "one search", search, matrix_bytes + 4 * n

    L = backend.orient(A)
    oriented_bytes = L.indptr.nbytes + L.indices.nbytes
    yield "masked product", partial(backend.masked_product, L), oriented_bytes + 8 * n
    yield "peeling", partial(backend.peel, A), matrix_bytes + 8 * n


def table() -> Iterator[list[str]]:
    """A row for each kernel."""
    line = sparse.diags_array([np.ones(SIDE - 1)] * 2, offsets=[-1, 1])
    grid = sparse.kronsum(line, line, "csr")
    mesh = on_backend(grid, np.inf)
    irregular = on_backend(with_some_diagonals(grid), np.inf)
    peak = peak_bandwidth(mesh.backend)
    listed = list(kernels(mesh.backend, mesh.matrix(), irregular.matrix()))
    timings = in_turns(*(partial(measure, call, at_least=2) for _, call, _ in listed))
    _, _, bytes_of_update = listed[0]
    peak = max(peak, bytes_of_update / timings[0].best)  # it is such a pass too
    yield ["Kernel", "Time", "GB/s", f"Share of {peak / 1e9:.1f} GB/s"]
    for (name, _, size), timing in zip(listed, timings, strict=True):
        seconds = timing.best
        rate = size / seconds
        yield [name, harness.in_seconds(seconds), f"{rate / 1e9:.1f}", f"{rate / peak:.0%}"]


if __name__ == "__main__":
    harness.print_table(table, __doc__)
