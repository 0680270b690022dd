"""How the names at the ends of edges become labels and positions."""

import itertools
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from gpunet._support import progress
from gpunet._support.text import counted
from gpunet.backends import Backend, Integers, budget, entries, host_backend, spans
from gpunet.readers import fields
from gpunet.readers.cells import (
    INTEGER,
    ROUNDED_ID,
    Kind,
    as_labels,
    canonical_ids,
    is_gap_word,
    kind_of,
)
from gpunet.readers.listing import Labels, Listing
from gpunet.readers.source import Source

Name = TypeVar("Name", bound=Hashable)

DECIMAL = re.compile(r"-?[0-9]{1,99}(\.[0-9]{1,99})?")
FULL_STOP = re.compile(r"\.(?![0-9])")
BETWEEN_NAMES = "\0"  # all names are changed at once, as one text

ROUNDED = "ids such as {} are rounded, so nodes may be merged. Keep ids as integers or as text."
NAMES_SEEN = 100
MAX_IDS_PER_EDGE = 8  # up to this, a table of ids beats a sort, and is no larger than the list
TABLE_BYTES = 5  # for each id up to the largest
TABLE_SHARE = 1 / 4  # of a memory limit
SEARCH_BYTES = 40  # for each node, without such a table


class NumberedEdges(NamedTuple):
    """The nodes' labels, and the ends of the edges as positions among them."""

    labels: Labels
    sources: Integers
    targets: Integers


class Ids(NamedTuple):
    """The ends of the edges as the whole numbers that a table has."""

    sources: Integers
    targets: Integers


def number_in_order(sources: Sequence[Name], targets: Sequence[Name]) -> NumberedEdges:
    """Number nodes of any kind as they first appear."""
    ends = itertools.chain.from_iterable(zip(sources, targets, strict=True))
    position = {name: place for place, name in enumerate(dict.fromkeys(ends))}

    def positions(names: Sequence[Name]) -> Integers:
        return np.fromiter(map(position.__getitem__, names), np.int32, len(names))

    return NumberedEdges(list(position), positions(sources), positions(targets))


def from_lists(lists: Iterable[Sequence[str]], notes: list[str]) -> Listing:
    """Each list has a node and then its neighbours. A name alone is a node without edges."""
    tails = []
    heads: list[str] = []
    is_edge = []
    for node, *neighbours in lists:
        partners = neighbours or [node]
        tails += [node] * len(partners)
        heads += partners
        is_edge += [bool(neighbours)] * len(partners)
    labels, sources, targets = with_labels(number_in_order(tails, heads), notes)
    keep = np.array(is_edge, bool)
    return Listing(len(labels), sources[keep], targets[keep], labels=labels)


def with_labels(edges: NumberedEdges, notes: list[str], *, merges: bool = True) -> NumberedEdges:
    """Order the nodes by value if all their names are numbers, and else as they first appear."""
    listed: list[str] = edges.labels  # type: ignore[assignment]
    spelled = canonical_ids(listed) if merges else listed
    names = listed if spelled is listed else list(dict.fromkeys(spelled))
    if len(names) < len(listed):
        merged = counted(len(listed) - len(names), "name is", "names are")
        notes.append(f"{merged} merged with another way to write the same characters or number")

    if all(map(DECIMAL.fullmatch, names)):
        names = sorted(names, key=lambda name: float(name) if "." in name else int(name))
    else:
        _note_near_twins(names, notes)
    if names is listed:
        return edges
    position = {name: place for place, name in enumerate(names)}
    moved = np.array([position[name] for name in spelled], np.int32)
    ends = (spans.looked_up(host_backend(), moved, x) for x in (edges.sources, edges.targets))
    return NumberedEdges(as_labels(names), *ends)


def number_integers(sources: Integers, targets: Integers) -> NumberedEdges:
    """Number the nodes by value. No array is sized by a large id."""
    host = host_backend()
    if len(sources):
        least, largest = zip(*(spans.extremes(host, x) for x in (sources, targets)), strict=True)
        size = max(largest) + 1
        is_dense = min(least) >= 0 and size <= MAX_IDS_PER_EDGE * len(sources)
        if is_dense and budget.has_room(host, TABLE_BYTES * size, TABLE_SHARE):
            return _number_by_table(host, sources, targets, size)
    if not entries.sorts_in_memory(host, 2 * len(sources), has_values=True):
        return _number_by_search(host, sources, targets)
    labels, positions = np.unique(np.concatenate([sources, targets]), return_inverse=True)
    return NumberedEdges(labels, positions[: len(sources)], positions[len(sources) :])


