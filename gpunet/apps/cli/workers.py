"""The options that send a command's batches to Dask workers."""

import functools
import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import click

import gpunet as gn
from gpunet import cluster
from gpunet._support.extras import require
from gpunet.apps.cli.options import Command
from gpunet.backends import selection, threads


@contextmanager
def local_cluster(workers: int, threads_each: int) -> Iterator[Any]:
    distributed = require("distributed", "--workers")
    with (
        distributed.LocalCluster(
            n_workers=workers, threads_per_worker=threads_each, host="127.0.0.1",
            dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL, memory_limit=None, env={"GPUNET_BACKEND": selection.requested()},
        ) as started,
        distributed.Client(started) as client,
    ):  # fmt: skip
        yield client


def distributes(command: Command) -> Command:
    @click.option("--scheduler", metavar="ADDRESS", help="Run the batches on this Dask cluster.")
    @click.option(
        "--workers", type=click.IntRange(min=1), metavar="N", help="Or on so many local processes."
    )
    @click.option(
        "--checkpoint", metavar="DIR", help="Keep the work done there, and resume from it."
    )
    @functools.wraps(command)
    def spread(*arguments: Any, scheduler: str | None, workers: int | None, **options: Any) -> Any:
        if scheduler and workers:
            raise click.UsageError("Give --scheduler or --workers, not both.")
        with ExitStack() as stack:
            if workers:
                client = local_cluster(workers, max(threads.num_threads() // workers, 1))
                stack.enter_context(cluster.use(stack.enter_context(client)))
            elif scheduler:
                try:
                    client = require("distributed", "--scheduler").Client(scheduler, timeout=10)
                except (OSError, ValueError) as error:
                    raise gn.InputError(
                        f"No Dask scheduler answers at {scheduler}: {error}"
                    ) from error
                stack.enter_context(cluster.use(stack.enter_context(client)))
            return command(*arguments, **options)

    return spread
