"""The options that send a command's batches to Dask workers."""

import functools
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

import gpunet as gn
from gpunet import cluster
from gpunet._support.extras import require
from gpunet.apps.cli.options import Command
from gpunet.backends import selection, threads

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10


@contextmanager
def local_cluster(workers: int, threads_each: int) -> Iterator["Client"]:
    """A client of so many processes on this machine, which listen on loopback only."""
    distributed = require("distributed", "--workers")
    started = distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=threads_each,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
        memory_limit=None,
        env={"GPUNET_BACKEND": selection.requested()},
    )
    with started, distributed.Client(started) as client:
        yield client


def distributes(command: Command) -> Command:
    """Add the options of a cluster, and --checkpoint, which the command gets."""

    @click.option("--scheduler", metavar="ADDRESS", help="Run the batches on this Dask cluster.")
    @click.option(
        "--workers", type=click.IntRange(min=1), metavar="N", help="Or on so many local processes."
    )
    @click.option(
        "--checkpoint", metavar="DIR", help="Keep the work done there, and resume from it."
    )
    @functools.wraps(command)
    def with_cluster(
        *arguments: object, scheduler: str | None, workers: int | None, **options: object
    ) -> None:
        if scheduler and workers:
            raise click.UsageError("Give --scheduler or --workers, not both.")
        if workers:
            threads_each = max(threads.num_threads() // workers, 1)
            with local_cluster(workers, threads_each) as client, cluster.use(client):
                command(*arguments, **options)
        elif scheduler:
            with _connect(scheduler) as client, cluster.use(client):
                command(*arguments, **options)
        else:
            command(*arguments, **options)

    return with_cluster


def _connect(scheduler: str) -> "Client":
    try:
        return require("distributed", "--scheduler").Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise gn.InputError(f"No Dask scheduler answers at {scheduler}: {error}") from error
