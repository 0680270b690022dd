"""Breadth-first search from 512 sources at once: each has one bit of every node's cache line.

A node is *touched* once it has any bit, and *finished* once it has all. Each level takes the
cheapest of three steps:

- A small frontier pushes its bits to its neighbours.
- Once it is large, each unfinished node pulls instead, and stops as soon as it has every bit.
- On a mesh the frontiers pass as one thick band, and only the band pulls.

A level's size for each source comes from counters that are sliced by bit: plane p holds bit p of
every source's count, so that one vector operation counts for all sources. See Then et al.
(2014) for the bits, and Beamer, Asanović and Patterson (2012) for pulling.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpunet.backends import budget, selection
from gpunet.backends.compiling.variants import FEW_SOURCES
from gpunet.backends.contract import (
    DISTANCE_SUM,
    FARTHEST,
    FIRST_POWER,
    HARMONIC_SUM,
    MAX_NODES,
    REACHED,
    WORD_BITS,
    Csr,
    Distances,
    Floats,
    Integers,
    Words,
)
from gpunet.backends.numba import jit
from gpunet.backends.numba.jit import inline, kernel
from gpunet.backends.numba.lone_search import lone_search
from gpunet.backends.numba.rows import ONE, ZERO, Pattern, entries_of, length_of, pattern_of
from gpunet.backends.numba.simd import (
    ONE_LANE,
    Lanes,
    Vector,
    any_set,
    lanes_of,
    load,
    lowest_bit,
    prefetch,
    splat,
    store,
)
from gpunet.backends.numpy.arrays import block
from gpunet.backends.threads import num_threads, once_per_thread, run_pieces

WIDE = 8  # words to a node, which fill a cache line

PUSH_COST = 3  # of an entry pushed, against one pulled
LEVEL_COST = 64  # in entries
BAND_THICKNESS = 4  # there is a band once the frontier is so many times its newly touched nodes
TABLED_SIZES = 256  # levels smaller than this take their powers from a table

NODES_AHEAD = np.uint64(4)  # between a prefetch and its use
ENTRIES_AHEAD = np.uint64(16)
ENTRIES_PER_TEST = np.uint64(4)  # that a pull reads before it asks whether it has every bit

PLANES = 36
PLANES_IN_REGISTERS = 4
NODES_PER_FLUSH = 2**PLANES_IN_REGISTERS - 1


class Scratch(NamedTuple):
    """One thread's space."""

    seen: Words  # for each node, the sources that have reached it
    seen_next: Words  # the same, with the next level
    frontiers: Integers  # two lists, for the even levels and the odd
    touched: Integers  # the nodes in the order in which they were first reached
    band: Integers  # the unfinished nodes that are touched or next to a touched one
    was_in_band: Integers


class Group(NamedTuple):
    """The sources that go together."""

    all_bits: Words  # those of a node that they have all reached
    planes: Words  # of the counters; zeros between levels
    sizes: Integers  # of the present level, for each source


class Results(NamedTuple):
    """Where one group of sources reports its levels."""

    sums: Floats
    powers: Floats
    tabled_powers: Floats  # of the sizes below TABLED_SIZES
    distances: Distances  # empty if they are not wanted


class SearchState(NamedTuple):
    """Where the kernel goes on after a pause. Entries are counted over the rows of such nodes."""

    level: int
    frontier_size: int
    frontier_entries: int
    unfinished_entries: int
    untouched_entries: int
    touched_size: int
    band_size: int
    widened: int  # so many of the touched nodes have had their neighbours put in the band


