"""The caller's links to all workers, as those come and go."""

import math
import time
from collections.abc import Mapping
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from typing import Any

import distributed

from gpunet._support import progress
from gpunet.cluster import members
from gpunet.cluster.exchange import Exchange
from gpunet.cluster.link import Link, Reply, Request
from gpunet.errors import BackendError, GpunetError, TooLargeError
from gpunet.graph.stored.opening import Folder

SECONDS_BETWEEN_ROLL_CALLS = 0.5


class WorkerLost(Exception):
    """A worker has gone, or cannot be reached. The others have answered."""


@dataclass(eq=False)
class Member:
    """What the caller knows of one worker.

    Attributes:
        parts: Those that it holds, by the name of their matrix.
        can_open: Whether it sees each stored graph that it was asked for.
        exchange: The last that it was offered.
        shares_memory: Whether it has mapped that.
    """

    link: Link
    site: members.Site = ("", None)
    turn: int = -1
    parts: dict[str, set[int]] = field(default_factory=dict)
    can_open: dict[Folder, bool] = field(default_factory=dict)
    exchange: Exchange | None = None
    shares_memory: bool = False


class Crew:
    """Asks many workers at once, and waits in a way that Ctrl-C can stop.

    Attributes:
        members: By address.
    """

    def __init__(self, client: distributed.Client) -> None:
        self.members: dict[str, Member] = {}
        self._client = client
        self._last_roll_call = -math.inf

    def call_the_roll(self) -> None:
        """Link to the workers that have joined, and let go of those that have left."""
        is_recent = time.monotonic() < self._last_roll_call + SECONDS_BETWEEN_ROLL_CALLS
        if is_recent and self.members and self._client.status == "running":
            return
        present = members.wait_for_one(self._client)
        for address in self.members.keys() - present:
            self._drop(address)
        new = sorted(present.keys() - self.members)
        self.members.update({address: Member(Link(self._client, address)) for address in new})
        try:
            sites = self._gather({address: self.members[address].link.open() for address in new})
            for address in new:
                others = [(member.site, member.turn) for member in self.members.values()]
                self.members[address].site = sites[address]
                self.members[address].turn = members.free_turn(sites[address], others)
            self.ask({x: Request("take_turn", (self.members[x].turn,)) for x in new})
        except WorkerLost:
            for address in self.members.keys() & new:
                self._drop(address)
            raise
        self._last_roll_call = time.monotonic()

    def ask(self, requests: Mapping[str, Request]) -> dict[str, Any]:
        """Each worker's result. After `WorkerLost`, those that remain have done as asked."""
        return self._gather({x: self.members[x].link.send(y) for x, y in requests.items()})

    def dismiss(self) -> None:
        """Close all links, whereupon the workers free their memory."""
        for address in list(self.members):
            self._drop(address)

    def _drop(self, address: str) -> None:
        self.members.pop(address).link.close()
        self._last_roll_call = -math.inf

    def _gather(self, futures: dict[str, Future[Reply]]) -> dict[str, Any]:
        awaited = dict(futures)
        while wait(awaited.values(), SECONDS_BETWEEN_ROLL_CALLS).not_done:
            progress.pulse()
            # A host that is cut off closes no connection, but the scheduler gives up on it.
            present = members.threads_by_worker(self._client)
            awaited = {address: x for address, x in awaited.items() if address in present}

        results = {}
        losses = []
        for address, future in futures.items():
            try:
                reply = future.result(timeout=0)  # `TimeoutError` is an `OSError`
            except OSError as error:
                self._drop(address)
                losses.append(f"{address} ({error or 'it left the cluster'})")
                continue
            if reply.error is not None:
                raise _naming(address, reply.error) from reply.error
            results[address] = reply.value
        if losses:
            raise WorkerLost(losses[0])
        return results


def _naming(address: str, error: Exception) -> GpunetError:
    if isinstance(error, MemoryError):
        return TooLargeError(
            f"The worker at {address} has no room for its share of the matrix: {error}. "
            "Add workers, and wait for them all before the job."
        )
    if isinstance(error, GpunetError):
        return BackendError(f"On the worker at {address}: {error}")
    return BackendError(f"The worker at {address} failed with {error!r}. See its log.")
