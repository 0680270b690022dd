"""Distances along lengths: by sweeps where many searches go far, and else by Dijkstra's method.

The choice depends on the graph and the whole job, never on a batch, the threads or the memory. The
two methods add a path's lengths in different orders, so their last bits differ.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from gpunet.backends import budget, entries, selection
from gpunet.backends.compiling.variants import MIN_SEARCHES
from gpunet.backends.contract import (
    DISTANCE_SUM,
    FARTHEST,
    FIRST_POWER,
    HARMONIC_SUM,
    REACHED,
    Floats,
    Integers,
    Metric,
)
from gpunet.backends.numba import jit
from gpunet.backends.numba.dijkstra import NODE_COST, Dijkstra
from gpunet.backends.numba.elimination import MAX_LINKS, Elimination, Hierarchy, link_budget
from gpunet.backends.numba.jit import kernel
from gpunet.backends.numba.sweeps import WIDTH, Sweeps
from gpunet.backends.threads import num_threads, once_per_thread, run_pieces

TRIAL_SEARCHES = 8  # by Dijkstra's method, which show how far a search goes
MIN_SHARE_REACHED = 1 / 32  # of the graph; below it, Dijkstra's method is the faster

BYTES_PER_LINK = 100  # while the hierarchy is built
BYTES_PER_NODE = 320  # on each thread
BYTES_PER_ENTRY = 24

# Gets a source's place in its group, its distances, and nodes that include all that it reaches.
Visit = Callable[[int, Floats, Integers], None]


def distances(metric: Metric, sources: Integers) -> Floats:
    rows = np.empty((len(sources), metric.forward.n))

    def of_group(searcher: Searcher, group: slice) -> Iterator[None]:
        return searcher.write_rows(sources[group], rows[group])

    in_groups(metric, len(sources), WIDTH, of_group)
    return rows


def distance_sums(metric: Metric, sources: Integers) -> Floats:
    sums = np.empty((FIRST_POWER, len(sources)))

    def of_group(searcher: Searcher, group: slice) -> Iterator[None]:
        return searcher.write_sums(sources[group], sums[:, group])

    in_groups(metric, len(sources), WIDTH, of_group)
    return sums


class _OneByOne:
    def __init__(self, metric: Metric) -> None:
        self._dijkstra = Dijkstra(metric)

    def visit_each(self, sources: Integers, visit: Visit) -> Iterator[None]:
        for place, source in enumerate(sources.tolist()):
            yield from self._dijkstra.search(source)
            visit(place, self._dijkstra.distances, self._dijkstra.reached)

    def write_rows(self, sources: Integers, rows: Floats) -> Iterator[None]:
        return self.visit_each(sources, lambda place, found, _: np.copyto(rows[place], found))

    def write_sums(self, sources: Integers, sums: Floats) -> Iterator[None]:
        def visit(place: int, found: Floats, reached: Integers) -> None:
            _write_sums(found, reached, sums[:, place])

        return self.visit_each(sources, visit)


class _Together:
    def __init__(self, metric: Metric, hierarchy: Hierarchy) -> None:
        self._sweeps = Sweeps(hierarchy, metric.limit)
        self._everyone = np.arange(metric.forward.n, dtype=np.uint32)
        self._rows = np.empty((WIDTH, metric.forward.n))

    def visit_each(self, sources: Integers, visit: Visit) -> Iterator[None]:
        for first in range(0, len(sources), WIDTH):
            group = sources[first : first + WIDTH]
            yield from self.write_rows(group, self._rows[: len(group)])
            for lane in range(len(group)):
                visit(first + lane, self._rows[lane], self._everyone)
                yield

    def write_rows(self, sources: Integers, rows: Floats) -> Iterator[None]:
        yield from self._sweeps.search(sources)
        self._sweeps.write_rows(rows)

    def write_sums(self, sources: Integers, sums: Floats) -> Iterator[None]:
        yield from self._sweeps.search(sources)
        self._sweeps.write_sums(sums)


Searcher = _OneByOne | _Together


def in_groups(
    metric: Metric, count: int, size: int, of_group: Callable[[Searcher, slice], Iterator[None]]
) -> None:
    """Share so many sources among the threads, in groups of this size."""
    A = metric.forward
    hierarchy = _hierarchy_for(metric)
    own_searcher = once_per_thread(
        lambda: _OneByOne(metric) if hierarchy is None else _Together(metric, hierarchy)
    )

    def piece(p: int) -> Iterator[None]:
        yield from of_group(own_searcher(), slice(p * size, (p + 1) * size))

    per_thread = BYTES_PER_NODE * A.n + BYTES_PER_ENTRY * A.nnz
    threads = budget.affordable_items(selection.load("numpy"), num_threads(), per_thread, 0.5)
    run_pieces(piece, math.ceil(count / size), threads, keep_caller_free=A.nnz > jit.LONG_LEVEL)


def _hierarchy_for(metric: Metric) -> Hierarchy | None:
    """`None` where Dijkstra's method is the better."""
    if metric.searches < MIN_SEARCHES or link_budget(metric) > MAX_LINKS:
        return None
    cache = metric.forward.cache
    if ("goes far", metric.limit) not in cache:
        cache["goes far", metric.limit] = _goes_far(metric)
    if not cache["goes far", metric.limit]:
        return None
    if "hierarchy" not in cache:
        size = BYTES_PER_LINK * link_budget(metric)
        remedy = (
            f"Raise any memory limit, or search from fewer than {MIN_SEARCHES} nodes at a time."
        )
        budget.require(selection.load("numpy"), size, "Preparing the searches", remedy)
        elimination = Elimination(metric)
        run_pieces(lambda _: elimination.run(), 1)
        cache["hierarchy"] = elimination.hierarchy
    return cache["hierarchy"]


def _goes_far(metric: Metric) -> bool:
    A = metric.forward
    costs = entries.row_lengths(A) + NODE_COST
    enough = TRIAL_SEARCHES * MIN_SHARE_REACHED * costs.sum()
    dijkstra = Dijkstra(metric)
    spent = 0
    for source in np.linspace(0, A.n - 1, TRIAL_SEARCHES).astype(int).tolist():
        run_pieces(lambda _, source=source: dijkstra.search(source), 1)  # type: ignore[misc]
        spent += costs[dijkstra.reached].sum()
        if spent > enough:
            return True
    return False


@kernel
def _write_sums(distances: Floats, reached: Integers, sums: Floats) -> None:
    total = 0.0
    farthest = 0.0
    harmonic = 0.0
    for node in reached:
        farthest = max(farthest, distances[node])
        total += distances[node]
        harmonic += 1 / distances[node] if distances[node] > 0 else 0.0
    sums[REACHED] = len(reached) - 1
    sums[DISTANCE_SUM] = total
    sums[FARTHEST] = farthest
    sums[HARMONIC_SUM] = harmonic
