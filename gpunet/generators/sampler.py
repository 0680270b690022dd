"""What every model shares: its backend and streams, the check of its size, and the finished CSR."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from gpunet._support import checks, progress
from gpunet.backends import (
    Backend,
    Floats,
    Integers,
    SparseArray,
    backend_for,
    budget,
    entries,
    selection,
    spans,
    threads,
)
from gpunet.backends.contract import MAX_NODES
from gpunet.backends.placement import HostInput
from gpunet.backends.streams import Stream, resolve_seed
from gpunet.generators import portable
from gpunet.graph import DeviceGraph

Case = TypeVar("Case")

BYTES_PER_EDGE = 64  # at the peak of a build, the result included
BYTES_PER_NODE = 32
LEAST_BYTES_PER_EDGE = 16  # for its ends, and its two entries
WORK_PER_EDGE = 40  # against an entry of a product
NODES_WORTH_THREADS = 10**5

# Items to a piece: what fits a CPU's cache, and what fills a GPU.
CPU_PIECE = 2**16
GPU_PIECE = 2**24
LEAST_WEIGHT = 0.25

# A choice compares a random number of so many bits with integer thresholds.
CHOICE_BITS = 62
GUIDE_BITS = 17
UNSETTLED = -1

MANY_TRIALS = 2**56  # from here, a sum of gaps that are all too long could overflow
FEW_SUCCESSES = 99


class Pairs(NamedTuple):
    """The two ends of some edges."""

    rows: Integers
    columns: Integers


def node_count(n: int) -> int:
    """The caller's number of nodes, checked."""
    return checks.integer("n", n, 0, MAX_NODES)


def probability_or_default(p: float | None, n: int) -> float:
    """CONTEST's default is log(n)/n, the threshold of connectivity."""
    return portable.log(n) / max(n, 1) if p is None else checks.probability("p", p)


