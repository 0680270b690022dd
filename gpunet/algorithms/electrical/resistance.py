"""Effective resistances between pairs of nodes."""

import math
from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet.algorithms.electrical.circuit import PASSES, Circuit, dipoles
from gpunet.algorithms.electrical.potentials import Solver
from gpunet.algorithms.paths.components import component_ids
from gpunet.backends import Integers, as_job, asnumpy
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph, GraphLike, NodesLike, on_backend
from gpunet.graph.bounds import Bounds, transformed
from gpunet.graph.certificates import Tolerance, issue_bounds
from gpunet.graph.marks import are_labels
from gpunet.linalg.interval import Interval


@as_job
def resistance(
    G: GraphLike, u: NodesLike, v: NodesLike, *, weighted: bool = False, rtol: float = 1e-6
) -> Bounds:
    """Bounds on the effective resistance between u and v, where each edge is a resistor.

    It is the voltage that a unit current from u to v needs. The cost is one factorisation where
    that has little fill, as on grids and roads, and else some tens of products for each pair. See
    Klein and Randić (1993).

    Args:
        G: An undirected graph. Loops carry no current.
        u: A node, or an array of them.
        v: The other ends. The two are broadcast against each other.
        weighted: Take each weight as a conductance, in place of 1.
        rtol: The width of each interval, relative to its value.

    Returns:
        Bounds in the shape of the broadcast: exactly 0 from a node to itself, and inf between
        components.

    Raises:
        InputError: If the graph is directed, a conductance is negative, or the shapes disagree.

    Examples:
        >>> gn.resistance(gn.small_world(4, k=1, p=0), 0, [1, 2]).value.round(6)
        array([0.75, 1.  ])
    """
    rtol = checks.fraction("rtol", rtol)
    graph = on_backend(G, PASSES)
    xp = graph.xp
    circuit = Circuit(graph, "Resistance", weighted=weighted)
    if u is None or v is None:
        raise InputError("Give both ends, u and v, as nodes or arrays of them.")
    ends = _ends(graph, u, "u"), _ends(graph, v, "v")
    try:
        shape = np.broadcast_shapes(*(x.shape for x in ends))
    except ValueError as error:
        shapes = " and ".join(str(x.shape) for x in ends)
        raise InputError(f"u and v have the shapes {shapes}, which do not broadcast.") from error
    first, second = (xp.broadcast_to(x, shape).reshape(-1) for x in ends)

    ids = component_ids(graph)
    is_apart = ids[first] != ids[second]
    places = xp.flatnonzero(~is_apart & (first != second))
    found = Interval(*xp.zeros((2, len(first))))
    if len(places):
        found.lower[places], found.upper[places] = _between(
            circuit, first[places], second[places], rtol / 2
        )
    logs = circuit.logs(found, -math.log(circuit.unit))
    bounds = issue_bounds(
        logs, Tolerance(rtol, remedy=circuit.remedy), count=len(first), infinite=is_apart
    )
    return transformed(bounds, lambda x: graph.shaped_like(x, shape))


def _ends(graph: DeviceGraph, nodes: Any, name: str) -> Integers:
    """Positions in any shape."""
    is_nested = isinstance(nodes, list) and any(isinstance(x, list) for x in nodes)
    if not (is_nested or getattr(nodes, "ndim", 0) > 1):
        return graph.nodes(nodes, name)
    table = np.array(nodes, object) if is_nested else nodes
    if not are_labels(table):
        table = asnumpy(table)
    return graph.nodes(table.reshape(-1), name).reshape(table.shape)


def _between(circuit: Circuit, first: Integers, second: Integers, rtol: float) -> Interval:
    xp = circuit.xp
    grounded = circuit.grounded(len(first))
    found = Interval.full(xp, len(first), lower=0.0)
    if grounded is not None:
        found = grounded.resistances(first, second, rtol)
    solver = Solver(circuit, grounded)
    for places, B in dipoles(circuit.backend, circuit.A.n, first, second, found, rtol):
        found.tighten(places, solver.forms(B, rtol).at(slice(len(places))))
    return found
