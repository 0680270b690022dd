"""Hands batches to Dask, a few at a time, and takes their results in order."""

import secrets
import time
import weakref
from collections import deque
from collections.abc import Generator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cached_property
from typing import Any, cast

import distributed
import numpy as np

from gpunet._support import progress
from gpunet.backends import Array, Csr, asnumpy, backend_holding, entries, threads
from gpunet.errors import BackendError
from gpunet.graph.batches import Job
from gpunet.graph.device import DeviceGraph, on_backend
from gpunet.graph.graph import Graph, assemble

RETRIES = 3  # of a batch that Dask has given up on
POLL = 0.2  # seconds


class Parcel(distributed.WorkerPlugin):
    """A graph without its labels. On a worker it keeps what that worker derives from it.

    As a plugin it reaches each worker once, new ones too. Dask would drop idle copies of mere data.
    """

    def __init__(self, graph: Graph) -> None:
        _, A, self.properties = graph._parts()
        A = entries.to_backend(backend_holding(None), A)
        self.arrays: tuple[Any, ...] = A.indptr, A.indices, A.data

    @cached_property
    def graph(self) -> Graph:
        # What arrives may be read-only or unaligned, for which kernels would be compiled again.
        self.arrays = tuple(
            x if x is None else np.require(x, requirements=["A", "W"]) for x in self.arrays
        )
        return assemble(backend_holding(None), Csr(*self.arrays), self.properties)


def _on_worker(parcel: str, job: Job, nodes: np.ndarray, passes: float, stop: str) -> np.ndarray:
    due = time.monotonic() + 1

    def listen(*_: Any) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + 1
            if distributed.Event(stop).is_set():
                raise Abandoned

    # Dask gives each task one thread. It runs as many tasks as the worker has threads.
    with threads.single_threaded(), progress.listening(listen), suppress(Abandoned):
        placed = on_backend(cast(Parcel, distributed.get_worker().plugins[parcel]).graph, passes)
        return asnumpy(job.function(placed, placed.backend.asarray(nodes), *job.arguments))
    return np.zeros(0)


class Abandoned(BaseException):
    """The caller has gone."""


class Runner:
    def __init__(self, client: Any) -> None:
        self.client = client
        self._sent: dict[str, weakref.ref[Graph]] = {}

    def __call__(
        self, job: Job, placed: DeviceGraph, batches: list[Array]
    ) -> Generator[Array, None, None]:
        client, stop, running, done, retries = (
            self.client,
            f"gpunet-{secrets.token_hex(8)}",
            deque[Any](),
            0,
            0,
        )
        try:
            while done < len(batches):
                try:
                    parcel, room = (
                        self._parcel(placed.original),
                        2 * sum(client.nthreads().values()) + 2,
                    )
                    for at in range(done + len(running), min(done + room, len(batches))):
                        given = parcel, job, asnumpy(batches[at]), placed.passes, stop
                        running.append(client.submit(_on_worker, *given, pure=False, priority=-at))
                    result = running[0].result(timeout=POLL)
                except TimeoutError:
                    progress.pulse()
                    continue
                except (CancelledError, distributed.KilledWorker, OSError) as error:
                    if (retries := retries + 1) > RETRIES or client.status != "running":
                        raise BackendError(
                            f"The cluster keeps losing this job ({error!r}). See its logs, and give the "
                            "workers more memory. With a checkpoint, the work done is kept."
                        ) from error
                    running.clear()
                    continue
                running.popleft()
                done, retries = done + 1, 0
                yield result
        finally:
            if running and client.status == "running":
                running.clear()
                distributed.Event(stop, client).set()

    def release(self, *, everything: bool) -> None:
        """Free the workers of the graphs that the caller no longer has, or of all."""
        for name in [name for name, graph in self._sent.items() if everything or graph() is None]:
            del self._sent[name]
            if self.client.status == "running":
                with suppress(OSError):
                    self.client.unregister_worker_plugin(name)

    def _parcel(self, graph: Graph) -> str:
        while not self.client.nthreads():
            progress.report("Waiting for workers")
            time.sleep(POLL)
        for name, sent in self._sent.items():
            if sent() is graph:
                return name
        self.release(everything=False)
        name = f"gpunet-graph-{secrets.token_hex(8)}"
        self.client.register_plugin(Parcel(graph), name=name)
        self._sent[name] = weakref.ref(graph)
        return name
