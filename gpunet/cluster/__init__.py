"""Run the batches of long jobs on the workers of a Dask cluster. This needs the `cluster` extra."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from gpunet._support.extras import require
from gpunet.errors import InputError
from gpunet.graph.batches import run_by

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["use"]


@contextmanager
def use(client: "Client") -> Iterator[None]:
    """Inside the block, distance measures, betweenness and subgraph centrality run on the workers.

    A `Graph` goes to each worker once, and each worker picks its own backend. Results are reduced
    in a fixed order, so they equal those of a local run on the same backend. The work of a worker
    that dies is done again by another.

    Args:
        client: A `dask.distributed.Client`.

    Raises:
        InputError: If it is not one.
        BackendError: From a call in the block, if the cluster keeps losing a batch.

    Examples:
        >>> from dask.distributed import Client
        >>> with Client() as client, gn.cluster.use(client):  # doctest: +SKIP
        ...     values = gn.betweenness(gn.gnp(10_000, seed=1))
    """
    if not isinstance(client, require("distributed", "gpunet.cluster").Client):
        raise InputError(f"use takes a dask.distributed.Client, not {type(client).__name__}.")
    from gpunet.cluster.runner import DaskRunner

    runner = DaskRunner(client)
    try:
        with run_by(runner):
            yield
    finally:
        runner.release(everything=True)
