"""A CSR matrix from more edges than memory holds, by an external merge sort on the host.

Each entry becomes a key, with its row in the upper half and its column in the lower. Runs of keys
are sorted in memory and spooled to a scratch file. A sample of the runs then cuts them all into
portions that fit, and each portion is sorted and merged by itself. Every step is stable, so repeats
are added in the order given, whatever the memory and the threads.
"""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.backends import budget, scratch, selection, threads
from gpunet.backends.contract import Array, Csr, Floats, Integers, Mask, offset_type

ROW_SHIFT = 32
COLUMN_MASK = 2**ROW_SHIFT - 1
SORT_BYTES = 2**28  # for each thread. Longer runs sort no faster, and make Ctrl-C wait.
SORT_SHARE = 1 / 4  # of the memory
BYTES_PER_KEY = 32  # with the temporaries
BYTES_PER_VALUED_KEY = 80
LEAST_RUN = 2**12  # keys

Combine = Literal["sum", "least", "largest"]
EXTREMES = {"least": np.minimum, "largest": np.maximum}


class Keyed(NamedTuple):
    """Keys, with a value for each or for none."""

    keys: Integers
    values: Floats | None


class Runs(NamedTuple):
    """Sorted runs end to end, and where each starts. The last start is the end."""

    entries: Keyed
    starts: list[int]
    sampled_keys: Integers
    sampled_places: Integers


def sorted_matrix(
    n: int,
    rows: Integers,
    columns: Integers,
    values: Floats | None,
    *,
    mirror: bool,
    loops: bool = True,
    combine: Combine = "sum",
) -> Csr:
    """As `Backend.sum_entries` or, without values, `Backend.pattern_from_edges` gives it."""
    workers, size = _workers_and_run_length((1 + mirror) * len(rows), values is not None)

    def keyed(span: slice) -> Keyed:
        own = None if values is None else values[span]
        return _keyed(rows[span], columns[span], own, mirror, loops)

    edges = size // 2 if mirror else size
    spans = [slice(start, start + edges) for start in range(0, len(rows), edges)]
    in_turn = threads.in_order(lambda span: _sorted(keyed(span)), spans, workers)
    runs = _spooled(in_turn, len(spans), size, has_values=values is not None)

    cuts = _cuts(runs)
    portions = threads.in_order(
        lambda portion: _sorted(_between(runs.entries, cuts[portion], cuts[portion + 1])),
        range(len(cuts) - 1),
        workers,
    )
    return _as_matrix(n, _merged(portions, len(cuts) - 1, combine), has_values=values is not None)


