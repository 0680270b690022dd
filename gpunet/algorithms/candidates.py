"""The nodes that may still be among the top k, each with an interval."""

from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from gpunet.backends import Backend, Floats, Integers, Mask, host_backend
from gpunet.backends.costs import costs_of
from gpunet.graph import DeviceGraph
from gpunet.graph.certificates import Evidence, Tolerance

HUGE_LOG = 1e300  # stands in for an infinite bound where two are added


class Candidates:
    """Nodes in rising order, with bounds on their logarithms that only ever tighten.

    Once they are few, they move from a GPU to the host.

    Attributes:
        backend: That which holds the arrays now.
        finished: Which intervals quadrature would not narrow further.
        threshold: The kth largest lower bound, as of the last `drop_beaten`.
        steps: The Lanczos steps behind each interval, counted only for a watcher.
    """

    def __init__(self, backend: Backend, k: int, nodes: Integers) -> None:
        self.backend = backend
        self.k = min(k, len(nodes))
        self.nodes = nodes
        self.lower: Floats = self.xp.full(len(nodes), -np.inf)
        self.upper: Floats = self.xp.full(len(nodes), np.inf)
        self.finished: Mask = self.xp.zeros(len(nodes), dtype=bool)
        self.threshold = -np.inf
        self.steps: Integers | None = None
        self.population = len(nodes)
        self._dropped = 0
        self._ruled_out_below = -np.inf
        self._watcher: Callable[[], object] | None = None

    @property
    def xp(self) -> ModuleType:
        """The array module of `backend`."""
        return self.backend.xp

    def __len__(self) -> int:
        return len(self.nodes)

    def watch(self, watcher: Callable[[], object]) -> None:
        """Call this each time before nodes are dropped."""
        self._watcher = watcher
        self.steps = self.xp.zeros(len(self), dtype=np.int64)

    def tighten(
        self,
        places: Integers | slice,
        lower: Floats,
        upper: Floats,
        finished: Mask | None = None,
        steps: Integers | None = None,
    ) -> None:
        """Take in further bounds. One that is NaN says nothing, and changes nothing."""
        xp = self.xp
        to_device = self.backend.asarray
        own = self.lower[places], self.upper[places]
        self.backend.fused(_intersect, *own, to_device(lower), to_device(upper))
        if not isinstance(places, slice):  # then those are copies
            self.lower[places], self.upper[places] = own
        if finished is not None:
            self.finished[places] |= to_device(finished)
        if steps is not None and self.steps is not None:
            self.steps[places] = xp.maximum(self.steps[places], to_device(steps))

    def drop_beaten(self) -> None:
        """Drop every node that k others are proven to beat.

        An interval whose ends have crossed shows a fault, so it is kept for the certificate to see.
        """
        self.threshold = self.backend.kth_largest(self.lower, self.k) if self.k else np.inf
        if self._watcher is not None:
            self._watcher()
        self.keep(self.backend.fused(_is_unbeaten, self.lower, self.upper, self.threshold))

    def rule_out(self, mask: Mask, upper: float) -> None:
        """Drop the nodes that the mask leaves out, all known to be at most `upper`.

        This spares them intervals of their own. A watcher is to see those, so it keeps them.
        """
        if self._watcher is None:
            self._ruled_out_below = max(self._ruled_out_below, upper)
            self.keep(mask)

    def keep(self, mask: Mask) -> None:
        """Drop every node that the mask leaves out."""
        backend = self.backend
        steps = [] if self.steps is None else [self.steps]
        kept = backend.select(mask, self.nodes, self.lower, self.upper, self.finished, *steps)
        count = len(kept[0])
        if backend.on_device and count <= costs_of(backend).few:
            kept = backend.fetch(*kept)
            self.backend = host_backend()
        self._dropped += len(self) - count
        self.nodes, self.lower, self.upper, self.finished, *steps = kept
        self.steps = steps[0] if steps else None

    def unsettled(self, width: float) -> Integers:
        """The places of those that are wider than `width`, and that quadrature could narrow."""
        return self.xp.flatnonzero((self.upper > self.lower + width) & ~self.finished)

    def most_promising(self, places: Integers, count: int) -> Integers:
        """So many of the given places, with the highest intervals."""
        xp = self.xp
        if len(places) <= count:
            return places
        promise = xp.minimum(self.upper[places], HUGE_LOG) + self.lower[places]
        if len(places) > 8 * count:  # a selection first spares most of the sort
            near = xp.flatnonzero(promise >= self.backend.kth_largest(promise, count))
            places = places[near]
            promise = promise[near]
        return places[xp.argsort(-promise, kind="stable")[:count]]

    def evidence(self) -> Evidence:
        """All that is known, on the host."""
        to_host = self.backend.to_host
        return Evidence(
            k=self.k,
            population=self.population,
            nodes=to_host(self.nodes),
            lower=to_host(self.lower),
            upper=to_host(self.upper),
            dropped=self._dropped,
            dropped_below=max(self.threshold, self._ruled_out_below) if self._dropped else -np.inf,
        )


def _intersect(
    xp: ModuleType, lower: Floats, upper: Floats, other_lower: Floats, other_upper: Floats
) -> None:
    xp.fmax(lower, other_lower, out=lower)
    xp.fmin(upper, other_upper, out=upper)


def _is_unbeaten(xp: ModuleType, lower: Floats, upper: Floats, threshold: float) -> Mask:
    return (upper >= threshold) | (upper < lower)


@dataclass(frozen=True)
class SearchResult:
    """What a search for the top k hands back, to be judged."""

    graph: DeviceGraph
    evidence: Evidence
    tolerance: Tolerance
    parameters: dict[str, object]
    matvecs: float
