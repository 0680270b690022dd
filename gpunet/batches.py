"""Runs the independent batches of a long job, and hands back their results in order."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from gpunet import progress
from gpunet.graph import Placed

T = TypeVar("T")


def run_batches(
    stage: str, job: Callable[..., T], placed: Placed, batches: Sequence[Any], *arguments: Any
) -> Iterator[T]:
    """Yield job(placed, batch, *arguments) for each batch."""
    for done, batch in enumerate(batches):
        progress.report(stage, done, len(batches))
        yield job(placed, batch, *arguments)


def split(items: Any, size: int) -> list[Any]:
    return [items[start : start + size] for start in range(0, len(items), size)]
