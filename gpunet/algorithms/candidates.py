"""The nodes that may still be among the top k, each with an interval. Every search prunes here."""

from collections.abc import Callable
from types import ModuleType

import numpy as np

from gpunet.algorithms.journal import Journal
from gpunet.backends import Array, Backend, Floats, Integers, Mask, backend_holding, host_backend
from gpunet.backends.costs import costs_of
from gpunet.graph.certificates import Evidence
from gpunet.linalg.interval import Interval, Narrowed, Places

HUGE = 1e300  # stands in for an infinite bound where two are added

ALL = slice(None)


class Candidates:
    """Nodes in rising order, with bounds that only ever tighten: on values, or on their logarithms.

    A *place* is an index into these arrays, and holds until nodes are next dropped. Once the nodes
    are few, they move from a GPU to the host. All lower bounds start at `least`.

    Attributes:
        backend: That which holds the arrays now.
        finished: Which intervals the search's main method would not narrow further.
        values: Those that have been computed, and NaN for the others; or None if none has.
        steps: The Lanczos steps behind each interval, counted only for a watcher.
        threshold: The kth largest lower bound, as of the last `drop_beaten`.
        population: How many nodes took part.
    """

    def __init__(self, backend: Backend, k: int, nodes: Integers, least: float = -np.inf) -> None:
        self.backend = backend
        self.k = min(k, len(nodes))
        self.nodes = nodes
        self.bounds = Interval.full(self.xp, len(nodes), lower=least)
        self.finished: Mask = self.xp.zeros(len(nodes), dtype=bool)
        self.values: Floats | None = None
        self.steps: Integers | None = None
        self.threshold = -np.inf
        self.population = len(nodes)
        self._dropped = 0
        self._ruled_out_below = -np.inf
        self._watcher: Callable[[], object] | None = None
        self._journal: Journal | None = None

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

    def resume_from(self, journal: Journal) -> None:
        """Before any node is dropped, take in what a journal holds. All further bounds go to it."""
        self.tighten(ALL, journal.bounds)
        if len(known := journal.places_with_values()):
            self.settle(known, journal.bounds.at(known), journal.values[known])
        self._journal = journal

    def share_of(self, by_node: Array) -> Array:
        """The candidates' elements of an array that has one for every node, where that lives."""
        if len(self) == len(by_node):
            return by_node
        return by_node[backend_holding(by_node).asarray(self.nodes)]

    def place_of(self, node: int) -> int | None:
        """That of a node, if it is a candidate."""
        place = int(self.xp.searchsorted(self.nodes, self.xp.full(1, node))[0])
        return place if place < len(self) and self.nodes[place] == node else None

    def tighten(self, places: Places, bounds: Interval) -> None:
        """Take in further bounds. One that is NaN says nothing, and changes nothing."""
        own = self.bounds.at(places)
        self.backend.fused(_intersect, *own, *bounds.map(self.backend.asarray))
        if not isinstance(places, slice):  # then those are copies
            self.bounds.lower[places], self.bounds.upper[places] = own
        if self._journal is not None:
            values = None if self.values is None else self.values[places]
            self._journal.note(self.nodes[places], own, values)

    def take_in(self, places: Places, found: Narrowed) -> None:
        """The same, with what the method says of them."""
        to_device = self.backend.asarray
        self.finished[places] |= to_device(found.finished)
        if found.steps is not None and self.steps is not None:
            self.steps[places] = self.xp.maximum(self.steps[places], to_device(found.steps))
        self.tighten(places, found.bounds)

    def settle(self, places: Places, bounds: Interval, values: Floats) -> None:
        """The same for values that have been computed once and for all."""
        if not isinstance(places, slice):
            places = self.backend.asarray(places)
        if self.values is None:
            self.values = self.xp.full(len(self), np.nan)
        self.values[places] = self.backend.asarray(values)
        self.finished[places] = True
        self.tighten(places, bounds)

    def drop_beaten(self) -> None:
        """Drop every node that k others are proven to beat.

        An interval whose ends have crossed shows a fault, so it is kept for the certificate to see.
        """
        self.threshold = self.backend.kth_largest(self.bounds.lower, self.k) if self.k else np.inf
        if self._watcher is not None:
            self._watcher()
        self.keep(self.backend.fused(_is_unbeaten, *self.bounds, self.threshold))

    def rule_out(self, mask: Mask, upper: float) -> bool:
        """Drop the nodes that the mask leaves out, all known to be at most `upper`.

        This spares them intervals of their own. Returns False, and keeps them, where a watcher or a
        journal is to see those.
        """
        if self._watcher is not None or self._journal is not None:
            return False
        self._ruled_out_below = max(self._ruled_out_below, upper)
        self.keep(mask)
        return True

    def keep(self, mask: Mask) -> None:
        """Drop every node that the mask leaves out."""
        backend = self.backend
        extras: list[Array] = [x for x in (self.values, self.steps) if x is not None]
        kept = backend.select(mask, self.nodes, *self.bounds, self.finished, *extras)
        if backend.on_device and len(kept[0]) <= costs_of(backend).few:
            kept = backend.fetch(*kept)
            self.backend = host_backend()
        self._dropped += len(self) - len(kept[0])
        self.nodes, lower, upper, self.finished, *extras = kept
        self.bounds = Interval(lower, upper)
        self.values = None if self.values is None else extras[0]
        self.steps = None if self.steps is None else extras[-1]

    def unsettled(self, width: float = 0.0) -> Integers:
        """The places of those that are wider than `width`, and are not finished."""
        return self.xp.flatnonzero(self.bounds.is_wider(width) & ~self.finished)

    def most_promising(
        self, places: Integers, count: int, promise: Floats | None = None
    ) -> Integers:
        """So many of the given places: those with the highest intervals, or the most promise."""
        xp = self.xp
        if len(places) <= count:
            return places
        if promise is None:
            promise = xp.minimum(self.bounds.upper[places], HUGE) + self.bounds.lower[places]
        if len(places) > 8 * count:  # a selection first spares most of the sort
            near = xp.flatnonzero(promise >= self.backend.kth_largest(promise, count))
            places = places[near]
            promise = promise[near]
        return places[xp.argsort(-promise, kind="stable")[:count]]

    def evidence(self) -> Evidence:
        """All that is known, on the host. It takes the bounds for logarithms."""
        to_host = self.backend.to_host
        dropped = self._dropped
        return Evidence(
            k=self.k,
            population=self.population,
            nodes=to_host(self.nodes),
            bounds=self.bounds.map(to_host),
            dropped=dropped,
            dropped_below=max(self.threshold, self._ruled_out_below) if dropped else -np.inf,
            estimates=None if self.values is None else to_host(self.values),
        )


def _intersect(
    xp: ModuleType, lower: Floats, upper: Floats, other_lower: Floats, other_upper: Floats
) -> None:
    xp.fmax(lower, other_lower, out=lower)
    xp.fmin(upper, other_upper, out=upper)


def _is_unbeaten(xp: ModuleType, lower: Floats, upper: Floats, threshold: float) -> Mask:
    return (upper >= threshold) | (upper < lower)
