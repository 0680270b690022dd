"""Numbering names by a hash table, whose slots are fetched ahead of their use.

A name of up to 15 bytes is its own key, in two words. A longer one has its hash and its length
there, and is compared with the stored name too.
"""

from collections.abc import Sequence

import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import Array, Integers, NumberedTexts, Texts, Words
from gpunet.backends.numba.jit import inline, kernel
from gpunet.backends.numba.rows import ONE, ZERO
from gpunet.backends.numba.simd import lanes_of, prefetch

LONGEST_KEY = 15
BYTE = np.uint64(8)
LENGTH_SHIFT = np.uint64(56)
IS_HASHED = np.uint64(255) << LENGTH_SHIFT
MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
HALF_WORD = np.uint64(32)
AHEAD = 24  # names

# The words of a slot. An empty one has the number 0, and a name's is its position plus 1.
LOW = 0
HIGH = 1
NUMBER = 2
SLOT_LANES = lanes_of(3)
MOST_LOAD = 0.6
GROWTH = 4


def number_texts(tails: Sequence[Texts], heads: Sequence[Texts]) -> NumberedTexts:
    rows = sum(len(texts.offsets) - 1 for texts in tails)
    positions = np.empty((2, rows), np.int32)
    table = np.zeros((1, len(SLOT_LANES)), np.uint64)
    offsets = np.zeros(1, np.int64)
    data = np.empty(0, np.uint8)
    count = done = 0
    for pair in zip(tails, heads, strict=True):
        progress.report("Numbering the nodes", done, rows)
        size = len(pair[0].offsets) - 1
        keys = np.empty((2 * size, 2), np.uint64)
        for side, texts in enumerate(pair):
            _make_keys(*texts, keys, side)

        while count + len(keys) > MOST_LOAD * len(table):
            smaller, table = table, np.zeros((GROWTH * len(table), len(SLOT_LANES)), np.uint64)
            _move_slots(smaller, table)
        offsets = _with_room(offsets, count + len(keys) + 1)
        data = _with_room(data, offsets[count] + sum(x.offsets[-1] - x.offsets[0] for x in pair))
        count = _look_up(*pair[0], *pair[1], keys, table, offsets, data, count, positions, done)
        done += size
    return NumberedTexts(Texts(offsets[: count + 1], data[: offsets[count]]), *positions)


def _with_room(array: Array, size: int) -> Array:
    if size <= len(array):
        return array
    larger = np.empty(2 * size, array.dtype)
    larger[: len(array)] = array
    return larger


@kernel
def _make_keys(offsets: Integers, data: Array, keys: Words, side: int) -> None:
    for row in range(len(offsets) - 1):
        start = np.uint64(offsets[row])
        length = np.uint64(offsets[row + 1]) - start
        low = high = ZERO
        if length <= LONGEST_KEY:
            for place in range(min(length, BYTE)):
                low = low << BYTE | np.uint64(data[start + place])
            for place in range(BYTE, length):
                high = high << BYTE | np.uint64(data[start + place])
            high |= length << LENGTH_SHIFT
        else:
            for place in range(length):
                low = (low ^ (low >> HALF_WORD) ^ np.uint64(data[start + place])) * MULTIPLIER
            high = IS_HASHED | length
        keys[2 * row + side, LOW] = low
        keys[2 * row + side, HIGH] = high


@inline
def _first_slot(low: np.uint64, high: np.uint64, mask: np.uint64) -> np.uint64:
    mixed = (low ^ (low >> HALF_WORD)) * MULTIPLIER + high
    return ((mixed ^ (mixed >> HALF_WORD)) * MULTIPLIER >> HALF_WORD) & mask


@kernel
def _move_slots(old: Words, new: Words) -> None:
    mask = np.uint64(len(new) - 1)
    for taken in range(len(old)):
        if old[taken, NUMBER]:
            slot = _first_slot(old[taken, LOW], old[taken, HIGH], mask)
            while new[slot, NUMBER]:
                slot = (slot + ONE) & mask
            for word in (LOW, HIGH, NUMBER):
                new[slot, word] = old[taken, word]


@inline
def _is_stored_at(text: Array, start: int, end: int, data: Array, stored: int) -> bool:
    while start < end and text[start] == data[stored]:
        start += 1
        stored += 1
    return start == end


@inline
def _position(
    text: Array,
    start: int,
    end: int,
    low: np.uint64,
    high: np.uint64,
    table: Words,
    offsets: Integers,
    data: Array,
    count: int,
) -> int:
    """That of a name, which is `count` for a new one. It is then stored."""
    mask = np.uint64(len(table) - 1)
    slot = _first_slot(low, high, mask)
    while table[slot, NUMBER]:
        if table[slot, LOW] == low and table[slot, HIGH] == high:
            position = np.int64(table[slot, NUMBER]) - 1
            if high < IS_HASHED or _is_stored_at(text, start, end, data, offsets[position]):
                return position
        slot = (slot + ONE) & mask
    table[slot, LOW] = low
    table[slot, HIGH] = high
    table[slot, NUMBER] = count + 1
    for place in range(end - start):
        data[offsets[count] + place] = text[start + place]
    offsets[count + 1] = offsets[count] + end - start
    return count


@kernel
def _look_up(
    tail_offsets: Integers,
    tail_text: Array,
    head_offsets: Integers,
    head_text: Array,
    keys: Words,
    table: Words,
    offsets: Integers,
    data: Array,
    count: int,
    positions: Integers,
    first_row: int,
) -> int:
    """Returns the number of names so far."""
    mask = np.uint64(len(table) - 1)
    for item in range(len(keys)):
        soon = min(item + AHEAD, len(keys) - 1)
        prefetch(table, _first_slot(keys[soon, LOW], keys[soon, HIGH], mask), SLOT_LANES)
        row = item >> 1
        low = keys[item, LOW]
        high = keys[item, HIGH]
        if item & 1:
            start, end = head_offsets[row], head_offsets[row + 1]
            position = _position(head_text, start, end, low, high, table, offsets, data, count)
        else:
            start, end = tail_offsets[row], tail_offsets[row + 1]
            position = _position(tail_text, start, end, low, high, table, offsets, data, count)
        positions[item & 1, first_row + row] = position
        count += position == count
    return count
