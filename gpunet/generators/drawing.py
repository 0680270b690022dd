"""What every model shares: its backend and stream, the check of its size, and the finished CSR."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gpunet._support import checks, progress
from gpunet.backends import Array, Backend, backend_for, budget, entries, selection, threads
from gpunet.backends.contract import MAX_NODES
from gpunet.backends.streams import Stream, resolve_seed
from gpunet.generators import portable
from gpunet.graph.device import DeviceGraph

BYTES_PER_EDGE = 64  # at the peak of a build, the result included
WORK_PER_EDGE = 40  # against an entry of a product
GUIDE_BITS = 17


def node_count(n: Any) -> int:
    return checks.integer("n", n, 0, MAX_NODES)


def chance(p: float | None, n: int) -> float:
    """CONTEST's default probability is log(n)/n, the threshold of connectivity."""
    return portable.log(n) / (n or 1) if p is None else checks.probability("p", p)


class Drawing:
    """One draw of a graph with n nodes and about so many edges."""

    def __init__(
        self, model: str, n: int, edges: float, seed: int | None, device: bool,
        backend: Backend | None = None,
    ) -> None:  # fmt: skip
        self.model, self.n, self.seed = model, n, resolve_seed(seed)
        self.backend = backend or backend_for(math.inf if device else WORK_PER_EDGE * (n + edges))
        self.xp, self.home = self.backend.xp, self.backend if device else selection.load("numpy")
        self.expect(edges)

    @classmethod
    def on(cls, placed: DeviceGraph, model: str, edges: float, seed: int | None) -> "Drawing":
        """A draw from a graph, whose result lives where that does."""
        draw = cls(model, placed.n, edges, seed, False, placed.backend)
        draw.home = placed.input_backend
        return draw

    def expect(self, edges: float) -> None:
        what = f"{self.model} with {self.n:,} nodes and about {edges:.3g} edges"
        remedy = "Ask for fewer nodes, or a sparser graph."
        budget.require(self.backend, BYTES_PER_EDGE * edges + 32 * self.n, what, remedy)
        progress.report("Drawing edges")

    def report(self, done: int, total: int | None) -> None:
        progress.report("Drawing edges", done, total)

    def pieces(self, count: int, weight: float = 1) -> Iterator[slice]:
        """Parts of a range that fit a CPU's cache, or that fill a GPU. No result may depend on them."""
        size = max(int(budget.piece_size(self.backend, 2**16, 2**24) / max(weight, 0.25)), 1)
        for start in range(0, count, size):
            self.report(start, count)
            yield slice(start, min(start + size, count))

    def each(self, part: Callable[..., Any], cases: list[Any]) -> list[Any]:
        """part(*case) for independent cases, which share the CPU's threads in a large draw."""
        found: list[Any] = [None] * len(cases)

        def run(at: int) -> None:
            self.report(at, len(cases))
            with threads.single_threaded():
                found[at] = part(*cases[at])

        shared = threads.num_threads() if self.n >= 10**5 else 1
        threads.run_pieces(run, len(cases), max_threads=budget.piece_size(self.backend, shared, 1))
        return found

    def chooser(self, weights: np.ndarray, purpose: str) -> Callable[[int], Array]:
        """Draws places in proportion to these weights, by integer thresholds."""
        xp, stream, shift = self.xp, self.stream(purpose), 62 - GUIDE_BITS
        totals = weights.cumsum()
        limits = self.backend.asarray((totals / totals[-1] * 2.0**62).astype(np.int64))
        # The leading bits settle most draws. The others are marked −1, and are searched for.
        marks = xp.searchsorted(limits, xp.arange(2**GUIDE_BITS + 1) << shift, side="right")
        guide = xp.where(marks[:-1] == marks[1:], marks[:-1], -1).astype(np.int32)

        def choose(count: int) -> Array:
            words = (stream.bits(count) >> np.uint64(2)).view(np.int64)
            places = xp.take(guide, words >> shift)
            unsettled = xp.flatnonzero(places < 0)
            places[unsettled] = xp.searchsorted(limits, words[unsettled], side="right")
            return places

        return choose

    def stream(self, purpose: str = "") -> Stream:
        return Stream(self.backend, self.seed, f"{self.model} {purpose}")

    def successes(self, trials: int, p: float, purpose: str = "") -> Array:
        """Which of so many independent trials succeed, in order, by skipping geometric gaps."""
        xp, stream = self.xp, self.stream(purpose)
        if p >= 1 or p <= 0 or not trials:
            return xp.arange(trials if p >= 1 else 0, dtype=np.int64)
        parts, last, scale = [], -1, min(1 / portable.rate(p), 1e300)
        while last < trials:
            expected = (trials - last) * p
            # The count is held down so that the running total cannot overflow.
            count = (
                int(expected + 4 * math.sqrt(expected) + 8)
                if trials < 2**56 or expected > 99
                else 1
            )
            gaps = stream.exponential(count)
            gaps *= scale
            places = xp.minimum(gaps, 1.0001 * trials, out=gaps).astype(np.int64)
            places += 1
            places[:1] += last
            parts.append(xp.cumsum(places, out=places))
            last = int(places[-1])
        parts[-1] = places[: int(xp.searchsorted(places, xp.asarray(trials)))]
        return parts[0] if len(parts) == 1 else xp.concatenate(parts)

    def locate(self, places: Array, starts: Array) -> tuple[Array, Array]:
        """Sorted places in rows that begin at `starts`, as (row, place in the row)."""
        xp = self.xp
        ends = xp.searchsorted(places, starts)
        counts = ends[1:] - ends[:-1]
        rows = self.backend.repeat(xp.arange(len(counts), dtype=np.int32), counts)
        # 32-bit arithmetic wraps around to the right answer, and moves half the bytes.
        columns = places.astype(np.int32)
        columns -= self.backend.repeat(starts[:-1].astype(np.int32), counts)
        return rows, columns

    def pairs(self, places: Array, *, directed: bool) -> tuple[Array, Array]:
        """The node pairs at sorted places in the list of all pairs, row by row."""
        xp, n = self.xp, self.n
        if not directed:
            return self.locate(places, entries.offsets(self.backend, xp.arange(n)))
        rows, columns = self.locate(places, xp.arange(n + 1) * max(n - 1, 0))
        columns += columns >= rows
        return rows, columns

    def finish(self, rows: Array, columns: Array, *, directed: bool = False) -> Any:
        """The adjacency matrix of these edges, without loops or repeats."""
        progress.report("Building the matrix")
        rows, columns = (x.astype(np.int32, order="C", copy=False) for x in (rows, columns))
        A = self.backend.pattern_from_edges(self.n, rows, columns, mirror=not directed)
        return self.home.to_sparse(entries.to_backend(self.home, A))
