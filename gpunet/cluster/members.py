"""Which workers a cluster has, and which card each should take."""

import asyncio
import itertools
import os
import socket
import time
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import distributed

from gpunet._support import progress
from gpunet.backends import selection
from gpunet.errors import BackendError

POLL_SECONDS = 0.2
SCHEDULER_SECONDS = 30  # of silence, after which it counts as lost
SCHEDULER_IS_LOST = (
    "The Dask scheduler no longer answers, or its client was closed. Start it again, and connect a "
    "new client. With a checkpoint, the work done is kept."
)

Site = tuple[str, str | None]  # a host, and the cards that a worker sees there


def threads_by_worker(client: distributed.Client) -> dict[str, int]:
    """By address, as the scheduler has them now."""
    if client.status != "running":
        raise BackendError(SCHEDULER_IS_LOST)
    try:
        return client.sync(_ask_while_connected, client, callback_timeout=SCHEDULER_SECONDS)
    except (OSError, RuntimeError, CancelledError) as error:
        raise BackendError(SCHEDULER_IS_LOST) from error


async def _ask_while_connected(client: distributed.Client) -> dict[str, int]:
    """The client notices a closed scheduler at once, where a request would keep trying."""
    if client.scheduler is None:
        raise ConnectionError
    answer = asyncio.ensure_future(client.scheduler.ncores())
    try:
        while not answer.done():
            if client.status != "running":
                raise ConnectionError
            await asyncio.wait([answer], timeout=POLL_SECONDS)
        return answer.result()
    finally:
        answer.cancel()


def wait_for_one(client: distributed.Client) -> dict[str, int]:
    """The same, once there is a worker."""
    while not (workers := threads_by_worker(client)):
        progress.report("Waiting for workers")
        time.sleep(POLL_SECONDS)
    return workers


def run_on(
    client: distributed.Client, workers: Iterable[str], function: Callable[..., Any], *given: object
) -> dict[str, Any]:
    """The function's result on each, by way of the scheduler."""
    try:
        return client.sync(_run_while_present, client, set(workers), function, given)
    except ImportError as error:
        raise without_gpunet(error) from error


async def _run_while_present(
    client: distributed.Client,
    workers: set[str],
    function: Callable[..., Any],
    given: tuple[object, ...],
) -> dict[str, Any]:
    """The scheduler would keep trying to reach a worker that it knows to be gone."""
    results = asyncio.ensure_future(
        client.run(function, *given, workers=list(workers), asynchronous=True)
    )
    try:
        while True:
            await asyncio.wait([results], timeout=POLL_SECONDS)
            if results.done():
                return results.result()
            if gone := workers - (await _ask_while_connected(client)).keys():
                raise ConnectionError(f"{min(gone)} has left")
    finally:
        results.cancel()


def without_gpunet(error: ImportError) -> BackendError:
    """For a worker that cannot load what it was sent."""
    return BackendError(f"A worker lacks this version of gpunet ({error}). Install it on them all.")


def site() -> Site:
    """That of the worker on which this runs."""
    return socket.gethostname(), os.environ.get("CUDA_VISIBLE_DEVICES")


def free_turn(own: Site, others: Iterable[tuple[Site, int]]) -> int:
    """Workers that see the same cards take them in turn. This is the first that none has."""
    taken = {turn for their_site, turn in others if their_site == own}
    return next(turn for turn in itertools.count() if turn not in taken)


def on_own_card(turn: int) -> AbstractContextManager[object]:
    """On a worker: the card for its turn, if it has any."""
    if not selection.may_use_gpu():
        return nullcontext()
    gpu = selection.gpu()
    return gpu.on_card(turn % gpu.card_count())
