"""Hands batches to Dask, a few at a time, and takes their results in order."""

import secrets
import time
from collections import deque
from concurrent.futures import CancelledError
from contextlib import suppress

import distributed
import numpy as np

from gpunet._support import progress
from gpunet.backends import Floats, Integers, asnumpy, threads
from gpunet.cluster import members
from gpunet.cluster.copies import Copies, NoCopy, copy_here
from gpunet.errors import BackendError
from gpunet.graph import DeviceGraph, on_backend
from gpunet.graph.batches import Job, Results

MAX_RETRIES = 3  # of a batch that Dask has given up on
SECONDS_BETWEEN_STOP_CHECKS = 1
BATCHES_PER_THREAD = 2  # that are submitted ahead


class Abandoned(BaseException):
    """The caller has gone."""


class DaskRunner:
    """A `Runner` of batches on one client's workers."""

    def __init__(self, client: distributed.Client) -> None:
        self.client = client
        self._copies = Copies(client)

    def __call__(self, job: Job, graph: DeviceGraph, batches: list[Integers]) -> Results:
        """The result of each batch in turn. Closing this stops the workers too."""
        stop_event = f"gpunet-{secrets.token_hex(8)}"
        running: deque[distributed.Future] = deque()
        done = 0
        retries = 0

        @progress.aside()
        def submit_more() -> None:
            workers = members.wait_for_one(self.client)
            name = self._copies.name_of(graph.original, set(workers))
            ahead = BATCHES_PER_THREAD * (sum(workers.values()) + 1)
            for batch in range(done + len(running), min(done + ahead, len(batches))):
                task = name, job, asnumpy(batches[batch]), graph.passes, stop_event
                running.append(self.client.submit(_on_worker, *task, pure=False, priority=-batch))

        try:
            while done < len(batches):
                try:
                    submit_more()
                    result = running[0].result(timeout=members.POLL_SECONDS)
                except TimeoutError:
                    progress.pulse()
                    continue
                except NoCopy as error:
                    self._copies.doubt(*error.args)
                    running.clear()
                    continue
                except (CancelledError, distributed.KilledWorker, OSError) as error:
                    retries += 1
                    if retries > MAX_RETRIES:
                        raise BackendError(
                            f"The cluster keeps losing this job ({error!r}). See its logs, and "
                            "give the workers more memory. With a checkpoint, the work done is "
                            "kept."
                        ) from error
                    running.clear()
                    continue
                running.popleft()
                done += 1
                retries = 0
                yield result
        finally:
            if running and self.client.status == "running":
                running.clear()
                distributed.Event(stop_event, self.client).set()

    def release(self) -> None:
        """Free the workers of all graphs."""
        self._copies.release(everything=True)


def _on_worker(name: str, job: Job, nodes: Integers, passes: float, stop_event: str) -> Floats:
    next_check = time.monotonic() + SECONDS_BETWEEN_STOP_CHECKS

    def stop_if_abandoned(*_: object) -> None:
        nonlocal next_check
        if time.monotonic() > next_check:
            next_check = time.monotonic() + SECONDS_BETWEEN_STOP_CHECKS
            if distributed.Event(stop_event).is_set():
                raise Abandoned

    # Dask gives each task one thread. It runs as many tasks as the worker has threads.
    with threads.limited_to(1), progress.listening(stop_if_abandoned), suppress(Abandoned):
        original, turn = copy_here(name)
        with members.on_own_card(turn):
            graph = on_backend(original, passes)
            return asnumpy(job.function(graph, graph.backend.asarray(nodes), *job.arguments))
    return np.zeros(0)
