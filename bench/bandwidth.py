"""The machine's memory bandwidth, and each kernel's share of it, on a mesh too large for the cache.

A kernel's bytes are the least that it must move: each array that it reads or writes, once.
"""

import numpy as np
from scipy import sparse

from bench import harness
from bench.harness import measure
from gpunet.backends import entries, threads
from gpunet.graph.device import on_backend

SIDE = 2000


def streaming(ops):
    """Bytes a second of the best plain pass: y += x by NumPy or CuPy, or our own update."""
    X, Y = (ops.block(SIDE**2, 16) + 1 for _ in range(2))
    count = 1 if ops.on_device else 64
    parts = [slice(len(X) * p // count, len(X) * (p + 1) // count) for p in range(count)]
    plain = measure(
        lambda: threads.run_pieces(
            lambda p: ops.xp.add(Y[parts[p]], X[parts[p]], out=Y[parts[p]]), count
        )
    )
    return 3 * X.nbytes / min(plain.best, measure(lambda: ops.update(X, Y, X[0])).best)


def table():
    line = sparse.diags_array([np.ones(SIDE - 1)] * 2, offsets=[-1, 1])
    placed = on_backend(sparse.kronsum(line, line, "csr"), np.inf)
    ops, A, n, xp = placed.backend, placed.matrix(), placed.n, placed.xp
    peak, matrix = streaming(ops), A.indptr.nbytes + A.indices.nbytes
    X, Y, x, y = (ops.block(n, width) + 1 for width in (16, 16, 1, 1))
    scales, rows, L, one = (
        xp.full((3, 16), 0.1),
        entries.rows_of(ops, A),
        ops.orient(A),
        xp.full(1, 0),
    )
    kernels = {
        "update, 16 columns": (lambda: ops.update(X, Y, scales[0]), 3 * X.nbytes),
        "block product, 16 columns": (
            lambda: ops.product(A, X, Y, Y, scales),
            matrix + 3 * X.nbytes,
        ),
        "product, 1 column": (
            lambda: ops.product(A, x, y, y, xp.full((3, 1), 0.1)),
            matrix + 3 * x.nbytes,
        ),
        "deflation, 1 vector": (lambda: ops.deflate(x.T, Y), 3 * Y.nbytes + 2 * x.nbytes),
        "random words": (lambda: ops.random_bits((1, 2), 0, 4 * n), 32 * n),
        "validation": (lambda: ops.properties(A), matrix),
        "CSR from edges": (
            lambda: ops.pattern_from_edges(n, rows, A.indices, mirror=False),
            2 * rows.nbytes + matrix,
        ),
        "components": (lambda: ops.components(A, strong=False), matrix + 4 * n),
        "one search": (lambda: ops.search(A, A, one, xp.zeros(0), None), matrix + 4 * n),
        "masked product": (
            lambda: ops.masked_product(L),
            L.indptr.nbytes + L.indices.nbytes + 8 * n,
        ),
        "peeling": (lambda: ops.peel(A), matrix + 8 * n),
    }
    yield ["Kernel", "Time", "GB/s", f"Share of {peak / 1e9:.1f} GB/s"]
    for name, (call, size) in kernels.items():
        seconds = measure(call, at_least=2).best
        yield [
            name,
            harness.in_seconds(seconds),
            f"{size / seconds / 1e9:.1f}",
            f"{size / seconds / peak:.0%}",
        ]


if __name__ == "__main__":
    harness.parse(__doc__)
    print(harness.markdown(table()))