class Sampler:
    """One draw of a graph with n nodes. The model's name and the seed select its streams.

    Attributes:
        backend: Where the work runs.
        destination: Where the result is to live.
    """

    def __init__(
        self,
        model: str,
        n: int,
        edges: float,
        seed: int | None,
        backend: Backend,
        destination: Backend,
    ) -> None:
        self.model = model
        self.n = n
        self.seed = resolve_seed(seed)
        self.backend = backend
        self.destination = destination
        self.xp = backend.xp
        self.expect(edges)

    @classmethod
    def of_model(
        cls, model: str, n: int, edges: float, seed: int | None, device: bool
    ) -> "Sampler":
        """For a new graph of about so many edges, which stays on the GPU if `device` is set."""
        if device:
            backend = backend_for(math.inf)
            return cls(model, n, edges, seed, backend, backend)
        size = HostInput(n + 2 * edges, LEAST_BYTES_PER_EDGE * edges)
        backend = backend_for(WORK_PER_EDGE * (n + edges), size)
        return cls(model, n, edges, seed, backend, selection.load("numpy"))

    @classmethod
    def on_graph(cls, graph: DeviceGraph, model: str, edges: float, seed: int | None) -> "Sampler":
        """For one that is made from a graph, and is to live where that does."""
        return cls(model, graph.n, edges, seed, graph.backend, graph.input_backend)

    def expect(self, edges: float) -> None:
        """Refuse a graph that would not fit."""
        budget.require(
            self.backend,
            BYTES_PER_EDGE * edges + BYTES_PER_NODE * self.n,
            f"{self.model} with {self.n:,} nodes and about {edges:.3g} edges",
            "Ask for fewer nodes, or a sparser graph.",
        )
        self.report(0, None)

    def report(self, done: int, total: int | None) -> None:
        """Say how far the draw has come."""
        progress.report("Drawing edges", done, total)

    def stream(self, purpose: str = "") -> Stream:
        """The random numbers for one purpose. Published seeds depend on its wording."""
        return Stream(self.backend, self.seed, f"{self.model} {purpose}")

    def pieces(self, count: int, weight: float = 1) -> Iterator[slice]:
        """Parts of a range of items that each cost `weight`. No result may depend on their size."""
        size = budget.piece_size(self.backend, CPU_PIECE, GPU_PIECE) / max(weight, LEAST_WEIGHT)
        size = max(int(size), 1)
        for start in range(0, count, size):
            self.report(start, count)
            yield slice(start, min(start + size, count))

    def for_each(self, draw: Callable[[Case], Pairs], cases: Sequence[Case]) -> list[Pairs]:
        """The edges of independent cases, which share the CPU's threads in a large draw."""
        found: dict[int, Pairs] = {}

        def piece(place: int) -> None:
            self.report(place, len(cases))
            with threads.limited_to(1):
                found[place] = draw(cases[place])

        on_cpu = threads.num_threads() if self.n >= NODES_WORTH_THREADS else 1
        threads.run_pieces(piece, len(cases), budget.piece_size(self.backend, on_cpu, on_gpu=1))
        return [found[place] for place in range(len(cases))]

    def chooser(self, weights: Floats, purpose: str) -> Callable[[int], Integers]:
        """A function that draws so many places, in proportion to these weights."""
        xp = self.xp
        stream = self.stream(purpose)
        totals = weights.cumsum()
        thresholds = self.backend.asarray((totals / totals[-1] * 2.0**CHOICE_BITS).astype(np.int64))

        # A guide table settles most draws by their leading bits. The others are searched for.
        other_bits = CHOICE_BITS - GUIDE_BITS
        starts = xp.arange(2**GUIDE_BITS + 1) << other_bits
        at_start = xp.searchsorted(thresholds, starts, side="right")
        guide = xp.where(at_start[:-1] == at_start[1:], at_start[:-1], UNSETTLED).astype(np.int32)

        def choose(count: int) -> Integers:
            numbers = (stream.bits(count) >> np.uint64(64 - CHOICE_BITS)).view(np.int64)
            places = xp.take(guide, numbers >> other_bits)
            unsettled = xp.flatnonzero(places == UNSETTLED)
            places[unsettled] = xp.searchsorted(thresholds, numbers[unsettled], side="right")
            return places

        return choose

    def successes(self, trials: int, p: float, purpose: str = "") -> Integers:
        """Which of so many independent trials succeed, in order, by skipping geometric gaps."""
        xp = self.xp
        if p >= 1:
            size = int(min(self.most_at_once, trials + 1))
            starts = range(0, trials + 1, size)
            return self.concatenated(
                xp.arange(x, min(x + size, trials), dtype=np.int64) for x in starts
            )
        if p <= 0 or trials == 0:
            return xp.arange(0, dtype=np.int64)

        return self.concatenated(self._some_successes(trials, p, purpose))

    def concatenated(self, parts: Iterator[Integers]) -> Integers:
        """Parts of an int64 array of the edges, as one."""
        listed = list(parts)
        return listed[0] if len(listed) == 1 else self.xp.concatenate(listed)

    @property
    def most_at_once(self) -> float:
        """The edges that one step may take."""
        return math.inf

    def _some_successes(self, trials: int, p: float, purpose: str) -> Iterator[Integers]:
        """The successes do not depend on how many are drawn at once."""
        xp = self.xp
        stream = self.stream(purpose)
        mean_gap = min(1 / portable.minus_log_of_complement(p), 1e300)
        past_the_end = 1.0001 * trials
        last = -1
        while last < trials:
            self.report(last + 1, trials)
            expected = (trials - last) * p
            count = int(expected + 4 * math.sqrt(expected) + 8)  # nearly always enough
            if trials >= MANY_TRIALS and expected <= FEW_SUCCESSES:
                count = 1
            gaps = stream.exponential(int(min(count, self.most_at_once)))
            gaps *= mean_gap
            places = xp.minimum(gaps, past_the_end, out=gaps).astype(np.int64)
            places += 1
            places[:1] += last
            last = int(xp.cumsum(places, out=places)[-1])
            if last >= trials:
                places = places[: int(xp.searchsorted(places, xp.asarray(trials)))]
            yield places

    def unordered_pairs(self, places: Integers, n: int) -> Pairs:
        """The pairs at sorted places in the lower triangle of n nodes, row by row."""
        return self.in_rows(places, entries.offsets(self.backend, self.xp.arange(n)))

    def ordered_pairs(self, places: Integers, n: int) -> Pairs:
        """The same in the whole matrix without its diagonal."""
        rows, columns = self.in_rows(places, self.xp.arange(n + 1) * max(n - 1, 0))
        for span in spans.spans_of(self.backend, len(rows)):
            columns[span] += columns[span] >= rows[span]
        return Pairs(rows, columns)

    def joined(self, parts: Sequence[Pairs]) -> Pairs:
        """Several lists of edges as one, in int32."""

        def concatenated(arrays: list[Integers]) -> Integers:
            narrow = [array.astype(np.int32, copy=False) for array in arrays]
            return self.xp.concatenate([self.xp.zeros(0, np.int32), *narrow])

        rows = concatenated([part.rows for part in parts])
        return Pairs(rows, concatenated([part.columns for part in parts]))

    def finish(self, edges: Pairs, *, directed: bool = False) -> SparseArray:
        """The adjacency matrix of these edges, without loops or repeats."""
        progress.report("Building the matrix")
        rows, columns = (ends.astype(np.int32, order="C", copy=False) for ends in edges)
        A = self.backend.pattern_from_edges(self.n, rows, columns, mirror=not directed)
        return self.destination.to_sparse(entries.to_backend(self.destination, A))

    def in_rows(self, places: Integers, row_starts: Integers) -> Pairs:
        """The row of each of some sorted places, and how far it lies past that row's start."""
        cuts = self.xp.searchsorted(places, row_starts)
        counts = cuts[1:] - cuts[:-1]
        rows = self.backend.repeat(self.xp.arange(len(counts), dtype=np.int32), counts)
        # 32-bit arithmetic wraps around to the right answer, and moves half the bytes.
        columns = places.astype(np.int32)
        columns -= self.backend.repeat(row_starts[:-1].astype(np.int32), counts)
        return Pairs(rows, columns)
