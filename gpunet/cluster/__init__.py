"""Run long jobs on the workers of a Dask cluster. This needs the `cluster` extra."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from gpunet._support.extras import require
from gpunet.backends.splitting import split_over
from gpunet.errors import InputError
from gpunet.graph.batches import run_by, run_here

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["use"]


@contextmanager
def use(client: "Client", *, split: bool = False) -> Iterator[None]:
    """Inside the block, jobs run on the workers: in batches, or on shares of the matrix.

    By default each worker gets a whole copy of a `Graph`, and distance measures, betweenness and
    subgraph centrality run there in batches. Their results equal those of a local run on the same
    backend. Each worker picks its own backend, and workers on one machine take its GPUs in turn. A
    worker that dies or joins changes no result. The block holds for the thread that enters it.

    Args:
        client: A `dask.distributed.Client`.
        split: Let each worker hold only its share of the matrix. The walk measures, hubs, PageRank,
            Katz, the eigenvector and the functions of a sparse matrix then have the workers take
            their products. Any other function runs on the caller, and warns that it does.

    Raises:
        InputError: If it is not a client.
        BackendError: From a call in the block, if the scheduler is lost, or the cluster keeps
            losing workers.
        TooLargeError: From a call in the block, if a share does not fit its worker.

    Examples:
        >>> from dask.distributed import Client
        >>> with Client() as client, gn.cluster.use(client, split=True):  # doctest: +SKIP
        ...     ranking = gn.top_nodes(gn.read("crawl.gpunet"), measure="pagerank")
    """
    if not isinstance(client, require("distributed", "gpunet.cluster").Client):
        raise InputError(f"use takes a dask.distributed.Client, not {type(client).__name__}.")
    with _in_shares(client) if split else _in_batches(client):
        yield


@contextmanager
def _in_batches(client: "Client") -> Iterator[None]:
    from gpunet.cluster.runner import DaskRunner

    runner = DaskRunner(client)
    try:
        with run_by(runner), split_over(None):
            yield
    finally:
        runner.release()


@contextmanager
def _in_shares(client: "Client") -> Iterator[None]:
    from gpunet.cluster.shares import DaskShares

    shares = DaskShares(client)
    try:
        with run_by(run_here), split_over(shares):
            yield
    finally:
        shares.release()
