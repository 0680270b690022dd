"""A call of every operation on a sample, in each variant: to verify it, or to compile it."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from types import ModuleType
from typing import Any, TypeVar

import numpy as np

from gpunet.backends import entries, selection
from gpunet.backends.contract import (
    LOOPS,
    OF_X,
    WIDTHS,
    Array,
    Backend,
    CellList,
    Csr,
    HostBackend,
    LanczosState,
    Metric,
    Partition,
    Sweep,
    Texts,
)

T = TypeVar("T")

KEY = (1, 2)
LEAST_NODES = 50


class Sample:
    """Random edges, matrices with a hub and dense blocks, in one backend's memory.

    Given `only` some traits, an exercise runs just the variant that has them.
    """

    def __init__(self, backend: Backend, n: int, only: Sequence[str | int] = ()) -> None:
        rng = np.random.default_rng(0)
        host = selection.load("numpy")
        from_hub = np.zeros(n)
        rows = np.concatenate([rng.integers(n, size=4 * n), from_hub]).astype(np.int32)
        columns = rng.integers(n, size=len(rows), dtype=np.int32)
        A = host.pattern_from_edges(n, rows, columns, mirror=True)
        symmetric_weights = 1 / (1 + entries.rows_of(host, A) % 3 + A.indices % 3)
        arcs = host.pattern_from_edges(n, rows[: 2 * n], columns[: 2 * n], mirror=False)

        self.n = n
        self.rows = backend.asarray(rows)
        self.columns = backend.asarray(columns)
        self.pattern = entries.to_backend(backend, A)
        self.weighted = entries.to_backend(backend, Csr(A.indptr, A.indices, symmetric_weights))
        self.arcs = entries.to_backend(backend, arcs)
        self.blocks = {width: backend.asarray(rng.random((n, width))) for width in WIDTHS}
        self.reversed_arcs = entries.to_backend(backend, entries.transpose(host, arcs))
        self._only = only

    def chosen(self, by_trait: Mapping[Any, T]) -> list[T]:
        """The cases to run."""
        return [case for trait, case in by_trait.items() if not self._only or trait in self._only]

    @property
    def matrices(self) -> list[Csr]:
        """The symmetric ones to run on."""
        return self.chosen({"pattern": self.pattern, "weighted": self.weighted})

    def transposed(self, A: Csr) -> Csr:
        """That of one of the matrices."""
        return self.reversed_arcs if A is self.arcs else A


Exercise = Callable[[Any, Sample], list[Array]]

EXERCISES: dict[str, Exercise] = {}
HOST_EXERCISES: dict[str, Exercise] = {}


def exercises_for(backend: Backend) -> dict[str, Exercise]:
    """One for each of its operations."""
    return EXERCISES if backend.on_device else EXERCISES | HOST_EXERCISES


def _exercises(operation: str, *, on_host_only: bool = False) -> Callable[[Exercise], Exercise]:
    def register(exercise: Exercise) -> Exercise:
        (HOST_EXERCISES if on_host_only else EXERCISES)[operation] = exercise
        return exercise

    return register


def _of_each_size(sample: Sample) -> list[Array]:
    return [sample.rows % 2 == 0, sample.rows, sample.rows + 0.5]


def _arrays_of(A: Csr) -> list[Array]:
    return [array for array in (A.indptr, A.indices, A.data) if array is not None]


@_exercises("repeat")
def _repeat(backend: Backend, sample: Sample) -> list[Array]:
    return [backend.repeat(values, sample.columns % 3) for values in _of_each_size(sample)]


@_exercises("select")
def _select(backend: Backend, sample: Sample) -> list[Array]:
    return backend.select(sample.columns % 3 == 0, *_of_each_size(sample))


@_exercises("bincount")
def _bincount(backend: Backend, sample: Sample) -> list[Array]:
    return [
        backend.bincount(sample.rows, weights, minlength=sample.n + 3)
        for weights in (None, sample.columns, 1 / (1 + sample.columns))
    ]


@_exercises("kth_largest")
def _kth_largest(backend: Backend, sample: Sample) -> list[Array]:
    values = sample.blocks[4].reshape(-1) - 0.5
    ranks = (1, 10, 3 * sample.n, 5 * sample.n)
    return [np.array([backend.kth_largest(values, k) for k in ranks]).view(np.int64)]


@_exercises("maximum_at")
def _maximum_at(backend: Backend, sample: Sample) -> list[Array]:
    target = backend.xp.full(sample.n, -np.inf)
    backend.maximum_at(target, sample.rows, (sample.columns - 0.9 * sample.n) * 1e200)
    return [target.view(np.int64)]


@_exercises("fused")
def _fused(backend: Backend, sample: Sample) -> list[Array]:
    rows = sample.blocks[4].T.copy()
    x = rows[0].copy()
    return [x, *backend.fused(_of_vectors, x, rows, np.arange(4.0), x.max(), 0.5)]


def _of_vectors(
    xp: ModuleType, x: Array, rows: Array, table: Array, scalar: Array, number: float
) -> tuple[Array, ...]:
    x += xp.einsum("k,ki->i", table, rows) / scalar
    y = xp.where(x > 3, xp.log(x), -xp.sqrt(xp.maximum(x, number)))
    return y, y < 0, xp.array([y.sum(), xp.abs(y).max()])


@_exercises("longest_row")
def _longest_row(backend: Backend, sample: Sample) -> list[Array]:
    return [np.array([backend.longest_row(A) for A in (sample.pattern, sample.arcs)])]


@_exercises("properties")
def _properties(backend: Backend, sample: Sample) -> list[Array]:
    matrices = sample.chosen({"weighted": sample.weighted, "pattern": sample.arcs})
    return [np.array(backend.properties(A)) for A in matrices]


@_exercises("pattern_from_edges")
def _pattern_from_edges(backend: Backend, sample: Sample) -> list[Array]:
    A = backend.pattern_from_edges(sample.n, sample.rows, sample.columns, mirror=True)
    return _arrays_of(A)


@_exercises("sum_entries")
def _sum_entries(backend: Backend, sample: Sample) -> list[Array]:
    values = sample.rows + 0.5
    listed = sample.n, sample.rows, sample.columns, values
    return [
        x
        for mirror in (False, True)
        for x in _arrays_of(backend.sum_entries(*listed, mirror=mirror))
    ]


@_exercises("diagonal_minus")
def _diagonal_minus(backend: Backend, sample: Sample) -> list[Array]:
    xp = backend.xp
    left, right = sample.blocks[4].T[:2].copy()
    diagonal = xp.where(left < 0.5, left, 0.0)
    indptr = sample.pattern.indptr + entries.offsets(backend, diagonal != 0)
    indptr = indptr.astype(sample.pattern.indptr.dtype)
    nnz = int(indptr[-1])
    results = []
    for A in sample.matrices:
        out = Csr(indptr, xp.empty(nnz, np.int32), xp.empty(nnz))
        backend.diagonal_minus(diagonal, left, A, right, out)
        results += _arrays_of(out)
    return results


@_exercises("close_pairs")
def _close_pairs(backend: Backend, sample: Sample) -> list[Array]:
    """Points in a thin rod, with cells along its first axis."""
    xp = backend.xp
    side = sample.n // 10
    points = sample.blocks[4][xp.argsort(sample.blocks[4][:, 0])]
    points[:, 1:] /= side
    ids = (points[:, 0] * side).astype(np.int64)
    starts = xp.searchsorted(ids, xp.arange(side + 1)).astype(np.int32)
    moves = xp.arange(2, dtype=np.int32)[:, None]
    results = []
    for norm, periodic in ((1, False), (2, True), (np.inf, True)):
        cells = CellList(points, ids, starts, moves, side, 0.9 / side, norm, periodic)
        rows, columns = backend.close_pairs(cells, 1, sample.n)
        results.append(xp.sort(entries.pair_keys(rows, columns)))
    return results


@_exercises("components")
def _components(backend: Backend, sample: Sample) -> list[Array]:
    kinds = sample.chosen({"weak": False, "strong": True})
    return [backend.components(sample.arcs, strong=strong) for strong in kinds]


@_exercises("product")
def _product(backend: Backend, sample: Sample) -> list[Array]:
    results = []
    for X in sample.chosen(sample.blocks):
        for A in sample.matrices:
            out = backend.block(*X.shape)
            dots = backend.product(A, X, X, out, scales=X[:3])
            results += [out, dots]
    return results


@_exercises("take_rows")
def _take_rows(backend: Backend, sample: Sample) -> list[Array]:
    return [backend.take_rows(X, sample.columns[: sample.n]) for X in sample.chosen(sample.blocks)]


@_exercises("renumber_columns")
def _renumber_columns(backend: Backend, sample: Sample) -> list[Array]:
    """The result is for products alone, so they show it. The first two columns change places."""
    numbers = backend.xp.arange(sample.n, dtype=np.int32)
    numbers[:2] = 1 - numbers[:2]
    results = []
    for A, X in zip(sample.matrices, sample.blocks.values(), strict=False):
        out = backend.block(*X.shape)
        renumbered = backend.renumber_columns(A, numbers)
        results += [out, backend.product(renumbered, X, X, out, X[:3], source=X * X)]
    return results


@_exercises("update")
def _update(backend: Backend, sample: Sample) -> list[Array]:
    results = []
    for X in sample.chosen(sample.blocks):
        Y = X.copy()
        squares = backend.update(X, Y, scale=X[0])
        results += [Y, squares]
    return results


@_exercises("deflate")
def _deflate(backend: Backend, sample: Sample) -> list[Array]:
    constant = backend.xp.full((1, sample.n), sample.n**-0.5)
    results = [X.copy() for X in sample.chosen(sample.blocks)]
    for Y in results:
        backend.deflate(constant, Y)
    return results


@_exercises("lanczos_steps")
def _lanczos_steps(backend: Backend, sample: Sample) -> list[Array]:
    xp = backend.xp
    results = []
    for X in sample.chosen(sample.blocks):
        width = X.shape[1]
        lockings = xp.empty((0, sample.n)), xp.eye(5, sample.n)
        for A, locked in itertools.product(sample.matrices, lockings):
            scales = X[:3] / sample.n**0.5
            scales[OF_X] = 0
            store = xp.stack([X, X])
            coefficients = xp.empty((3, 2, width))
            state = LanczosState(store, X.copy(), X * X, scales, locked, least_norm=1e-20)
            backend.lanczos_steps(A, state, 0, coefficients)
            results += [store, state.even, state.odd, *coefficients.reshape(6, width), *scales]
    return results


@_exercises("combine")
def _combine(backend: Backend, sample: Sample) -> list[Array]:
    rows = sample.blocks[16].T.copy()
    return [backend.combine(sample.blocks[16][:count], rows) for count in (1, 5)]


@_exercises("pivots")
def _pivots(backend: Backend, sample: Sample) -> list[Array]:
    rows = sample.blocks[16].T
    d = backend.pivots(rows + 0.5, rows[::-1] / 2)
    is_lost = backend.xp.isnan(d)
    return [is_lost, backend.xp.where(is_lost | (d < 0.1), 0.0, d)]


@_exercises("exponential_series")
def _exponential_series(backend: Backend, sample: Sample) -> list[Array]:
    rows = sample.blocks[4].T
    return [backend.exponential_series(rows, rows[:0:-1], degree) for degree in (0, 2, 20)]


@_exercises("local_lanczos")
def _local_lanczos(backend: Backend, sample: Sample) -> list[Array]:
    nodes = backend.xp.arange(1, sample.n, sample.n // 10)
    results: list[Array] = []
    # Small balls and large ones take different kernels.
    for A, limit in itertools.product(sample.matrices, (1000, 2**22)):
        runs = backend.local_lanczos(A, nodes, steps=2, limit=limit)
        results += [runs.diagonal, runs.off_diagonal, runs.steps]
    return results


@_exercises("search")
def _search(backend: Backend, sample: Sample) -> list[Array]:
    xp = backend.xp
    powers = xp.full(1, 0.5)
    results: list[Array] = []
    cases = {"many": (sample.pattern, 130), "few": (sample.arcs, 3), "one": (sample.pattern, 1)}
    for A, count in sample.chosen(cases):
        sources = xp.arange(count) % (sample.n // 2)
        distances = xp.zeros((count, sample.n), np.float32)
        sums = backend.search(A, sample.transposed(A), sources, powers, distances)
        near = backend.search(A, sample.transposed(A), sources, powers, None, deepest=2)
        results += [*sums, distances, *near]
    return results


@_exercises("dependencies")
def _dependencies(backend: Backend, sample: Sample) -> list[Array]:
    sources = backend.xp.arange(11)
    return [
        backend.dependencies(A, sample.transposed(A), sources, deepest)
        for A, deepest in ((sample.pattern, sample.n), (sample.arcs, 3))
    ]


def _metrics(backend: Backend, sample: Sample) -> list[Metric]:
    """A job of many searches may fall back on the kernels of a few."""
    arcs = sample.arcs
    reverses = sample.reversed_arcs
    forward = Csr(arcs.indptr, arcs.indices, 1.0 + arcs.indices % 3)
    backward = Csr(reverses.indptr, reverses.indices, 1.0 + entries.rows_of(backend, reverses) % 3)
    of_many = Metric(sample.weighted, sample.weighted, limit=np.inf, searches=10**6)
    return [*sample.chosen({"many": of_many}), Metric(forward, backward, limit=9.0, searches=1)]


@_exercises("distances")
def _distances(backend: Backend, sample: Sample) -> list[Array]:
    found = [
        backend.distances(metric, backend.xp.arange(3)) for metric in _metrics(backend, sample)
    ]
    return [backend.xp.where(rows < np.inf, rows, -1.0) for rows in found]


@_exercises("distance_sums")
def _distance_sums(backend: Backend, sample: Sample) -> list[Array]:
    sources = backend.xp.arange(3)
    return [
        x for metric in _metrics(backend, sample) for x in backend.distance_sums(metric, sources)
    ]


@_exercises("tight_dependencies")
def _tight_dependencies(backend: Backend, sample: Sample) -> list[Array]:
    return [
        backend.tight_dependencies(metric, backend.xp.arange(3), by_entry=by_entry)
        for metric, by_entry in zip(_metrics(backend, sample), (False, True), strict=False)
    ]


@_exercises("orient")
def _orient(backend: Backend, sample: Sample) -> list[Array]:
    return _arrays_of(backend.orient(sample.pattern))


@_exercises("masked_product")
def _masked_product(backend: Backend, sample: Sample) -> list[Array]:
    return [backend.masked_product(backend.orient(sample.pattern))]


@_exercises("row_products")
def _row_products(backend: Backend, sample: Sample) -> list[Array]:
    return [backend.row_products(A) for A in (sample.weighted, sample.arcs)]


@_exercises("peel")
def _peel(backend: Backend, sample: Sample) -> list[Array]:
    return list(backend.peel(sample.pattern))


def _with_whole_weights(sample: Sample) -> list[Csr]:
    A = sample.weighted
    assert A.data is not None
    whole = Csr(A.indptr, A.indices, (1 / A.data).round())
    return sample.chosen({"pattern": sample.pattern, "weighted": whole})


@_exercises("move_nodes")
def _move_nodes(backend: Backend, sample: Sample) -> list[Array]:
    xp = backend.xp
    nodes = xp.arange(sample.n, dtype=np.int32)
    starts = np.array([0, sample.n // 2, sample.n])
    turns = (nodes >= sample.n // 2).astype(np.uint8)
    results: list[Array] = []
    for A, bounds in zip(_with_whole_weights(sample), (None, nodes % 2), strict=False):
        degrees = entries.row_sums(backend, A).astype(np.int64)
        partition = Partition(nodes.copy(), degrees.copy(), degrees, xp.ones(sample.n, bool))
        backend.move_nodes(A, partition, Sweep(nodes, starts, turns, bounds, 1 / A.nnz, salt=7))
        results += partition
    return results


@_exercises("merge_nodes")
def _merge_nodes(backend: Backend, sample: Sample) -> list[Array]:
    groups = backend.xp.arange(sample.n, dtype=np.int32) % 20
    return [
        x
        for A in _with_whole_weights(sample)
        for x in _arrays_of(backend.merge_nodes(A, groups, 20))
    ]


@_exercises("random_bits")
def _random_bits(backend: Backend, sample: Sample) -> list[Array]:
    return [backend.random_bits(KEY, start=5, count=10 * sample.n)]


@_exercises("random_exponential")
def _random_exponential(backend: Backend, sample: Sample) -> list[Array]:
    variates = backend.random_exponential(KEY, start=5, count=10 * sample.n)
    return [variates.view(np.int64)]  # every bit must agree


@_exercises("compiled", on_host_only=True)
def _compiled(backend: HostBackend, sample: Sample) -> list[Array]:
    results = []
    for function in LOOPS:
        *kinds, _ = function.__annotations__.values()  # the last is that of the result
        arguments = [0.5 if kind is float else sample.blocks[16][0] for kind in kinds]
        results.append(np.array(backend.compiled(function)(*arguments), float))
    return results


@_exercises("swap_edges", on_host_only=True)
def _swap_edges(backend: HostBackend, sample: Sample) -> list[Array]:
    edges = entries.pair_keys(entries.rows_of(backend, sample.arcs), sample.arcs.indices)
    tries = sample.rows.astype(np.int64), sample.columns.astype(np.int64)
    return [np.array(backend.swap_edges(edges, [tries], directed=True)), edges]


@_exercises("number_texts", on_host_only=True)
def _number_texts(backend: HostBackend, sample: Sample) -> list[Array]:
    def as_texts(nodes: Array) -> list[Texts]:
        names = [str(node).encode() * (1 + node % 9) for node in nodes.tolist()]
        offsets = np.cumsum([0, *map(len, names)], dtype=np.int64)
        return [Texts(offsets, np.frombuffer(b"".join(names), np.uint8))]

    names, *ends = backend.number_texts(as_texts(sample.rows), as_texts(sample.columns))
    return [*names, *ends]
