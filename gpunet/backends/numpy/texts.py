"""Numbering names by a dictionary: that of Arrow where it is loaded, and else that of Python."""

import itertools
import sys
from collections.abc import Iterator, Sequence
from types import ModuleType

import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import NumberedTexts, Texts


def number_texts(tails: Sequence[Texts], heads: Sequence[Texts]) -> NumberedTexts:
    if tails and (arrow := sys.modules.get("pyarrow")):
        return _by_arrow(arrow, tails, heads)
    position: dict[bytes, int] = {}
    names = itertools.chain.from_iterable(zip(_each(tails), _each(heads), strict=True))
    ends = np.fromiter((position.setdefault(name, len(position)) for name in names), np.int32)
    offsets = np.cumsum([0, *map(len, position)], dtype=np.int64)
    distinct = Texts(offsets, np.frombuffer(b"".join(position), np.uint8))
    return NumberedTexts(distinct, ends[0::2].copy(), ends[1::2].copy())


def _by_arrow(arrow: ModuleType, tails: Sequence[Texts], heads: Sequence[Texts]) -> NumberedTexts:
    pieces = []
    for pair in zip(tails, heads, strict=True):
        progress.pulse()
        rows = len(pair[0].offsets) - 1
        buffers = ([None, *map(arrow.py_buffer, texts)] for texts in pair)
        both = [arrow.Array.from_buffers(arrow.large_binary(), rows, x) for x in buffers]
        in_turn = np.arange(2 * rows).reshape(2, rows).T.ravel()
        pieces.append(arrow.concat_arrays(both).take(in_turn))
    coded = arrow.chunked_array(pieces).dictionary_encode()
    ends = np.concatenate([chunk.indices.to_numpy() for chunk in coded.chunks])
    names = coded.chunks[-1].dictionary
    _, offsets, data = names.buffers()
    starts = np.frombuffer(offsets, np.int64)[: len(names) + 1]
    distinct = Texts(starts, np.frombuffer(data or b"", np.uint8)[: starts[-1]])
    return NumberedTexts(distinct, ends[0::2].copy(), ends[1::2].copy())


def _each(pieces: Sequence[Texts]) -> Iterator[bytes]:
    for offsets, data in pieces:
        progress.pulse()
        text = data[offsets[0] : offsets[-1]].tobytes()
        for start, end in itertools.pairwise((offsets - offsets[0]).tolist()):
            yield text[start:end]
