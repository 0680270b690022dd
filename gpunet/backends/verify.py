"""Runs every operation of a backend beside the reference, on the same input."""

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from gpunet.backends import entries, selection
from gpunet.backends.contract import WIDTHS, Array, Backend, Cells, Csr

TOLERANCE = 1e-10  # of floating-point results, against their largest entry; others must be equal
KEY = (1, 2)


class Sample:
    """A graph with a hub, in one backend's memory."""

    def __init__(self, ops: Backend, n: int) -> None:
        rng, host = np.random.default_rng(0), selection.load("numpy")
        rows = np.concatenate([rng.integers(n, size=4 * n), np.zeros(n // 2)]).astype(np.int32)
        columns = rng.integers(n, size=len(rows), dtype=np.int32)
        A = host.pattern_from_edges(n, rows, columns, mirror=True)
        weights = 1 / (1 + entries.rows_of(host, A) % 3 + A.indices % 3)
        arcs = host.pattern_from_edges(n, rows[: 2 * n], columns[: 2 * n], mirror=False)
        self.n, self.rows, self.columns = n, ops.asarray(rows), ops.asarray(columns)
        self.pattern, self.arcs = entries.to_backend(ops, A), entries.to_backend(ops, arcs)
        self.weighted = entries.to_backend(ops, Csr(A.indptr, A.indices, weights))
        self.blocks = {width: ops.asarray(rng.random((n, width))) for width in WIDTHS}


def _products(ops: Backend, s: Sample) -> list[Array]:
    results = []
    for width, X in s.blocks.items():
        for A in (s.pattern, s.weighted):
            out = ops.block(s.n, width)
            results += [out, ops.product(A, X, X, out, X[:3])]
    return results


def _updates(ops: Backend, s: Sample) -> list[Array]:
    copies = [(X, X.copy()) for X in s.blocks.values()]
    return [result for X, Y in copies for result in (Y, ops.update(X, Y, X[0]))]


def _deflated(ops: Backend, s: Sample) -> list[Array]:
    Y = s.blocks[4].copy()
    ops.deflate(ops.xp.full((1, s.n), s.n**-0.5), Y)
    return [Y]


def _laplacians(ops: Backend, s: Sample) -> list[Array]:
    xp, results, (left, right) = ops.xp, [], s.blocks[4].T[:2].copy()
    diagonal = xp.where(left < 0.5, left, 0.0)
    indptr = (s.pattern.indptr + entries.offsets(ops, diagonal != 0)).astype(s.pattern.indptr.dtype)
    for A in (s.pattern, s.weighted):
        out = Csr(indptr, xp.empty(int(indptr[-1]), np.int32), xp.empty(int(indptr[-1])))
        ops.diagonal_minus(diagonal, left, A, right, out)
        results += _parts(out)
    return results


def _pairs(ops: Backend, s: Sample) -> list[Array]:
    xp, side = ops.xp, s.n // 10
    points = s.blocks[4][xp.argsort(s.blocks[4][:, 0])] * ops.asarray(
        np.array([1, *[1 / side] * 3])
    )
    ids = (points[:, 0] * side).astype(np.int64)
    starts = xp.searchsorted(ids, xp.arange(side + 1)).astype(np.int32)
    moves = xp.arange(2, dtype=np.int32)[:, None]
    rules = ((1, False), (2, True), (np.inf, True))
    found = (
        ops.close_pairs(Cells(points, ids, starts, moves, side, 0.9 / side, *rule), 1, s.n)
        for rule in rules
    )
    return [xp.sort(i.astype(np.int64) * s.n + j) for i, j in found]


def _searches(ops: Backend, s: Sample) -> list[Array]:
    xp, results = ops.xp, []
    for A, count in ((s.pattern, 130), (s.arcs, 3), (s.pattern, 1)):
        rows, sources = xp.zeros((count, s.n), np.float32), xp.arange(count) % (s.n // 2)
        results += [*ops.search(A, entries.transpose(ops, A), sources, xp.full(1, 0.5), rows), rows]
    return results


def _parts(A: Csr) -> list[Array]:
    return [A.indptr, A.indices, *([] if A.data is None else [A.data])]


CHECKS: dict[str, Callable[[Backend, Sample], Any]] = {
    "properties": lambda ops, s: [np.array(ops.properties(A)) for A in (s.weighted, s.arcs)],
    "pattern_from_edges": lambda ops, s: _parts(
        ops.pattern_from_edges(s.n, s.rows, s.columns, mirror=True)
    ),
    "sum_entries": lambda ops, s: _parts(ops.sum_entries(s.n, s.rows, s.columns, s.rows + 0.5)),
    "diagonal_minus": _laplacians,
    "close_pairs": _pairs,
    "components": lambda ops, s: [ops.components(s.arcs, strong=kind) for kind in (False, True)],
    "product": _products,
    "update": _updates,
    "deflate": _deflated,
    "local_lanczos": lambda ops, s: [
        part
        for A in (s.pattern, s.weighted)
        for part in ops.local_lanczos(A, ops.xp.arange(1, s.n, 20), 2, 2**22)[:3]
    ],
    "search": _searches,
    "dependencies": lambda ops, s: [
        ops.dependencies(A, entries.transpose(ops, A), ops.xp.arange(11))
        for A in (s.pattern, s.arcs)
    ],
    "orient": lambda ops, s: _parts(ops.orient(s.pattern)),
    "masked_product": lambda ops, s: [ops.masked_product(ops.orient(s.pattern))],
    "peel": lambda ops, s: ops.peel(s.pattern),
    "random_bits": lambda ops, s: [ops.random_bits(KEY, 5, 10 * s.n)],
    "random_exponential": lambda ops, s: [ops.random_exponential(KEY, 5, 10 * s.n).view(np.int64)],
}


class Agreement(NamedTuple):
    operation: str
    difference: float
    seconds: float
    reference_seconds: float

    @property
    def agrees(self) -> bool:
        return self.difference <= TOLERANCE


def verify(backend: Backend, n: int) -> Iterator[Agreement]:
    reference = selection.load("numpy")
    sample, reference_sample = Sample(backend, n), Sample(reference, n)
    for operation, check in CHECKS.items():
        _timed(check, backend, sample)  # compiles
        ours, seconds = _timed(check, backend, sample)
        theirs, reference_seconds = _timed(check, reference, reference_sample)
        difference = max(_difference(*pair) for pair in zip(ours, theirs, strict=True))
        yield Agreement(operation, difference, seconds, reference_seconds)


def _timed(check: Any, ops: Backend, sample: Sample) -> tuple[list[np.ndarray], float]:
    start = time.perf_counter()
    results = check(ops, sample)
    ops.to_host(sample.rows[:1])  # waits for the device
    seconds = time.perf_counter() - start
    return [selection.asnumpy(result) for result in results], seconds


def _difference(ours: np.ndarray, theirs: np.ndarray) -> float:
    if np.array_equal(ours, theirs):
        return 0.0
    if ours.shape != theirs.shape or theirs.dtype.kind != "f" or not np.isfinite(ours).all():
        return np.inf
    return float(np.abs(ours - theirs).max() / max(np.abs(theirs).max(), 1e-300))
