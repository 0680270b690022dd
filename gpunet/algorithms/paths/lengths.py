"""What a distance is: a count of edges or a sum of lengths, up to an optional cutoff."""

import math
import sys
from typing import Literal, NamedTuple

import numpy as np

from gpunet._support import checks
from gpunet._support.messages import option
from gpunet.backends import Csr, entries
from gpunet.backends.contract import MAX_NODES, TIE, Metric
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph
from gpunet.graph.checkpoints import Checkpoint, Folder, checkpoint_in
from gpunet.graph.graph import is_symmetric

Weighted = bool | Literal["inverse"]

# What a search along lengths holds, with the lengths themselves.
BYTES_PER_NODE = 320
BYTES_PER_ENTRY = 48


class DistanceRule(NamedTuple):
    """The options `weighted` and `cutoff`, once they are checked."""

    weighted: Weighted = False
    cutoff: float | None = None

    @classmethod
    def checked(cls, weighted: object, cutoff: object = None) -> "DistanceRule":
        """From the caller's arguments."""
        if isinstance(weighted, str) and weighted != "inverse":
            raise InputError(
                f'weighted={weighted!r} cannot be used: give True, False or "inverse". To take '
                f"the lengths from a column, read the graph with length={weighted!r}."
            )
        limit = None if cutoff in (None, math.inf) else checks.number(option("cutoff"), cutoff, 0)
        return cls("inverse" if isinstance(weighted, str) else bool(weighted), limit)

    @property
    def limit(self) -> float:
        """The greatest distance that counts, which ties with the cutoff."""
        return math.inf if self.cutoff is None else self.cutoff * TIE

    @property
    def deepest(self) -> int:
        """The same, as a number of edges."""
        return int(min(self.limit, MAX_NODES))

    @property
    def parameters(self) -> dict[str, object]:
        """The options that are not at their defaults."""
        weighted = {"weighted": self.weighted} if self.weighted else {}
        return weighted | ({} if self.cutoff is None else {"cutoff": self.cutoff})

    def checkpoint(self, graph: DeviceGraph, folder: Folder, function: str) -> Checkpoint | None:
        """That of a job which measures by this rule."""
        lengths = lengths_of(graph, self) if self.weighted else None
        return checkpoint_in(folder, function, lengths, **self.parameters)


BY_EDGES = DistanceRule()


def lengths_of(graph: DeviceGraph, rule: DistanceRule) -> Csr:
    """The graph without loops, with each arc's length under this rule."""
    graph.require_memory("Searching", per_node=BYTES_PER_NODE, per_entry=BYTES_PER_ENTRY)
    if rule.weighted:
        graph.warn_of_missing_lengths(inverse=rule.weighted == "inverse")
    return graph.cached(("lengths", rule.weighted), lambda: _checked_lengths(graph, rule.weighted))


def has_symmetric_lengths(graph: DeviceGraph, rule: DistanceRule) -> bool:
    """Whether each distance is the same in both directions."""
    return is_symmetric(graph.original, rule.weighted, is_distance=True)


def metric_of(
    graph: DeviceGraph,
    rule: DistanceRule,
    searches: int,
    *,
    inward: bool = False,
    both_ways: bool = False,
) -> Metric:
    """For a job of so many searches. With `inward`, distances run to their sources."""
    lengths = lengths_of(graph, rule)
    if has_symmetric_lengths(graph, rule):
        return Metric(lengths, lengths, rule.limit, searches)
    if not (inward or both_ways):
        return Metric(lengths, None, rule.limit, searches)
    transposed = graph.cached(
        ("transposed lengths", rule.weighted), lambda: entries.transpose(graph.backend, lengths)
    )
    forward, backward = (transposed, lengths) if inward else (lengths, transposed)
    return Metric(forward, backward, rule.limit, searches)


def _checked_lengths(graph: DeviceGraph, weighted: Weighted) -> Csr:
    A = graph.given_lengths(are_weights=weighted == "inverse") if weighted else graph.matrix()
    if weighted and graph.original.n_loops:
        A = entries.without_loops(graph.backend, A)
    values = entries.values_of(graph.backend, A)
    if A.nnz and weighted:
        _refuse_negative(graph, A, values)
        if weighted == "inverse":
            with np.errstate(over="ignore"):
                values = 1 / values
        _refuse_extremes(graph, A, values)
    return Csr(A.indptr, A.indices, values)


def _refuse_negative(graph: DeviceGraph, A: Csr, values: np.ndarray) -> None:
    if values.min() < 0:
        entry = int(values.argmin())
        raise InputError(
            f"{graph.edge_named(A, entry)} has the weight {float(values[entry]):g}, and a length "
            "cannot be negative. Choose another column with " + option("length") + ", or mend it."
        )


def _refuse_extremes(graph: DeviceGraph, A: Csr, lengths: np.ndarray) -> None:
    """Neither the sum of all distances nor that of their reciprocals may overflow."""
    longest = sys.float_info.max / graph.n**3
    shortest = graph.n / sys.float_info.max
    if lengths.max() <= longest and lengths.min() >= shortest:
        return
    is_extreme = (lengths > longest) | ((lengths < shortest) & (lengths > 0))
    if is_extreme.any():
        entry = int(is_extreme.argmax())
        raise InputError(
            f"{graph.edge_named(A, entry)} has the length {float(lengths[entry]):g}, at which sums "
            f"could overflow. Use a unit in which all lie between {shortest:.0e} and {longest:.0e}."
        )
