"""Runs the independent batches of a long job, and reduces their results in a fixed order.

Who runs them can be swapped, which is all that a cluster does.
"""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, NamedTuple

from gpunet._support import progress
from gpunet.backends import Array
from gpunet.graph.checkpoints import Checkpoint
from gpunet.graph.device import DeviceGraph


class Job(NamedTuple):
    """function(placed, nodes, *arguments) gives `rows` values for each of those nodes.

    Without `rows`, it gives a term of a sum, with a value for every node of the graph.
    """

    stage: str
    function: Callable[..., Array]
    arguments: tuple[Any, ...]
    rows: int | None = None


Runner = Callable[[Job, DeviceGraph, list[Array]], Generator[Array, None, None]]


def _here(job: Job, placed: DeviceGraph, batches: list[Array]) -> Generator[Array, None, None]:
    return (job.function(placed, nodes, *job.arguments) for nodes in batches)


_runner: ContextVar[Runner] = ContextVar("gpunet_runner", default=_here)


@contextmanager
def run_by(runner: Runner) -> Iterator[None]:
    token = _runner.set(runner)
    try:
        yield
    finally:
        _runner.reset(token)


def run_batches(
    job: Job, placed: DeviceGraph, nodes: Array, size: int, *, order: Array = None,
    checkpoint: Checkpoint | None = None,
) -> Array:  # fmt: skip
    """The columns of all the nodes, or the sum. Batches take `size` places of `order` at a time."""
    xp, move = placed.xp, placed.backend.asarray
    result = xp.zeros(placed.n if job.rows is None else (job.rows, len(nodes)))
    done = xp.zeros(len(nodes), dtype=bool)
    order = xp.arange(len(nodes)) if order is None else order
    keeping = (
        nullcontext(lambda: None)
        if checkpoint is None
        else checkpoint.keeping(placed, nodes, done, result)
    )
    with keeping as save:
        order = order if checkpoint is None else order[~done[order]]
        places, count = split(order, size), len(nodes) - len(order)
        with closing(_runner.get()(job, placed, [nodes[at] for at in places])) as parts:
            for at in places:
                progress.report(job.stage, count, len(nodes))
                part = move(next(parts))
                if job.rows is None:
                    result += part
                else:
                    result[:, at] = part
                done[at], count = True, count + len(at)
                save()
    return result


def split(items: Any, size: int) -> list[Any]:
    return [items[start : start + size] for start in range(0, len(items), size)]
