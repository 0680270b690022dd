"""A contraction hierarchy: nodes are eliminated by least degree, and shortcuts keep the distances.

Afterwards some shortest path between any two nodes climbs through ever later nodes, crosses the
core that was left, and descends. Roads leave no core. A random graph fills in, so it is nearly all
core: the links have a fixed budget, and only as many eliminations are kept as lower the cost of a
search. See Geisberger et al. (2008).

A link is two arcs, at the places 2i and 2i + 1, of which an absent one has the length inf. A hash
table finds the link between two nodes, so a hub's long row is never searched.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gpunet.backends.contract import Csr, Floats, Integers, Metric
from gpunet.backends.numba import jit
from gpunet.backends.numba.csr import sum_entries
from gpunet.backends.numba.heap import Heap, drop_least, empty_heap, push
from gpunet.backends.numba.jit import inline, kernel
from gpunet.backends.numba.rows import ONE, Pattern, entries_of, pattern_of

LINKS_PER_EDGE = 4  # the budget, for each edge and node
MAX_LINKS = 2**30 - 1  # so that an arc's place is an int32
MAX_DEGREE = 512  # of a node that is eliminated
SWEEPS = 6  # over each arc of the core, in a search: an estimate
PAIR_COST = 8  # in entries

NO_ARC = -1
IN_CORE = 2**31 - 1  # the rank of a node that has not been eliminated
GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # times 2⁶⁴, for Fibonacci hashing
HALF_WORD = np.uint64(32)


class Hierarchy(NamedTuple):
    """The graph with its shortcuts, and node v as number[v]: the eliminated first, in turn."""

    number: Integers
    eliminated: int
    onward: Csr  # the arcs that climb, and those within the core
    descending: Csr  # transposed: a row has the arcs into its node


class Links(NamedTuple):
    """The graph as it changes. Arcs to eliminated nodes stay listed, and are skipped."""

    heads: Integers  # for each arc; its tail is the head of arc ^ 1
    lengths: Floats
    following: Integers  # the next arc of the same tail
    first: Integers  # for each node, its first arc
    degrees: Integers
    ranks: Integers  # the order of elimination
    table: Integers  # the even arcs, by the hash of their ends


class Tally(NamedTuple):
    """Where the kernel goes on after a pause."""

    links: int
    heap_size: int
    eliminated: int
    eliminated_links: int
    best_eliminated: int  # so many gave the least cost of a search
    best_cost: int


def link_budget(metric: Metric) -> int:
    """The most links that elimination may hold."""
    A = metric.forward
    edges = A.nnz // 2 if metric.backward is A else A.nnz
    return LINKS_PER_EDGE * (edges + A.n)


class Elimination:
    """Builds `hierarchy`, in a run that yields wherever it may be abandoned."""

    hierarchy: Hierarchy

    def __init__(self, metric: Metric) -> None:
        self._metric = metric

    def run(self) -> Iterator[None]:
        """Eliminate as far as the budget goes, and then again only as far as it paid."""
        yield from self._eliminate_up_to(self._metric.forward.n)
        if self._tally.best_eliminated < self._tally.eliminated:
            yield from self._eliminate_up_to(self._tally.best_eliminated)
        self.hierarchy = _hierarchy_of(self._links, self._tally)

    def _eliminate_up_to(self, most: int) -> Iterator[None]:
        A = self._metric.forward
        capacity = link_budget(self._metric)
        self._links = _allocate(A.n, capacity)
        heap = empty_heap(A.n + capacity)
        self._tally = Tally(*_start(pattern_of(A), self._metric.lengths, self._links, heap))
        arcs = np.empty(MAX_DEGREE, np.int32)
        between = np.empty((MAX_DEGREE, MAX_DEGREE), np.int32)
        while self._tally.heap_size:
            limits = most, jit.BETWEEN_PAUSES
            self._tally = Tally(*_eliminate(self._links, heap, arcs, between, self._tally, *limits))
            yield


def _allocate(n: int, capacity: int) -> Links:
    return Links(
        heads=np.empty(2 * capacity, np.int32),
        lengths=np.empty(2 * capacity),
        following=np.empty(2 * capacity, np.int32),
        first=np.full(n, NO_ARC, np.int32),
        degrees=np.zeros(n, np.int32),
        ranks=np.full(n, IN_CORE, np.int32),
        table=np.full(2 << capacity.bit_length(), NO_ARC, np.int32),
    )


def _hierarchy_of(links: Links, tally: Tally) -> Hierarchy:
    n = len(links.first)
    arcs = np.flatnonzero(np.isfinite(links.lengths[: 2 * tally.links]))
    tails = links.heads[arcs ^ 1]
    heads = links.heads[arcs]
    lengths = links.lengths[arcs]
    number = _numbered(links.ranks, tails, heads)
    descends = links.ranks[tails] > links.ranks[heads]
    tails = number[tails]
    heads = number[heads]
    onward = sum_entries(n, tails[~descends], heads[~descends], lengths[~descends])
    descending = sum_entries(n, heads[descends], tails[descends], lengths[descends])
    return Hierarchy(number, tally.eliminated, onward, descending)


def _numbered(ranks: Integers, tails: Integers, heads: Integers) -> Integers:
    """The core comes last, in reverse Cuthill–McKee order, which a sweep crosses level by level."""
    from scipy.sparse import csgraph

    n = len(ranks)
    number = ranks.copy()
    is_core = ranks == IN_CORE
    if is_core.any():
        inside = is_core[tails] & is_core[heads]
        arcs = np.ones(inside.sum(), bool), (tails[inside], heads[inside])
        order = csgraph.reverse_cuthill_mckee(sparse.csr_array(arcs, (n, n)))
        number[order[is_core[order]]] = np.arange(n - is_core.sum(), n)
    return number


@kernel
def _start(A: Pattern, lengths: Floats, links: Links, heap: Heap) -> jit.Fields:
    n = len(links.first)
    count = 0
    for tail in range(n):
        for at in entries_of(A.indptr, tail):
            head = np.int64(A.indices[at])
            arc = _arc_between(links, tail, head)
            if arc == NO_ARC:
                arc = _add_link(links, count, tail, head)
                count += 1
            links.lengths[arc] = lengths[at]
    size = 0
    for node in range(n):
        size = push(heap, size, _key_of(links, node), node)
    return Tally(count, size, 0, 0, 0, _cost_of_a_search(count, 0))[:]


@kernel
def _eliminate(
    links: Links, heap: Heap, arcs: Integers, between: Integers, tally: Tally, most: int, pause: int
) -> jit.Fields:
    """Until it is time to pause. The heap is left empty once no more nodes may go."""
    count, size, eliminated, eliminated_links, best_eliminated, best_cost = tally
    work = 0
    while size and work < pause:
        key = heap.keys[0]
        node = np.int64(heap.nodes[0])
        size = drop_least(heap, size)
        if links.ranks[node] != IN_CORE or key != _key_of(links, node):
            continue
        degree = np.int64(links.degrees[node])
        pairs = degree * (degree - 1) // 2
        if eliminated == most or degree > MAX_DEGREE or 2 * (count + pairs) > len(links.heads):
            size = 0
            break

        _list_arcs(links, node, arcs)
        _drop_detours(links, arcs[:degree], between)
        count = _add_shortcuts(links, count, arcs[:degree], between)
        links.ranks[node] = eliminated
        for arc in arcs[:degree]:
            neighbour = links.heads[arc]
            links.degrees[neighbour] -= 1
            size = push(heap, size, _key_of(links, neighbour), neighbour)

        eliminated += 1
        eliminated_links += degree
        cost = _cost_of_a_search(count, eliminated_links)
        if cost <= best_cost:
            best_eliminated = eliminated
            best_cost = cost
        work += PAIR_COST * (pairs + degree + 1)
    return Tally(count, size, eliminated, eliminated_links, best_eliminated, best_cost)[:]


@inline
def _key_of(links: Links, node: int) -> float:
    return np.float64(links.degrees[node])


@inline
def _cost_of_a_search(links: int, eliminated_links: int) -> int:
    return eliminated_links + 2 * SWEEPS * (links - eliminated_links)


@inline
def _list_arcs(links: Links, node: int, arcs: Integers) -> None:
    listed = 0
    arc = links.first[node]
    while arc != NO_ARC:
        if links.ranks[links.heads[arc]] == IN_CORE:
            arcs[listed] = arc
            listed += 1
        arc = links.following[arc]


@inline
def _drop_detours(links: Links, arcs: Integers, between: Integers) -> None:
    """Note the links among the neighbours, and drop each arc that a way over one of them beats."""
    lengths = links.lengths
    for j in range(len(arcs)):
        for i in range(j):
            across = _arc_between(links, links.heads[arcs[i]], links.heads[arcs[j]])
            between[j, i] = across
            if across != NO_ARC:
                _drop_if_beaten(lengths, arcs[j], arcs[i], across)
                _drop_if_beaten(lengths, arcs[i], arcs[j], across ^ 1)
                _drop_if_beaten(lengths, arcs[i] ^ 1, across, arcs[j] ^ 1)
                _drop_if_beaten(lengths, arcs[j] ^ 1, across ^ 1, arcs[i] ^ 1)


@inline
def _drop_if_beaten(lengths: Floats, arc: int, first_leg: int, second_leg: int) -> None:
    if lengths[first_leg] + lengths[second_leg] < lengths[arc]:
        lengths[arc] = np.inf


@inline
def _add_shortcuts(links: Links, count: int, arcs: Integers, between: Integers) -> int:
    """Join each pair of neighbours by the way through the node. Returns the number of links."""
    lengths = links.lengths
    for j in range(len(arcs)):
        for i in range(j):
            there = lengths[arcs[i] ^ 1] + lengths[arcs[j]]
            back = lengths[arcs[j] ^ 1] + lengths[arcs[i]]
            if min(there, back) == np.inf:
                continue
            across = between[j, i]
            if across == NO_ARC:
                across = _add_link(links, count, links.heads[arcs[i]], links.heads[arcs[j]])
                count += 1
            lengths[across] = min(lengths[across], there)
            lengths[across ^ 1] = min(lengths[across ^ 1], back)
    return count


@inline
def _slot_of(links: Links, tail: int, head: int) -> np.uint64:
    """Where the table has the link, or else the free slot for it."""
    low = min(tail, head)
    high = max(tail, head)
    mask = np.uint64(len(links.table) - 1)
    key = np.uint64(low) << HALF_WORD | np.uint64(high)
    slot = (key * GOLDEN_RATIO >> HALF_WORD) & mask
    while links.table[slot] != NO_ARC:
        arc = links.table[slot]
        if links.heads[arc] == high and links.heads[arc + 1] == low:
            break
        slot = (slot + ONE) & mask
    return slot


@inline
def _arc_between(links: Links, tail: int, head: int) -> int:
    rising = np.int64(links.table[_slot_of(links, tail, head)])
    return NO_ARC if rising == NO_ARC else rising + (tail > head)


@inline
def _add_link(links: Links, count: int, tail: int, head: int) -> int:
    """Its even arc leads to the greater node. Returns the arc from tail to head."""
    links.table[_slot_of(links, tail, head)] = 2 * count
    arc = 2 * count + (tail > head)
    _add_arc(links, arc, tail, head)
    _add_arc(links, arc ^ 1, head, tail)
    return arc


@inline
def _add_arc(links: Links, arc: int, tail: int, head: int) -> None:
    links.heads[arc] = head
    links.lengths[arc] = np.inf
    links.following[arc] = links.first[tail]
    links.first[tail] = arc
    links.degrees[tail] += 1
