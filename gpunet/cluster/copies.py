"""Whole copies of a graph on the workers. They travel in pieces, as a message holds under 4 GiB."""

import secrets
import weakref
from contextlib import suppress
from functools import cached_property
from typing import cast

import distributed
import numpy as np

from gpunet._support import progress
from gpunet.backends import Array, Csr, asnumpy, host_backend
from gpunet.cluster import members
from gpunet.graph import Graph
from gpunet.graph.assembly import Validated
from gpunet.graph.graph import assemble, validated_of

PIECE_BYTES = 2**25


class NoCopy(Exception):
    """The worker at this address has joined or restarted since the pieces were sent."""


class GraphPlugin(distributed.WorkerPlugin):
    """A graph without its labels. On a worker it keeps what that worker derives from it.

    As a plugin it reaches each worker, but empty. Dask would drop idle copies of mere data.

    Attributes:
        arrived: The length of each piece so far, by its array and its start.
        turn: That of the worker, once it has all pieces.
    """

    def __init__(self, graph: Graph) -> None:
        self.properties = validated_of(graph).properties
        self.layouts = {name: (len(x), x.dtype) for name, x in _arrays_of(graph).items()}
        self.arrived: dict[tuple[str, int], int] = {}
        self.turn: int | None = None

    @cached_property
    def arrays(self) -> dict[str, Array]:
        """Those that the pieces fill."""
        return {name: np.empty(*layout) for name, layout in self.layouts.items()}

    @cached_property
    def graph(self) -> Graph:
        """The graph on this worker."""
        A = Csr(self.arrays["indptr"], self.arrays["indices"], self.arrays.get("weights"))
        validated = Validated(host_backend(), A, self.properties)
        return assemble(validated.with_lengths(self.arrays.get("lengths")))


def copy_here(name: str) -> tuple[Graph, int]:
    """In a task: the graph, and the worker's turn at the cards."""
    worker = distributed.get_worker()
    plugin = cast(GraphPlugin | None, worker.plugins.get(name))
    if plugin is None or plugin.turn is None:
        raise NoCopy(worker.address)
    return plugin.graph, plugin.turn


class Copies:
    """On the caller: which workers have which graphs."""

    def __init__(self, client: distributed.Client) -> None:
        self._client = client
        self._graphs: dict[str, weakref.ref[Graph]] = {}
        self._holders: dict[str, set[str]] = {}
        self._turns: dict[str, tuple[members.Site, int]] = {}

    def name_of(self, graph: Graph, workers: set[str]) -> str:
        """That under which these workers have the graph. It is sent to those that do not."""
        name = next((name for name, sent in self._graphs.items() if sent() is graph), None)
        if name is None:
            self.release(everything=False)
            name = f"gpunet-graph-{secrets.token_hex(8)}"
            self._graphs[name] = weakref.ref(graph)
            self._holders[name] = set()
            self._client.register_plugin(GraphPlugin(graph), name=name)
        if lacking := workers - self._holders[name]:
            self._give_turns(workers)
            self._send(name, graph, lacking)
            self._holders[name] |= lacking
        return name

    def doubt(self, worker: str) -> None:
        """It has nothing, after all."""
        for holders in self._holders.values():
            holders.discard(worker)

    def release(self, *, everything: bool) -> None:
        """Free the workers of the graphs that the caller no longer has, or of all."""
        unwanted = [name for name, graph in self._graphs.items() if everything or graph() is None]
        for name in unwanted:
            del self._graphs[name], self._holders[name]
            if self._client.status == "running":
                with suppress(OSError, ValueError):  # the latter if it was never registered
                    self._client.unregister_worker_plugin(name)

    def _give_turns(self, workers: set[str]) -> None:
        self._turns = {worker: x for worker, x in self._turns.items() if worker in workers}
        if new := workers - self._turns.keys():
            for worker, site in sorted(members.run_on(self._client, new, members.site).items()):
                site = tuple(site)
                self._turns[worker] = site, members.free_turn(site, self._turns.values())

    def _send(self, name: str, graph: Graph, workers: set[str]) -> None:
        for kind, array in _arrays_of(graph).items():
            length = PIECE_BYTES // array.itemsize
            for start in range(0, len(array), length):
                progress.report("Sending the graph", start, len(array))
                piece = asnumpy(array[start : start + length])
                members.run_on(self._client, workers, _take_piece, name, kind, start, piece)
        turns = {worker: self._turns[worker][1] for worker in workers}
        members.run_on(self._client, workers, _finish, name, turns)


def _arrays_of(graph: Graph) -> dict[str, Array]:
    _, A, _, lengths = validated_of(graph)
    arrays: dict[str, Array] = {"indptr": A.indptr, "indices": A.indices}
    if A.data is not None:
        arrays["weights"] = A.data
    if lengths is not None:
        arrays["lengths"] = lengths.get()
    return arrays


def _take_piece(
    name: str, kind: str, start: int, piece: Array, dask_worker: distributed.Worker
) -> None:
    plugin = _plugin_on(dask_worker, name)
    plugin.arrays[kind][start : start + len(piece)] = piece
    plugin.arrived[kind, start] = len(piece)


def _finish(name: str, turns: dict[str, int], dask_worker: distributed.Worker) -> None:
    """A worker that has restarted at the same address has missed some pieces."""
    plugin = _plugin_on(dask_worker, name)
    if sum(plugin.arrived.values()) == sum(length for length, _ in plugin.layouts.values()):
        plugin.turn = turns[dask_worker.address]


def _plugin_on(worker: distributed.Worker, name: str) -> GraphPlugin:
    if name not in worker.plugins:
        raise NoCopy(worker.address)
    return cast(GraphPlugin, worker.plugins[name])
