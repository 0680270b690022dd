"""Swaps of edges, one after another. The contract says which are tried.

The edges are also kept in a hash table with linear probing. A try's edges, and then its four slots,
are fetched some tries ahead, which hides most of the memory's latency.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gpunet.backends.contract import Integers
from gpunet.backends.numba.jit import inline, kernel
from gpunet.backends.numba.simd import ONE_LANE, prefetch

EMPTY = -1
HEAD_BITS = 32
HEAD_MASK = 2**HEAD_BITS - 1
GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # times 2⁶⁴, for Fibonacci hashing
SLOTS_PER_EDGE = 3  # at least
TRIES_AHEAD = 6


class Table(NamedTuple):
    """A power of two of slots."""

    edges: Integers
    places: Integers  # of each in the list; kept only for arcs
    shift: np.uint64


def swap_edges(
    edges: Integers, tries: Iterable[tuple[Integers, Integers]], *, directed: bool
) -> int:
    bits = (SLOTS_PER_EDGE * len(edges)).bit_length()
    table = Table(
        np.full(2**bits, EMPTY), np.empty(2**bits * directed, np.int64), np.uint64(64 - bits)
    )
    _fill(table, edges)
    return sum(_try_each(table, edges, firsts, seconds, directed) for firsts, seconds in tries)


@kernel
def _fill(table: Table, edges: Integers) -> None:
    for place, edge in enumerate(edges):
        _insert(table, edge, place)


@kernel
def _try_each(
    table: Table, edges: Integers, firsts: Integers, seconds: Integers, directed: bool
) -> int:
    done = 0
    for turn in range(len(firsts)):
        if turn + 2 * TRIES_AHEAD < len(firsts):
            prefetch(edges, firsts[turn + 2 * TRIES_AHEAD], ONE_LANE)
            prefetch(edges, seconds[turn + 2 * TRIES_AHEAD] >> 1, ONE_LANE)
            soon = turn + TRIES_AHEAD
            for edge in _proposal(edges, firsts[soon], seconds[soon], directed):
                prefetch(table.edges, _home(table, edge), ONE_LANE)

        first = firsts[turn]
        second = seconds[turn] >> 1
        _, _, new_one, new_other = _proposal(edges, first, seconds[turn], directed)
        if first == second or _is_loop(new_one):
            continue
        if _is_loop(new_other):
            done += directed and _reverse_triangle(table, edges, first, second, _reversed(new_one))
        elif not (_has(table, new_one) or _has(table, new_other)):
            _replace(table, edges, first, new_one)
            _replace(table, edges, second, new_other)
            done += 1
    return done


@inline
def _proposal(
    edges: Integers, first: int, second: int, directed: bool
) -> tuple[int, int, int, int]:
    """The two edges, and those that would replace them."""
    one = edges[np.uint64(first)]
    other = edges[np.uint64(second >> 1)]
    turned = _reversed(other) if second & 1 and not directed else other
    exchanged = (one ^ turned) & HEAD_MASK
    new_one = one ^ exchanged
    new_other = turned ^ exchanged
    if directed:
        return one, other, new_one, new_other
    return one, other, min(new_one, _reversed(new_one)), min(new_other, _reversed(new_other))


@inline
def _reverse_triangle(table: Table, edges: Integers, first: int, second: int, closing: int) -> bool:
    if not _has(table, closing):
        return False
    places = first, second, table.places[_slot_of(table, closing)]
    for place in places:
        if _has(table, _reversed(edges[place])):
            return False
    for place in places:
        _replace(table, edges, place, _reversed(edges[place]))
    return True


@inline
def _reversed(edge: int) -> int:
    return (edge & HEAD_MASK) << HEAD_BITS | edge >> HEAD_BITS


@inline
def _is_loop(edge: int) -> bool:
    return edge >> HEAD_BITS == edge & HEAD_MASK


@inline
def _home(table: Table, edge: int) -> np.uint64:
    return np.uint64(edge) * GOLDEN_RATIO >> table.shift


@inline
def _following(table: Table, slot: np.uint64) -> np.uint64:
    return (slot + np.uint64(1)) & np.uint64(len(table.edges) - 1)


@inline
def _slot_of(table: Table, edge: int) -> np.uint64:
    """Where the edge is, or else the free slot for it."""
    slot = _home(table, edge)
    while table.edges[slot] != edge and table.edges[slot] != EMPTY:
        slot = _following(table, slot)
    return slot


@inline
def _has(table: Table, edge: int) -> bool:
    return table.edges[_slot_of(table, edge)] == edge


@inline
def _insert(table: Table, edge: int, place: int) -> None:
    slot = _slot_of(table, edge)
    table.edges[slot] = edge
    if len(table.places):
        table.places[slot] = place


@inline
def _replace(table: Table, edges: Integers, place: int, edge: int) -> None:
    """Later edges of the same run move up into the gap, if their homes allow."""
    mask = np.uint64(len(table.edges) - 1)
    gap = _slot_of(table, edges[np.uint64(place)])
    slot = _following(table, gap)
    while table.edges[slot] != EMPTY:
        if (slot - _home(table, table.edges[slot])) & mask >= (slot - gap) & mask:
            table.edges[gap] = table.edges[slot]
            if len(table.places):
                table.places[gap] = table.places[slot]
            gap = slot
        slot = _following(table, slot)
    table.edges[gap] = EMPTY
    _insert(table, edge, place)
    edges[np.uint64(place)] = edge
