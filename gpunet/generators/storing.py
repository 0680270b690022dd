"""A model that is drawn straight into a stored graph, in passes within the memory limit."""

import os
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from gpunet._support.files import PathLike
from gpunet._support.memory import in_units
from gpunet.backends import Integers, SparseArray, budget, entries, host_backend, scratch, spans
from gpunet.backends.contract import MatrixProperties
from gpunet.errors import InputError, TooLargeError
from gpunet.generators.sampler import BYTES_PER_NODE, CPU_PIECE, WORK_PER_EDGE, Pairs, Sampler
from gpunet.graph import Graph
from gpunet.graph.assembly import Validated
from gpunet.graph.graph import assemble
from gpunet.graph.reading import read
from gpunet.graph.stored.manifest import SUFFIX
from gpunet.graph.stored.saving import building, save_in

DISK_BYTES_PER_EDGE = 36  # at the peak: its two ends, its two sorted keys and its two entries


class SpillingSampler(Sampler):
    """It keeps its edges in scratch files."""

    def expect(self, edges: float) -> None:
        """Only the nodes must fit in memory."""
        if (size := BYTES_PER_NODE * self.n) > budget.UNCHECKED_BYTES:
            what = f"{self.model} with {self.n:,} nodes"
            budget.require(self.backend, size, what, "Ask for fewer, or raise any memory limit.")

    @property
    def most_at_once(self) -> float:
        """One span."""
        return spans.span_length(self.backend)

    def concatenated(self, parts: Iterator[Integers]) -> Integers:
        """In a scratch file."""
        spool = scratch.Spool(np.int64)
        for part in parts:
            spool.append(part)
        return spool.mapped()

    def pieces(self, count: int, weight: float = 1) -> Iterator[slice]:
        """None longer than a span."""
        for span in spans.spans_of(self.backend, count):
            self.report(span.start, count)
            for start in range(span.start, span.stop, CPU_PIECE):
                yield slice(start, min(start + CPU_PIECE, span.stop))

    def in_rows(self, places: Integers, row_starts: Integers) -> Pairs:
        """Span by span."""

        def rows_of(some: Integers) -> Integers:
            return (row_starts.searchsorted(some, side="right") - 1).astype(np.int32)

        def columns_of(some: Integers, rows: Integers) -> Integers:
            return (some - row_starts[rows]).astype(np.int32)

        rows = spans.elementwise(self.backend, rows_of, places)
        return Pairs(rows, spans.elementwise(self.backend, columns_of, places, rows))


def drawn(
    draw: Callable[[Sampler], Pairs],
    model: str,
    n: int,
    edges: float,
    *,
    directed: bool,
    seed: int | None,
    device: bool,
    store: PathLike | None,
) -> SparseArray | Graph:
    """The matrix of a model's edges or, with `store`, their stored graph."""
    if store is None:
        sampler = Sampler.of_model(model, n, edges, seed, device)
        return sampler.finish(draw(sampler), directed=directed)
    if not isinstance(store, str | os.PathLike):
        raise InputError(f"store={store!r} cannot be used: give a path such as big{SUFFIX}.")
    host = host_backend(WORK_PER_EDGE * (n + edges))
    sampler = SpillingSampler(model, n, edges, seed, host, host)
    with building(store) as folder:
        _require_disk(folder, DISK_BYTES_PER_EDGE * edges, model)
        A = entries.from_edges(host, n, *draw(sampler), mirror=not directed, loops=False)
        properties = host.properties(A) if directed else MatrixProperties.symmetric(0)
        save_in(folder, assemble(Validated(host, A, properties)))
    return read(store, device=device)


def _require_disk(folder: Path, size: float, model: str) -> None:
    free = shutil.disk_usage(folder).free
    if size > free:
        raise TooLargeError(
            f"Storing this {model} graph needs about {in_units(size)} of disk while it is built, "
            f"and {folder.parent} has {in_units(free)} free. Free some, or choose another disk."
        )
