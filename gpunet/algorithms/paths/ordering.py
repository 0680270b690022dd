"""Renumbering the nodes, so that close ones lie together.

Searches share their work where they reach a node at the same level, so a batch should take sources
that are close. The same order keeps a frontier in the cache.
"""

from typing import NamedTuple

import numpy as np

from gpunet.algorithms.paths.components import component_ids, main_hub
from gpunet.algorithms.paths.searching import DEEP, UNREACHED, farthest_first, search_rows
from gpunet.backends import Csr, Integers, entries
from gpunet.backends.contract import MAX_NODES
from gpunet.graph import DeviceGraph

LANDMARKS = 4
SMALLEST_CELL_BITS = 4  # the last cells that are halved have 2⁴ nodes
BYTES_PER_ENTRY = 24


class Renumbered(NamedTuple):
    """The graph's pattern and its transpose, with node i as number[i]."""

    number: Integers
    forward: Csr
    backward: Csr


def renumbered(graph: DeviceGraph, reorder: bool) -> Renumbered:
    """With close nodes together, or else as it is, for a job too small to repay that."""
    if reorder:
        return graph.cached("renumbered", lambda: _renumber(graph))
    return Renumbered(graph.xp.arange(graph.n), graph.matrix(), graph.transposed())


def order_of(graph: DeviceGraph, sources: Integers, reorder: bool) -> Integers:
    """The places of the sources, with close ones together if that is asked for."""
    return graph.xp.argsort(_numbers(graph)[sources] if reorder else sources)


def _numbers(graph: DeviceGraph) -> Integers:
    def compute() -> Integers:
        number = graph.xp.empty(graph.n, np.int32)
        number[_close_nodes_together(graph)] = graph.xp.arange(graph.n, dtype=np.int32)
        return number

    return graph.cached("numbers", compute)


def _renumber(graph: DeviceGraph) -> Renumbered:
    backend = graph.backend
    A = graph.matrix()
    number = _numbers(graph)
    rows = number[entries.rows_of(backend, A)]
    forward = backend.pattern_from_edges(graph.n, rows, number[A.indices], mirror=False)
    backward = forward if graph.symmetric else entries.transpose(backend, forward)
    return Renumbered(number, forward, backward)


def _close_nodes_together(graph: DeviceGraph) -> Integers:
    """By component, the largest first. If it is deep, by distances from a few landmarks."""
    xp = graph.xp
    A = graph.matrix() if graph.symmetric else entries.symmetrize(graph.backend, graph.matrix())

    def depths_from(node: int) -> Integers:
        return search_rows(graph, A, A, xp.full(1, node), UNREACHED)[0].astype(np.int32)

    from_hub = depths_from(main_hub(graph))
    is_in_largest = from_hub != UNREACHED
    component = xp.where(is_in_largest, 0, component_ids(graph) + 1)
    hubs_first = MAX_NODES - entries.row_lengths(A)  # so that they share the cache
    order = xp.argsort(entries.pair_keys(component, hubs_first), kind="stable")
    if from_hub.max() < DEEP:
        return order

    coordinates = [depths for _, depths in farthest_first(graph, depths_from, from_hub, LANDMARKS)]
    size = int(is_in_largest.sum())
    order[:size] = _in_kd_order(graph, order[:size], xp.stack(coordinates))
    return order


def _in_kd_order(graph: DeviceGraph, nodes: Integers, coordinates: Integers) -> Integers:
    """Each round sorts every cell of a k-d tree along its widest axis, which halves it."""
    xp = graph.xp
    places = xp.arange(len(nodes))
    for cell_bits in range(max(len(nodes) - 1, 1).bit_length(), SMALLEST_CELL_BITS - 1, -1):
        cell_size = 2**cell_bits
        cell = places >> cell_bits
        points = coordinates[:, nodes]
        padding = points[:, -1:].repeat(-len(nodes) % cell_size, axis=1)
        by_cell = xp.concatenate([points, padding], axis=1).reshape(LANDMARKS, -1, cell_size)
        widest_axis = (by_cell.max(axis=2) - by_cell.min(axis=2)).argmax(axis=0)
        along_axis = points[widest_axis[cell], places]
        nodes = nodes[xp.argsort(cell * graph.n + along_axis, kind="stable")]
    return nodes
