"""Work on arrays of entries or edges, a span at a time, so that no temporary is as long as they.

A result of their length goes to a scratch file if memory has no room for it.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence

from gpunet._support import progress
from gpunet.backends import budget, scratch
from gpunet.backends.contract import Array, Backend, Mask

BYTES_PER_ELEMENT = 64  # of all temporaries
SPAN_BYTES = 2**26, 2**35  # on the host and on a device


def span_length(backend: Backend) -> int:
    """The elements in one."""
    wanted = budget.piece_size(backend, *SPAN_BYTES)
    return budget.working_memory(backend, wanted) // BYTES_PER_ELEMENT


def is_one_span(backend: Backend, count: int) -> bool:
    """Whether so many elements are taken at once."""
    return count * BYTES_PER_ELEMENT <= budget.LEAST_WORKING_BYTES or count <= span_length(backend)


def spans_of(backend: Backend, count: int) -> Iterator[slice]:
    """Those that cover so many elements. There is always one."""
    if is_one_span(backend, count):
        yield slice(0, count)
        return
    length = span_length(backend)
    for start in range(0, count, length):
        progress.pulse()
        yield slice(start, min(start + length, count))
        scratch.release()


def by_spans(backend: Backend, count: int, part_of: Callable[[slice], Array]) -> Array:
    """The array that has these parts."""
    parts = map(part_of, spans_of(backend, count))
    first = next(parts)
    if len(first) == count:
        return first
    return scratch.joined(backend, itertools.chain([first], parts), count, first.dtype)


def elementwise(backend: Backend, function: Callable[..., Array], *arrays: Array) -> Array:
    """function(*arrays), for a function that takes each place by itself."""
    return by_spans(backend, len(arrays[0]), lambda span: function(*(x[span] for x in arrays)))


def looked_up(backend: Backend, table: Array, places: Array) -> Array:
    """table[places]."""
    return elementwise(backend, table.__getitem__, places)


def count_where(backend: Backend, test: Callable[..., Mask], *arrays: Array) -> int:
    """The places at which test(*arrays) holds."""
    masks = (test(*(x[span] for x in arrays)) for span in spans_of(backend, len(arrays[0])))
    return sum(int(backend.xp.count_nonzero(mask)) for mask in masks)


def first_where(backend: Backend, test: Callable[..., Mask], *arrays: Array) -> int | None:
    """The first such place."""
    for span in spans_of(backend, len(arrays[0])):
        mask = test(*(x[span] for x in arrays))
        if mask.any():
            return span.start + int(mask.argmax())
    return None


def extremes(backend: Backend, x: Array) -> tuple[int, int]:
    """The least and the greatest of some whole numbers."""
    ends = [(int(x[span].min()), int(x[span].max())) for span in spans_of(backend, len(x))]
    return min(low for low, _ in ends), max(high for _, high in ends)


def select(backend: Backend, mask: Mask, *arrays: Array) -> list[Array]:
    """`Backend.select`."""
    if is_one_span(backend, len(mask)):
        return backend.select(mask, *arrays)
    count = count_where(backend, lambda marks: marks, mask)

    def marked(x: Array) -> Array:
        parts = (backend.select(mask[span], x[span])[0] for span in spans_of(backend, len(x)))
        return scratch.joined(backend, parts, count, x.dtype)

    return [marked(x) for x in arrays]


def concatenate(backend: Backend, arrays: Sequence[Array]) -> Array:
    """Vectors of one type, end to end."""
    count = sum(map(len, arrays))
    if scratch.fits(backend, count, arrays[0].dtype):
        return backend.xp.concatenate(arrays)
    parts = (x[span] for x in arrays for span in spans_of(backend, len(x)))
    return scratch.joined(backend, parts, count, arrays[0].dtype)
