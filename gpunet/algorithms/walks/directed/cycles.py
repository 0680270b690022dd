"""The part of a directed graph that has cycles. It alone has eigenvalues and closed walks."""

from typing import NamedTuple

import numpy as np

from gpunet.backends import Csr, Integers, Mask, entries
from gpunet.linalg.abilities import WithEntries
from gpunet.linalg.interval import Interval
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.perron import MAX_STEPS, Perron

LARGEST_UNIT_EXPONENT = 1000

NO_CYCLES = "This graph has no cycles"


class Cycles(NamedTuple):
    """The arcs within strong components, on only the nodes that have any."""

    is_on_one: Mask  # for each node of the graph
    matrix: Csr
    groups: Integers  # for each of its own nodes, the strong component, numbered from 0


def cycles_of(operator: WithEntries) -> Cycles:
    """A loop is a cycle."""
    backend = operator.backend
    A = operator.entries

    def compute() -> Cycles:
        ids = backend.components(A, strong=True)
        inside = entries.keep_where(backend, A, lambda rows, columns: ids[rows] == ids[columns])
        is_on_one = entries.row_lengths(inside) > 0
        has_cycle = backend.xp.zeros(A.n, bool)
        has_cycle[ids[is_on_one]] = True
        groups = (backend.xp.cumsum(has_cycle) - 1)[ids[is_on_one]]
        return Cycles(is_on_one, entries.keep_nodes(backend, inside, is_on_one), groups)

    return entries.kept(backend, A, "cycles", compute)


def perron_of(ledger: Ledger, cycles: Cycles) -> Perron | None:
    """The first bounds on each strong component's radius; `None` if there are no cycles."""
    return Perron(ledger, cycles.matrix, cycles.groups) if cycles.matrix.n else None


def find_radius(perron: Perron, max_steps: float = MAX_STEPS) -> bool:
    """Refine the components that may have the greatest. Returns whether it is exact to rounding."""
    return perron.refine(lambda: ~perron.may_be_dominant, max_steps)


def radius_of(perron: Perron) -> tuple[Interval[float], float, float]:
    """The greatest of any strong component: bounds, a value, and their unit, a power of 2."""
    exponent = perron.upper.exponent.max()
    unit_exponent = int(np.clip(float(exponent), -LARGEST_UNIT_EXPONENT, LARGEST_UNIT_EXPONENT))
    factor = 2.0 ** (float(exponent) - unit_exponent)
    lower, value, upper = (
        float(x.in_units_of(exponent).max()) * factor
        for x in (perron.lower, perron.middle, perron.upper)
    )
    is_lost = lower < upper * 2.0**-900  # then the change of unit may have rounded it up
    return Interval(0.0 if is_lost else lower, upper), value, 2.0**unit_exponent