def _workers_and_run_length(count: int, has_values: bool) -> tuple[int, int]:
    """The sample and the cuts grow with the square of the runs, so no run is very short."""
    least = max(LEAST_RUN, math.ceil(count ** (2 / 3)))
    workers = threads.num_threads()
    room = budget.affordable(selection.load("numpy"), workers * SORT_BYTES, SORT_SHARE)
    keys_in_all = room // (BYTES_PER_VALUED_KEY if has_values else BYTES_PER_KEY)
    workers = max(min(workers, keys_in_all // (2 * least)), 1)
    return workers, max(keys_in_all // workers, least)


def _keyed(
    rows: Integers, columns: Integers, values: Floats | None, mirror: bool, loops: bool
) -> Keyed:
    """An entry's mirror image follows it at once, so that the two get the very same sum."""
    directions = [(rows, columns), (columns, rows)][: 1 + mirror]
    keys = np.empty((len(rows), len(directions)), np.int64)
    for place, (tails, heads) in enumerate(directions):
        keys[:, place] = tails.astype(np.int64) << ROW_SHIFT | heads
    values = None if values is None else values.repeat(len(directions))
    is_loop = rows == columns
    if not is_loop.any():
        return Keyed(keys.reshape(-1), values)
    keep = np.ones(keys.shape, bool)
    keep[is_loop, int(loops) :] = False
    return Keyed(keys[keep], None if values is None else values[keep.reshape(-1)])


def _sorted(entries: Keyed) -> Keyed:
    """NumPy's stable sort takes several times as long as two of its vectorised ones."""
    keys, values = entries
    if values is None:
        keys.sort()
        return entries
    order = keys.argsort()
    keys = keys[order]
    is_first = _is_first(keys)
    if not is_first.all():
        order |= is_first.cumsum() << ROW_SHIFT
        order.sort()
        order &= COLUMN_MASK
    return Keyed(keys, values[order])


def _is_first(keys: Integers) -> Mask:
    is_first = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    return is_first


def _spooled(runs: Iterator[Keyed], count: int, size: int, *, has_values: bool) -> Runs:
    """Sampled so that `count` steps of the sample, and one more in each run, are `size` keys."""
    stride = math.ceil(size / (2 * max(count, 1)))
    keys = scratch.Spool(np.int64)
    values = scratch.Spool(np.float64)
    starts = [0]
    sampled_keys: list[Integers] = [np.empty(0, np.int64)]
    sampled_places = [np.empty(0, np.int64)]
    for done, run in enumerate(runs):
        progress.report("Sorting the edges", done, count)
        sampled_keys.append(run.keys[::stride].copy())
        sampled_places.append(np.arange(len(keys), len(keys) + len(run.keys), stride))
        keys.append(run.keys)
        if run.values is not None:
            values.append(run.values)
        starts.append(len(keys))
        scratch.release()
    entries = Keyed(keys.mapped(), values.mapped() if has_values else None)
    return Runs(entries, starts, np.concatenate(sampled_keys), np.concatenate(sampled_places))


def _cuts(runs: Runs) -> Integers:
    """For each portion, where it starts in each run. Equal keys go by their places in the file."""
    count = len(runs.starts) - 1
    chosen = runs.sampled_keys.argsort(kind="stable")[count :: max(count, 1)]
    keys = runs.sampled_keys[chosen]
    places = runs.sampled_places[chosen]
    cuts = np.empty((len(chosen) + 2, count), np.int64)
    cuts[0] = runs.starts[:-1]
    cuts[-1] = runs.starts[1:]
    for run, (start, end) in enumerate(zip(cuts[0], cuts[-1], strict=True)):
        progress.pulse()
        own = runs.entries.keys[start:end]
        first, last = (start + own.searchsorted(keys, side) for side in ("left", "right"))
        cuts[1:-1, run] = places.clip(first, last)
        scratch.release()
    return cuts


def _between(entries: Keyed, starts: Integers, ends: Integers) -> Keyed:
    spans = [slice(0), *map(slice, starts[starts < ends].tolist(), ends[starts < ends].tolist())]
    keys = np.concatenate([entries.keys[span] for span in spans])
    if entries.values is None:
        return Keyed(keys, None)
    return Keyed(keys, np.concatenate([entries.values[span] for span in spans]))


def _merged(portions: Iterator[Keyed], count: int, combine: Combine) -> Iterator[Keyed]:
    """Each key once. A portion's last is held back, as the next may go on with it."""
    held: Keyed | None = None
    for done, (keys, values) in enumerate(portions):
        progress.report("Merging the edges", done, count)
        scratch.release()
        if not len(keys):
            continue
        if held is not None and held.keys[0] != keys[0]:
            yield held
        elif held is not None and held.values is not None and values is not None:
            values[0] = EXTREMES.get(combine, np.add)(held.values[0], values[0])
        is_first = _is_first(keys)
        keys = keys[is_first]
        if values is None:
            yield Keyed(keys[:-1], None)
            held = Keyed(keys[-1:].copy(), None)
        else:
            values = _combined(values, is_first, combine)
            yield Keyed(keys[:-1], values[:-1])
            held = Keyed(keys[-1:].copy(), values[-1:].copy())
    if held is not None:
        yield held


def _combined(values: Floats, is_first: Mask, combine: Combine) -> Array:
    if combine == "sum":
        return np.bincount(is_first.cumsum() - 1, values)  # in turn, which reduceat does not
    return EXTREMES[combine].reduceat(values, np.flatnonzero(is_first))


def _as_matrix(n: int, parts: Iterator[Keyed], *, has_values: bool) -> Csr:
    indptr = np.zeros(n + 1, np.int64)
    indices = scratch.Spool(np.int32)
    data = scratch.Spool(np.float64)
    for keys, values in parts:
        if not len(keys):
            continue
        rows = keys >> ROW_SHIFT
        row_ends = np.append(np.flatnonzero(rows[1:] != rows[:-1]), len(rows) - 1)
        indptr[rows[row_ends] + 1] = len(indices) + row_ends + 1
        indices.append(keys.astype(np.int32))
        if values is not None:
            data.append(values)
    np.maximum.accumulate(indptr, out=indptr)  # over the empty rows
    offsets = indptr.astype(offset_type(len(indices)), copy=False)
    return Csr(offsets, indices.mapped(), data.mapped() if has_values else None)