def search(
    A: Csr,
    transposed: Csr | None,
    sources: Integers,
    powers: Floats,
    distances: Distances | None,
    deepest: int = MAX_NODES,
) -> Floats:
    count = len(sources)
    if count == 1:
        return lone_search(A, transposed, int(sources[0]), powers, distances, deepest)

    assert transposed is not None
    backend = selection.load("numpy")
    wide_bytes = _bytes_per_node(WIDE) * A.n * num_threads()
    is_wide = count > FEW_SOURCES and budget.affordable(backend, wide_bytes, 0.5) >= wide_bytes
    words = WIDE if is_wide else 1
    lanes = lanes_of(words)
    size = WORD_BITS * words
    pieces = math.ceil(count / size)

    forward = pattern_of(A)
    backward = pattern_of(transposed)
    sums = np.zeros((pieces, FIRST_POWER + len(powers), size))
    tabled_powers = _table_of_powers(powers)
    own_scratch = once_per_thread(lambda: _allocate(A.n, words))

    def piece(p: int) -> Iterator[None]:
        part = slice(p * size, (p + 1) * size)
        own_sources = sources[part].astype(np.int64)
        group = _group_of(len(own_sources), words)
        rows = np.empty((0, 0), np.float32) if distances is None else distances[part]
        results = Results(sums[p], powers, tabled_powers, rows)
        scratch = own_scratch()
        state = SearchState(*_start(forward, own_sources, scratch))
        while state.frontier_size and state.level < deepest:
            limits = deepest, jit.BETWEEN_PAUSES
            fields = _search(forward, backward, group, scratch, results, state, *limits, lanes)
            state = SearchState(*fields)
            yield
        if pieces > 1:
            _clear(scratch)

    wanted = min(pieces, num_threads())
    threads = budget.affordable_items(backend, wanted, _bytes_per_node(words) * A.n, share=0.5)
    run_pieces(piece, pieces, threads, keep_caller_free=A.nnz > jit.LONG_LEVEL)
    return sums.transpose(1, 0, 2).reshape(sums.shape[1], -1)[:, :count]


def _bytes_per_node(words: int) -> int:
    return 16 * words + 20


def _allocate(n: int, words: int) -> Scratch:
    return Scratch(
        seen=block(n, words).view(np.uint64),
        seen_next=block(n, words).view(np.uint64),
        frontiers=np.empty((2, n + 1), np.uint32),
        touched=np.empty(n + 1, np.uint32),
        band=np.empty(n + 1, np.uint32),
        was_in_band=np.zeros(n, np.uint8),
    )


def _group_of(count: int, words: int) -> Group:
    is_used = np.arange(WORD_BITS * words) < count
    all_bits = np.packbits(is_used, bitorder="little").view("<u8")
    return Group(all_bits, np.zeros((PLANES, words), np.uint64), np.zeros(count, np.int64))


def _clear(scratch: Scratch) -> None:
    scratch.seen.fill(0)
    scratch.seen_next.fill(0)
    scratch.was_in_band.fill(0)


def _table_of_powers(powers: Floats) -> Floats:
    table = np.zeros((len(powers), TABLED_SIZES))
    for row, power in zip(table, powers, strict=True):
        with np.errstate(over="ignore"):
            row[1:] = np.arange(1.0, TABLED_SIZES) ** power
    return table


@kernel
def _start(A: Pattern, sources: Integers, scratch: Scratch) -> jit.Fields:
    size = 0
    entries = 0
    for source, node in enumerate(sources):
        if not scratch.was_in_band[node]:  # sources may repeat
            scratch.was_in_band[node] = 1
            scratch.frontiers[0, size] = scratch.touched[size] = scratch.band[size] = node
            size += 1
            entries += length_of(A.indptr, node)
        word, bit = divmod(source, WORD_BITS)
        scratch.seen[node, word] |= ONE << np.uint64(bit)
        scratch.seen_next[node, word] = scratch.seen[node, word]
    return SearchState(
        level=0,
        frontier_size=size,
        frontier_entries=entries,
        unfinished_entries=len(A.indices),
        untouched_entries=len(A.indices) - entries,
        touched_size=size,
        band_size=size,
        widened=0,
    )[:]


