"""What every model shares: its backend and stream, the check of its size, and the finished CSR."""

import decimal
import math
from typing import Any

import numpy as np

from gpunet import checks, progress
from gpunet.backends import Array, backend_for, budget, entries, selection
from gpunet.backends.contract import MAX_NODES
from gpunet.backends.streams import Stream, resolve_seed

BYTES_PER_EDGE = 64  # at the peak of a build, the result included
WORK_PER_EDGE = 40  # against an entry of a product


def node_count(n: Any) -> int:
    return checks.integer("n", n, 0, MAX_NODES)


def log_n_over_n(n: int) -> float:
    """CONTEST's default probability: the threshold of connectivity."""
    return float(decimal.Context(prec=30).ln(n)) / n if n else 0.0


def rate(p: float) -> float:
    """−log(1 − p), rounded correctly, so that no platform's `log` changes a graph."""
    exact = decimal.Context(prec=400 if p < 1e-20 else 50)
    return math.inf if p >= 1 else -float(exact.ln(exact.subtract(1, decimal.Decimal(p))))


class Drawing:
    """One draw of a graph with n nodes and about so many edges."""

    def __init__(self, model: str, n: int, edges: float, seed: int | None, device: bool) -> None:
        self.model, self.n, self.seed, self.device = model, n, resolve_seed(seed), device
        self.backend = backend_for(math.inf if device else WORK_PER_EDGE * (n + edges))
        self.xp = self.backend.xp
        self.expect(edges)

    def expect(self, edges: float) -> None:
        what = f"{self.model} with {self.n:,} nodes and about {edges:.3g} edges"
        remedy = "Ask for fewer nodes, or a sparser graph."
        budget.require(self.backend, BYTES_PER_EDGE * edges + 32 * self.n, what, remedy)
        progress.report("Drawing edges")

    def stream(self, purpose: str = "") -> Stream:
        return Stream(self.backend, self.seed, f"{self.model} {purpose}")

    def successes(self, trials: int, p: float, purpose: str = "") -> Array:
        """Which of so many independent trials succeed, in order, by skipping geometric gaps."""
        xp, stream = self.xp, self.stream(purpose)
        if p >= 1 or p <= 0 or not trials:
            return xp.arange(trials if p >= 1 else 0, dtype=np.int64)
        parts, last, scale = [], -1, min(1 / rate(p), 1e300)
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

    def locate(self, places: Array, starts: Array, first: Array | int = 0) -> tuple[Array, Array]:
        """Sorted places in rows that begin at `starts`, as (row, first[row] + place in the row)."""
        xp = self.xp
        ends = xp.searchsorted(places, starts)
        counts = ends[1:] - ends[:-1]
        rows = self.backend.repeat(xp.arange(len(counts), dtype=np.int32), counts)
        # 32-bit arithmetic wraps around to the right answer, and moves half the bytes.
        columns = places.astype(np.int32)
        columns -= self.backend.repeat((starts[:-1] - first).astype(np.int32), counts)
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
        home = (
            self.backend if self.device or not self.backend.on_device else selection.load("numpy")
        )
        return home.to_sparse(entries.moved(home, A))
