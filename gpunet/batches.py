"""Runs the independent batches of a long job, and hands back their results in order."""

from collections.abc import Callable, Iterator
from typing import Any

from gpunet import progress
from gpunet.backends import Array
from gpunet.graph import Placed


def run_batches(
    stage: str, job: Callable[..., Array], placed: Placed, items: Array, size: int, *arguments: Any
) -> Iterator[Array]:
    """Yield the array job(placed, batch, *arguments) for each batch of about `size` items."""
    for done, batch in enumerate(batches := split(items, size)):
        progress.report(stage, done, len(batches))
        yield job(placed, batch, *arguments)


def split(items: Any, size: int) -> list[Any]:
    return [items[start : start + size] for start in range(0, len(items), size)]
