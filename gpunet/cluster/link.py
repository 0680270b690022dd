"""A connection from the caller straight to one worker, whose `Holdings` last as long as it does.

So a caller that is interrupted or killed leaves nothing behind. Blocks do not pass the scheduler.
"""

import asyncio
from collections.abc import Coroutine
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, cast

import distributed
from distributed.comm import Comm, connect
from distributed.core import Status
from distributed.protocol import to_serialize

from gpunet.cluster import members
from gpunet.cluster.holdings import Holdings

HANDLER = "gpunet_holdings"


@dataclass(frozen=True)
class Request:
    """A method of `Holdings`, and its arguments. Dask sends their arrays without a copy."""

    method: str
    arguments: tuple[object, ...] = ()


@dataclass(frozen=True)
class Reply:
    """Its result, or what it raised."""

    value: Any = None
    error: Exception | None = None


class Link:
    """The caller's end. Its work is done in the client's event loop."""

    def __init__(self, client: distributed.Client, address: str) -> None:
        self.address = address
        self._client = client
        self._loop: asyncio.AbstractEventLoop = cast(Any, client.loop).asyncio_loop
        self._comm: Comm | None = None
        self._pending: Future[Reply] | None = None

    def open(self) -> Future[Reply]:
        """The reply is the worker's site."""
        return self._start(self._open())

    def send(self, request: Request) -> Future[Reply]:
        """The future has an `OSError` if the connection is lost."""
        return self._start(self._ask(request))

    def close(self) -> None:
        """At once, whatever is under way."""
        with suppress(RuntimeError):  # the loop has closed, and the connection with it
            if self._pending is not None:
                self._pending.cancel()
            if self._comm is not None:
                self._loop.call_soon_threadsafe(self._comm.abort)

    def _start(self, work: Coroutine[Any, Any, Reply]) -> Future[Reply]:
        self._pending = asyncio.run_coroutine_threadsafe(work, self._loop)
        return self._pending

    async def _open(self) -> Reply:
        client = self._client
        try:
            sites = await client.run(_offer, workers=[self.address], asynchronous=True)
        except ImportError as error:
            return Reply(error=members.without_gpunet(error))
        self._comm = await connect(self.address, **client.connection_args)
        await self._comm.write({"op": HANDLER})
        return Reply(tuple(sites[self.address]))

    async def _ask(self, request: Request) -> Reply:
        assert self._comm is not None
        await self._comm.write({"request": to_serialize(request)})
        return (await self._comm.read())["reply"]


def _offer(dask_worker: distributed.Worker) -> members.Site:
    """Let this worker accept links."""

    async def serve(comm: Comm) -> Status:
        holdings = Holdings(dask_worker.state.nthreads)
        try:
            with suppress(OSError):
                while True:
                    await _answer(comm, holdings)
        finally:
            holdings.release()
            comm.abort()
        return Status.dont_reply

    dask_worker.handlers[HANDLER] = serve
    return members.site()


async def _answer(comm: Comm, holdings: Holdings) -> None:
    request = (await comm.read())["request"]
    try:
        method = getattr(holdings, request.method)
        reply = Reply(await asyncio.to_thread(method, *request.arguments))
    except MemoryError as error:  # CuPy's cannot be unpickled without CuPy
        reply = Reply(error=MemoryError(str(error)))
    except Exception as error:
        reply = Reply(error=error.with_traceback(None))
    await comm.write({"reply": to_serialize(reply)})
