"""The nodes that may still be among the top k, each with an interval."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpunet.backends import Array, Backend
from gpunet.placement import DeviceGraph


class Candidates:
    """Intervals are logarithms. `finished` marks those that no further work would narrow."""

    def __init__(self, backend: Backend, k: int, nodes: Array, lower: Array, upper: Array) -> None:
        self.backend, self.xp, self.k = backend, backend.xp, k
        self.nodes, self.lower, self.upper = nodes, lower, upper
        self.finished = backend.xp.zeros(len(nodes), dtype=bool)
        self.threshold = -np.inf
        self.steps: Array = None  # the Lanczos steps behind each, counted only for a watcher
        self._watcher: Callable[[], object] | None = None

    def watch(self, watcher: Callable[[], object]) -> None:
        """Call this each time before nodes are dropped."""
        self._watcher, self.steps = watcher, self.xp.zeros(len(self), dtype=np.int64)

    def __len__(self) -> int:
        return len(self.nodes)

    def tighten(
        self, at: Array, lower: Array, upper: Array, finished: Array = None, steps: Array = None
    ) -> None:
        move = self.backend.asarray
        self.lower[at] = self.xp.maximum(self.lower[at], move(lower))
        self.upper[at] = self.xp.minimum(self.upper[at], move(upper))
        if finished is not None:
            self.finished[at] |= move(finished)
        if steps is not None and self.steps is not None:
            self.steps[at] = self.xp.maximum(self.steps[at], move(steps))

    def narrow(self) -> None:
        """Drop every node that k others are proven to beat."""
        self.threshold = float(kth_largest(self.xp, self.lower, self.k)) if self.k else np.inf
        if self._watcher is not None:
            self._watcher()
        self.keep(self.xp.flatnonzero(self.upper >= self.threshold))

    def keep(self, at: Array) -> None:
        self.nodes, self.finished = self.nodes[at], self.finished[at]
        self.lower, self.upper = self.lower[at], self.upper[at]
        self.steps = None if self.steps is None else self.steps[at]

    def unsettled(self, width: float) -> Array:
        """The places of those that are wider than `width` and could be narrowed."""
        return self.xp.flatnonzero((self.upper > self.lower + width) & ~self.finished)

    def best(self, among: Array, count: int) -> Array:
        """The most promising of the given places."""
        if len(among) <= count:
            return among
        promise = self.xp.minimum(self.upper[among], 1e300) + self.lower[among]
        if len(among) > 8 * count:
            near = self.xp.flatnonzero(promise >= kth_largest(self.xp, promise, count))
            among, promise = among[near], promise[near]
        return among[self.xp.argsort(-promise, kind="stable")[:count]]


@dataclass
class Finding:
    """What a search hands to the judge."""

    placed: DeviceGraph
    candidates: Candidates
    rtol: float
    parameters: dict[str, Any]
    matvecs: float
    remedy: str  # what to raise if the ranking is not proved
    heuristic: bool = False  # nodes were dropped, or work was ended, without proof
    plain: tuple[Array, Array, Array] | None = None  # lower, value and upper of all, without logs


def kth_largest(xp: Array, values: Array, k: int) -> Array:
    at = max(len(values) - k, 0)
    return xp.partition(values, at)[at]
