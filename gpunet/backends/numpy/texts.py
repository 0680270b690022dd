"""Numbering names by a dictionary."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import NumberedTexts, Texts


def number_texts(tails: Sequence[Texts], heads: Sequence[Texts]) -> NumberedTexts:
    position: dict[bytes, int] = {}
    names = itertools.chain.from_iterable(zip(_each(tails), _each(heads), strict=True))
    ends = np.fromiter((position.setdefault(name, len(position)) for name in names), np.int32)
    offsets = np.cumsum([0, *map(len, position)], dtype=np.int64)
    distinct = Texts(offsets, np.frombuffer(b"".join(position), np.uint8))
    return NumberedTexts(distinct, ends[0::2].copy(), ends[1::2].copy())


def _each(pieces: Sequence[Texts]) -> Iterator[bytes]:
    for offsets, data in pieces:
        progress.pulse()
        text = data[offsets[0] : offsets[-1]].tobytes()
        for start, end in itertools.pairwise((offsets - offsets[0]).tolist()):
            yield text[start:end]
