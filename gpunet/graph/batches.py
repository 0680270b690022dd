"""Runs the independent batches of a long job, and reduces their results in a fixed order.

Who runs them can be swapped, which is all that a cluster with whole copies does.
"""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from gpunet._support import progress
from gpunet.backends import Floats, Integers
from gpunet.graph.checkpoints import Checkpoint
from gpunet.graph.device import DeviceGraph


class Job(NamedTuple):
    """Work that can be done for any batch of nodes, anywhere.

    function(graph, nodes, *arguments) gives `rows` values for each of those nodes. Without `rows`,
    it gives a term of a sum, with a value for every node of the graph, or else `terms` of them.
    """

    stage: str
    function: Callable[..., Floats]
    arguments: tuple[object, ...]
    rows: int | None = None
    terms: int | None = None


Results = Generator[Floats, None, None]  # one for each batch, in their order
Runner = Callable[[Job, DeviceGraph, list[Integers]], Results]
OnBatch = Callable[[Integers, Floats], None]  # gets the places of a batch, and its result


def run_here(job: Job, graph: DeviceGraph, batches: list[Integers]) -> Results:
    """The runner of a job without a cluster."""
    for nodes in batches:
        yield job.function(graph, nodes, *job.arguments)


_runner: ContextVar[Runner] = ContextVar("gpunet_runner", default=run_here)


@contextmanager
def run_by(runner: Runner) -> Iterator[None]:
    """Hand the block's batches to this runner."""
    token = _runner.set(runner)
    try:
        yield
    finally:
        _runner.reset(token)


def run_batches(
    job: Job,
    graph: DeviceGraph,
    nodes: Integers,
    size: int,
    *,
    order: Integers | None = None,
    checkpoint: Checkpoint | None = None,
    on_batch: OnBatch | None = None,
) -> Floats:
    """The columns of all the nodes, or the sum. Batches take `size` places of `order` at a time."""
    xp = graph.xp
    terms = graph.n if job.terms is None else job.terms
    result = xp.zeros(terms if job.rows is None else (job.rows, len(nodes)))
    is_done = xp.zeros(len(nodes), dtype=bool)
    pending = xp.arange(len(nodes)) if order is None else order
    if checkpoint is not None:
        checkpoint.resume(graph, nodes, is_done, result)
        pending = pending[~is_done[pending]]

    batches = split(pending, size)
    done = len(nodes) - len(pending)
    with closing(_runner.get()(job, graph, [nodes[places] for places in batches])) as results:
        for places in batches:
            progress.report(job.stage, done, len(nodes))
            part = graph.backend.asarray(next(results))
            if job.rows is None:
                result += part
            else:
                result[:, places] = part
            if on_batch is not None:
                on_batch(places, part)
            is_done[places] = True
            done += len(places)
            # Nothing is saved on an interrupt, which could fall between a result and its mark.
            if checkpoint is not None and checkpoint.is_due():
                checkpoint.save(is_done, result)
    if checkpoint is not None:
        checkpoint.save(is_done, result)
    return result


def split(items: Integers, size: int) -> list[Integers]:
    """The items in runs of this size."""
    return [items[start : start + size] for start in range(0, len(items), size)]
