"""The part of a directed graph that has cycles. It alone has eigenvalues and closed walks."""

from typing import NamedTuple

import numpy as np

from gpunet.algorithms.paths.components import component_ids
from gpunet.backends import Csr, Integers, Mask, entries
from gpunet.graph import DeviceGraph
from gpunet.linalg.operator import Operator
from gpunet.linalg.perron import MAX_STEPS, Perron

BYTES_PER_NODE = 512
BYTES_PER_ARC = 96  # with the transpose, and the copies that hold only some arcs
LARGEST_UNIT_EXPONENT = 1000

NO_CYCLES = "This graph has no cycles"


class Cycles(NamedTuple):
    """The arcs within strong components, on only the nodes that have any."""

    is_on_one: Mask  # for each node of the graph
    matrix: Csr
    groups: Integers  # for each of its own nodes, the strong component, numbered from 0


class Radius(NamedTuple):
    """Bounds on a spectral radius, in a unit that is a power of 2."""

    lower: float
    value: float
    upper: float
    unit: float


def directed_operator(graph: DeviceGraph, job: str, *, weighted: bool) -> Operator:
    """The account of a job on a directed graph, once it is known to fit in memory."""
    graph.require_memory(job, per_node=BYTES_PER_NODE, per_entry=BYTES_PER_ARC)
    return Operator(graph.backend, graph.matrix(weighted=weighted))


def cycles_of(graph: DeviceGraph, *, weighted: bool) -> Cycles:
    """With `weighted`, a loop is a cycle."""
    backend = graph.backend
    A = graph.matrix(weighted=weighted)

    def compute() -> Cycles:
        ids = component_ids(graph, strong=True)
        is_inside = backend.repeat(ids, entries.row_lengths(A)) == ids[A.indices]
        inside = entries.keep_entries(backend, A, is_inside)
        is_on_one = entries.row_lengths(inside) > 0
        has_cycle = graph.xp.zeros(graph.n, bool)
        has_cycle[ids[is_on_one]] = True
        groups = (graph.xp.cumsum(has_cycle) - 1)[ids[is_on_one]]
        return Cycles(is_on_one, entries.keep_nodes(backend, inside, is_on_one), groups)

    return graph.cached(("cycles", bool(weighted)), compute)


def perron_of(account: Operator, cycles: Cycles) -> Perron | None:
    """The first bounds on each strong component's radius; `None` if there are no cycles."""
    return Perron(account, cycles.matrix, cycles.groups) if cycles.matrix.n else None


def find_radius(perron: Perron, max_steps: float = MAX_STEPS) -> bool:
    """Refine the components that may have the greatest. Returns whether it is exact to rounding."""
    return perron.refine(lambda: ~perron.may_be_dominant, max_steps)


def radius_of(perron: Perron) -> Radius:
    """That of the whole graph is the greatest of its strong components'."""
    exponent = perron.upper.exponent.max()
    unit_exponent = int(np.clip(float(exponent), -LARGEST_UNIT_EXPONENT, LARGEST_UNIT_EXPONENT))
    factor = 2.0 ** (float(exponent) - unit_exponent)
    lower, value, upper = (
        float(x.in_units_of(exponent).max()) * factor
        for x in (perron.lower, perron.middle, perron.upper)
    )
    is_lost = lower < upper * 2.0**-900  # then the change of unit may have rounded it up
    return Radius(0.0 if is_lost else lower, value, upper, 2.0**unit_exponent)