def _number_by_table(
    host: Backend, sources: Integers, targets: Integers, size: int
) -> NumberedEdges:
    is_present = np.zeros(size, dtype=bool)
    for span in spans.spans_of(host, len(sources)):
        is_present[sources[span]] = True
        is_present[targets[span]] = True
    if is_present.all():
        return NumberedEdges(np.arange(size), sources, targets)
    position = is_present.cumsum(dtype=np.int32)
    position -= 1
    ends = (spans.looked_up(host, position, ids) for ids in (sources, targets))
    return NumberedEdges(np.flatnonzero(is_present), *ends)


def _number_by_search(host: Backend, sources: Integers, targets: Integers) -> NumberedEdges:
    """With memory for the nodes alone. The distinct ids of spans are merged as they pile up."""
    piles = [np.empty(0, np.result_type(sources, targets))]
    for span in spans.spans_of(host, len(sources)):
        progress.report("Numbering the nodes", span.start, len(sources))
        piles.append(_distinct([sources[span], targets[span]]))
        if 2 * sum(map(len, piles[1:])) > len(piles[0]) or span.stop == len(sources):
            piles = [_distinct(piles)]
            require_room_for_nodes(len(piles[0]), SEARCH_BYTES)
    [labels] = piles

    def positions(ids: Integers) -> Integers:
        order = ids.argsort()  # ids in order are found many times sooner
        found = np.empty(len(ids), np.int32)
        found[order] = labels.searchsorted(ids[order])
        return found

    ends = (spans.elementwise(host, positions, ids) for ids in (sources, targets))
    return NumberedEdges(labels, *ends)


def _distinct(arrays: list[Integers]) -> Integers:
    ids = np.concatenate(arrays)
    ids.sort()
    return ids[np.append(True, ids[1:] != ids[:-1])] if len(ids) else ids


def require_room_for_nodes(count: int, bytes_each: float) -> None:
    """Edges can go to scratch files, but the names of the nodes must fit in memory."""
    if (size := count * bytes_each) > budget.UNCHECKED_BYTES:
        what = f"Numbering {count:,} or more nodes"
        budget.require(host_backend(), size, what, "Raise any memory limit.")


def warn_of_odd_ids(source: Source, labels: Labels) -> None:
    """Among ids that are numbers: a word for a gap, or a number that has lost its last digits."""
    if not isinstance(labels, list) or kind_of(list(map(str, labels[:NAMES_SEEN]))) is Kind.TEXT:
        return
    odd = [name for name in map(str, labels) if not INTEGER.fullmatch(name)]
    if rounded := next(filter(ROUNDED_ID.fullmatch, odd), None):
        source.doubts.append(ROUNDED.format(rounded))
    elif odd and len(labels) > 2 * len(odd) and all(map(is_gap_word, odd)):
        gap = fields.shown(odd[0])
        source.doubts.append(f"{gap} is taken for a node. If it marks a gap, delete its rows.")


def _note_near_twins(names: list[str], notes: list[str]) -> None:
    """Names that differ only by case, width, spaces or full stops may be one, mistyped."""
    text = BETWEEN_NAMES.join(names)
    folded = unicodedata.normalize("NFKC", text).casefold().replace(" ", "")
    folded = FULL_STOP.sub("", folded) if "." in folded else folded
    if folded == text:
        return
    keys = folded.split(BETWEEN_NAMES)
    hashes = np.sort(np.fromiter(map(hash, keys), np.int64, len(keys)))  # quicker than a set
    twins = len(keys) - len(set(keys)) if (hashes[1:] == hashes[:-1]).any() else 0
    if not twins or len(keys) != len(names):
        return
    first_with: dict[str, str] = {}
    pairs = (
        (first_with.setdefault(key, name), name) for key, name in zip(keys, names, strict=True)
    )
    one, other = next(pair for pair in pairs if pair[0] != pair[1])
    more = f", as are {twins - 1:,} more such" if twins > 1 else ""
    notes.append(
        f"{fields.shown(one)} and {fields.shown(other)} differ only by case, width, spaces or full "
        f"stops, and are kept as two nodes{more}"
    )
