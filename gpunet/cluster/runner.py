"""Hands batches to Dask, a few at a time, and takes their results in order."""

import secrets
import time
import weakref
from collections import deque
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cached_property
from typing import cast

import distributed
import numpy as np

from gpunet._support import progress
from gpunet.backends import Csr, Floats, Integers, asnumpy, host_backend, threads
from gpunet.errors import BackendError
from gpunet.graph import DeviceGraph, Graph, on_backend
from gpunet.graph.assembly import Validated
from gpunet.graph.batches import Job, Results
from gpunet.graph.graph import assemble, validated_of

MAX_RETRIES = 3  # of a batch that Dask has given up on
POLL_SECONDS = 0.2
SECONDS_BETWEEN_STOP_CHECKS = 1
BATCHES_PER_THREAD = 2  # that are submitted ahead


class GraphPlugin(distributed.WorkerPlugin):
    """A graph without its labels. On a worker it keeps what that worker derives from it.

    As a plugin it reaches each worker once, new ones too. Dask would drop idle copies of mere data.
    """

    def __init__(self, graph: Graph) -> None:
        _, A, properties, own_lengths = validated_of(graph)
        lengths = None if own_lengths is None else own_lengths.get()
        self.properties = properties
        self.arrays = [
            x if x is None else asnumpy(x) for x in (A.indptr, A.indices, A.data, lengths)
        ]

    @cached_property
    def graph(self) -> Graph:
        """The graph on this worker."""
        # What arrives may be read-only or unaligned, for which kernels would be compiled again.
        self.arrays = [
            x if x is None else np.require(x, requirements=["A", "W"]) for x in self.arrays
        ]
        *matrix, lengths = self.arrays
        validated = Validated(host_backend(), Csr(*matrix), self.properties)  # type: ignore[arg-type]
        return assemble(validated.with_lengths(lengths))


class Abandoned(BaseException):
    """The caller has gone."""


class DaskRunner:
    """A `Runner` of batches on one client's workers."""

    def __init__(self, client: distributed.Client) -> None:
        self.client = client
        self._plugins: dict[str, weakref.ref[Graph]] = {}

    def __call__(self, job: Job, graph: DeviceGraph, batches: list[Integers]) -> Results:
        """The result of each batch in turn. Closing this stops the workers too."""
        stop_event = f"gpunet-{secrets.token_hex(8)}"
        running: deque[distributed.Future] = deque()
        done = 0
        retries = 0

        def submit_more() -> None:
            plugin = self._plugin_for(graph.original)
            ahead = BATCHES_PER_THREAD * (sum(self.client.nthreads().values()) + 1)
            for batch in range(done + len(running), min(done + ahead, len(batches))):
                task = plugin, job, asnumpy(batches[batch]), graph.passes, stop_event
                running.append(self.client.submit(_on_worker, *task, pure=False, priority=-batch))

        try:
            while done < len(batches):
                try:
                    submit_more()
                    result = running[0].result(timeout=POLL_SECONDS)
                except TimeoutError:
                    progress.pulse()
                    continue
                except (CancelledError, distributed.KilledWorker, OSError) as error:
                    retries += 1
                    if retries > MAX_RETRIES or not self._is_running():
                        raise BackendError(
                            f"The cluster keeps losing this job ({error!r}). See its logs, "
                            "and give "
                            "the workers more memory. With a checkpoint, the work done is kept."
                        ) from error
                    running.clear()
                    continue
                running.popleft()
                done += 1
                retries = 0
                yield result
        finally:
            if running and self._is_running():
                running.clear()
                distributed.Event(stop_event, self.client).set()

    def release(self, *, everything: bool) -> None:
        """Free the workers of the graphs that the caller no longer has, or of all."""
        unwanted = [name for name, graph in self._plugins.items() if everything or graph() is None]
        for name in unwanted:
            del self._plugins[name]
            if self._is_running():
                with suppress(OSError):
                    self.client.unregister_worker_plugin(name)

    def _is_running(self) -> bool:
        return self.client.status == "running"

    def _plugin_for(self, graph: Graph) -> str:
        """The name under which the workers have the graph. It is sent if they do not."""
        while not self.client.nthreads():
            progress.report("Waiting for workers")
            time.sleep(POLL_SECONDS)
        for name, sent in self._plugins.items():
            if sent() is graph:
                return name
        self.release(everything=False)
        name = f"gpunet-graph-{secrets.token_hex(8)}"
        self.client.register_plugin(GraphPlugin(graph), name=name)
        self._plugins[name] = weakref.ref(graph)
        return name


def _on_worker(plugin: str, job: Job, nodes: Integers, passes: float, stop_event: str) -> Floats:
    next_check = time.monotonic() + SECONDS_BETWEEN_STOP_CHECKS

    def stop_if_abandoned(*_: object) -> None:
        nonlocal next_check
        if time.monotonic() > next_check:
            next_check = time.monotonic() + SECONDS_BETWEEN_STOP_CHECKS
            if distributed.Event(stop_event).is_set():
                raise Abandoned

    # Dask gives each task one thread. It runs as many tasks as the worker has threads.
    with threads.single_threaded(), progress.listening(stop_if_abandoned), suppress(Abandoned):
        original = cast(GraphPlugin, distributed.get_worker().plugins[plugin]).graph
        graph = on_backend(original, passes)
        return asnumpy(job.function(graph, graph.backend.asarray(nodes), *job.arguments))
    return np.zeros(0)