@kernel
def _search(
    forward: Pattern,
    backward: Pattern,
    group: Group,
    scratch: Scratch,
    results: Results,
    state: SearchState,
    deepest: int,
    pause: int,
    lanes: Lanes,
) -> jit.Fields:
    """Take the group through further levels, until one is empty or it is time to pause."""
    level, size, frontier_entries, unfinished, untouched, touched_size, band_size, widened = state
    n = len(scratch.seen)
    all_bits = load(group.all_bits, 0, lanes)
    planes = group.planes
    sizes = group.sizes
    newly_touched = size
    work = 0

    while size and level < deepest and work < pause:
        frontier = scratch.frontiers[level % 2][:size]
        level += 1
        reached = scratch.frontiers[level % 2]
        push_cost = PUSH_COST * frontier_entries
        if push_cost > unfinished + 2 * n:
            work += unfinished + n
            size, _ = _pull(backward, scratch, all_bits, scratch.band[:0], reached, lanes)
        elif BAND_THICKNESS * newly_touched < size and unfinished - untouched < push_cost:
            work += push_cost + LEVEL_COST
            band_size = _widen(forward, scratch, scratch.touched[widened:touched_size], band_size)
            widened = touched_size
            band = scratch.band[:band_size]
            size, band_size = _pull(backward, scratch, all_bits, band, reached, lanes)
        else:
            work += push_cost + LEVEL_COST
            size = _push(forward, scratch, frontier, reached, lanes)

        if len(results.distances):
            _write_distances(scratch, reached[:size], level, results.distances)
        frontier_entries, finished_entries, touched_entries, newly_touched = _take_in(
            forward, backward, scratch, reached[:size], touched_size, all_bits, planes, lanes
        )
        unfinished -= finished_entries
        untouched -= touched_entries
        touched_size += newly_touched
        _read_counters(planes[: _bit_length(size)], sizes)
        _add_level(level, sizes, results)

    return SearchState(
        level, size, frontier_entries, unfinished, untouched, touched_size, band_size, widened
    )[:]


@inline
def _push(A: Pattern, scratch: Scratch, frontier: Integers, reached: Integers, lanes: Lanes) -> int:
    """Give each frontier node's bits to its neighbours. Returns how many gained any."""
    indptr, indices = A
    seen = scratch.seen
    seen_next = scratch.seen_next
    last_place = np.uint64(len(frontier) - 1)
    size = ZERO
    for place in range(np.uint64(len(frontier))):
        prefetch(indices, indptr[frontier[min(place + NODES_AHEAD, last_place)]], ONE_LANE)
        node = frontier[place]
        bits = load(seen, node, lanes)
        for at in entries_of(indptr, node):
            neighbour = indices[at]
            before = load(seen_next, neighbour, lanes)
            if any_set((before | bits) ^ before):
                is_listed = any_set(before ^ load(seen, neighbour, lanes))
                store(seen_next, neighbour, before | bits)
                if not is_listed:
                    prefetch(indptr, neighbour, ONE_LANE)
                    reached[size] = neighbour
                    size += ONE
    return np.int64(size)


@inline
def _pull(
    transposed: Pattern,
    scratch: Scratch,
    all_bits: Vector,
    band: Integers,
    reached: Integers,
    lanes: Lanes,
) -> tuple[int, int]:
    """Let the band's nodes, or all if it is empty, take their neighbours' bits.

    The band loses its finished nodes. Returns how many nodes gained a bit, and the band's new size.
    """
    indptr, indices = transposed
    seen = scratch.seen
    seen_next = scratch.seen_next
    has_band = len(band) > 0
    last_entry = np.uint64(len(indices) - 1)
    size = ZERO
    band_size = ZERO
    for place in range(np.uint64(len(band) if has_band else len(seen))):
        node = np.uint64(band[place]) if has_band else place
        bits = before = load(seen, node, lanes)
        at = np.uint64(indptr[node])
        end = np.uint64(indptr[node + ONE])
        while at < end and any_set(bits ^ all_bits):
            for step in range(ENTRIES_PER_TEST):  # past the row's end, its last entry is read again
                if len(lanes) > 1 and not has_band:
                    prefetch(seen, indices[min(at + step + ENTRIES_AHEAD, last_entry)], lanes)
                bits = bits | load(seen, indices[min(at + step, end - ONE)], lanes)
            at += ENTRIES_PER_TEST
        if any_set(bits ^ before):
            store(seen_next, node, bits)
            reached[size] = node
            size += ONE
        if has_band and any_set(bits ^ all_bits):
            band[band_size] = node
            band_size += ONE
    return np.int64(size), np.int64(band_size)


@inline
def _widen(A: Pattern, scratch: Scratch, nodes: Integers, band_size: int) -> int:
    """Add these nodes' neighbours to the band, which none joins twice. Returns its new size."""
    indptr, indices = A
    band = scratch.band
    was_in_band = scratch.was_in_band
    for node in nodes:
        for at in entries_of(indptr, node):
            neighbour = indices[at]
            if not was_in_band[neighbour]:
                was_in_band[neighbour] = 1
                band[band_size] = neighbour
                band_size += 1
    return band_size


