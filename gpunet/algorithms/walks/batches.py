"""Work on many nodes of an operator, in batches that a cluster or a checkpoint can take."""

from collections.abc import Callable

from gpunet._support import progress
from gpunet.algorithms.walks.function import ScaledFunction
from gpunet.algorithms.walks.operators import WalkMatrix
from gpunet.backends import Floats, Integers
from gpunet.graph import DeviceGraph
from gpunet.graph.batches import Job, OnBatch, run_batches, split
from gpunet.graph.checkpoints import Checkpoint
from gpunet.linalg.operator import Operator

STAGE = "Bounding nodes"

# Gives some rows of values, with a column for each node. It can be pickled.
Task = Callable[[Operator, Integers], Floats]


def run_on_nodes(
    f_of_A: ScaledFunction,
    task: Task,
    nodes: Integers,
    *,
    rows: int,
    size: int,
    order: Integers | None = None,
    checkpoint: Checkpoint | None = None,
    on_batch: OnBatch | None = None,
) -> Floats:
    """As `run_batches`. An operator that comes from no graph has its batches done here."""
    if f_of_A.origin is not None:
        graph, matrix = f_of_A.origin
        job = Job(STAGE, _on_graph, (matrix, task), rows=rows)
        return run_batches(
            job, graph, nodes, size, order=order, checkpoint=checkpoint, on_batch=on_batch
        )

    xp = f_of_A.xp
    result = xp.zeros((rows, len(nodes)))
    for done, places in enumerate(split(xp.arange(len(nodes)) if order is None else order, size)):
        progress.report(STAGE, done * size, len(nodes))
        result[:, places] = task(f_of_A.A, nodes[places])
    return result


def _on_graph(graph: DeviceGraph, nodes: Integers, matrix: WalkMatrix, task: Task) -> Floats:
    return task(matrix.operator(graph, STAGE), nodes)
