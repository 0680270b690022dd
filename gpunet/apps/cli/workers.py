"""The options that send a command's work to Dask workers."""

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
ONE_FOR_EACH_CARD = "cards"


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

    @click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    @click.option(
        "--workers",
        metavar="N",
        callback=_count_of_workers,
        help=f"Or on so many local processes. '{ONE_FOR_EACH_CARD}' starts one for each GPU.",
    )
    @click.option("--split", is_flag=True, help="Give each worker only its share of the matrix.")
    @click.option(
        "--checkpoint", metavar="DIR", help="Keep the work done there, and resume from it."
    )
    @functools.wraps(command)
    def with_cluster(
        *arguments: object,
        scheduler: str | None,
        workers: int | None,
        split: bool,
        **options: object,
    ) -> None:
        if scheduler and workers:
            raise click.UsageError("Give --scheduler or --workers, not both.")
        if split and not (scheduler or workers):
            raise click.UsageError("--split needs --scheduler or --workers.")
        if workers:
            threads_each = max(threads.num_threads() // workers, 1)
            with local_cluster(workers, threads_each) as client, cluster.use(client, split=split):
                command(*arguments, **options)
        elif scheduler:
            with _connect(scheduler) as client, cluster.use(client, split=split):
                command(*arguments, **options)
        else:
            command(*arguments, **options)

    return with_cluster


def _count_of_workers(
    context: click.Context, option: click.Parameter, given: str | None
) -> int | None:
    if given is None:
        return None
    if given != ONE_FOR_EACH_CARD:
        return click.IntRange(min=1)(given, option, context)
    if selection.requested() in selection.HOST_NAMES:
        raise click.BadParameter("the backend is on the CPU, so give a number.")
    return selection.gpu().card_count()


def _connect(scheduler: str) -> "Client":
    try:
        return require("distributed", "--scheduler").Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise gn.InputError(f"No Dask scheduler answers at {scheduler}: {error}") from error