@inline
def _write_distances(scratch: Scratch, nodes: Integers, level: int, distances: Distances) -> None:
    seen = scratch.seen
    seen_next = scratch.seen_next
    for node in nodes:
        for word in range(seen.shape[1]):
            new = seen_next[node, word] ^ seen[node, word]
            while new:
                distances[np.uint64(WORD_BITS * word + lowest_bit(new)), node] = level
                new &= new - ONE


@inline
def _take_in(
    forward: Pattern,
    backward: Pattern,
    scratch: Scratch,
    nodes: Integers,
    touched_size: int,
    all_bits: Vector,
    planes: Words,
    lanes: Lanes,
) -> tuple[int, int, int, int]:
    """Make these nodes' new bits seen, and count them by source in the planes.

    Returns the entries of all the nodes, of those now finished and of those first touched, and the
    number of the last.
    """
    out_indptr = forward.indptr
    in_indptr = backward.indptr
    seen = scratch.seen
    seen_next = scratch.seen_next
    touched = scratch.touched
    no_bits = splat(ZERO, lanes)
    depth = _bit_length(len(nodes))
    frontier_entries = finished_entries = touched_entries = newly_touched = 0

    for first in range(0, len(nodes), NODES_PER_FLUSH):
        ones = twos = fours = eights = no_bits
        for place in range(np.uint64(first), np.uint64(min(first + NODES_PER_FLUSH, len(nodes)))):
            node = nodes[place]
            before = load(seen, node, lanes)
            bits = load(seen_next, node, lanes)
            store(seen, node, bits)

            in_degree = length_of(in_indptr, node)
            frontier_entries += length_of(out_indptr, node)
            finished_entries += in_degree * (not any_set(bits ^ all_bits))
            if not any_set(before):
                touched[np.uint64(touched_size + newly_touched)] = node
                newly_touched += 1
                touched_entries += in_degree

            # Half adders add 1 for each new bit. Each gives a sum and a carry.
            carry = bits ^ before
            ones, carry = ones ^ carry, ones & carry
            twos, carry = twos ^ carry, twos & carry
            fours, carry = fours ^ carry, fours & carry
            eights = eights ^ carry

        # Full adders add those four planes to the stored ones.
        carry = no_bits
        for plane in range(depth):
            stored = load(planes, plane, lanes)
            store(planes, plane, stored ^ ones ^ carry)
            carry = (stored & ones) | (carry & (stored ^ ones))
            ones, twos, fours, eights = twos, fours, eights, no_bits
            if plane >= PLANES_IN_REGISTERS - 1 and not any_set(carry):
                break
    return frontier_entries, finished_entries, touched_entries, newly_touched


@inline
def _bit_length(count: int) -> int:
    length = 1
    while count >> length:
        length += 1
    return length


@inline
def _read_counters(planes: Words, sizes: Integers) -> None:
    """Turn the planes into a count for each source, and clear them."""
    for source in range(len(sizes)):
        sizes[source] = 0
    for plane in range(len(planes)):
        for word in range(planes.shape[1]):
            bits = np.int64(planes[plane, word])
            if bits == 0:
                continue
            planes[plane, word] = 0
            for bit in range(min(WORD_BITS, len(sizes) - WORD_BITS * word)):
                sizes[np.uint64(WORD_BITS * word + bit)] += (bits >> bit & 1) << plane


@inline
def _add_level(level: int, sizes: Integers, results: Results) -> None:
    sums, powers, tabled_powers, _ = results
    for source in range(len(sizes)):
        size = np.float64(sizes[source])
        sums[REACHED, source] += size
        sums[DISTANCE_SUM, source] += level * size
        sums[FARTHEST, source] += size > 0
        sums[HARMONIC_SUM, source] += size / level
    for row in range(len(powers)):
        for source in range(len(sizes)):
            count = sizes[source]
            raised = tabled_powers[row, count] if count < TABLED_SIZES else count ** powers[row]
            sums[FIRST_POWER + row, source] += level * raised
