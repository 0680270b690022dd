"""The lengths of a graph's entries, where they are not its weights."""

from collections.abc import Callable

from gpunet.backends import Array, Backend, Csr, Floats, Integers, entries, scratch, spans
from gpunet.backends.contract import Shared


class Lengths:
    """A length for each entry of a matrix. They may be put off until a job needs them.

    Attributes:
        are_mirrored: Whether they are known to be the same in both directions.
    """

    def __init__(
        self, backend: Backend, values: Floats | Callable[[], Floats], *, are_mirrored: bool = False
    ) -> None:
        self.are_mirrored = are_mirrored
        self._backend = backend
        self._values: Shared[Floats] | Callable[[], Floats]
        self._values = values if callable(values) else backend.share(values)

    def get(self) -> Floats:
        """The lengths, in the memory of the matrix."""
        values = self._values
        if callable(values):
            values = self._values = self._backend.share(values())
        return values.get()


def least_listed(
    backend: Backend, A: Csr, rows: Integers, columns: Integers, values: Floats, *, directed: bool
) -> Lengths:
    """For each entry of A, the least value among the edges that made it.

    Most jobs take no distances, so the host keeps a copy of the edges until one does. A card has
    less room to spare, and sorts quickly.
    """

    def least() -> Floats:
        if directed:
            return entries.least_by_entry(backend, A, rows, columns, values)
        pairs = (rows, columns), (columns, rows), (values, values)
        return entries.least_by_entry(backend, A, *(spans.concatenate(backend, x) for x in pairs))

    if backend.current_card() is not None:
        return Lengths(backend, least(), are_mirrored=not directed)
    rows = _own(rows)
    columns = _own(columns)
    values = _own(values)
    return Lengths(backend, least, are_mirrored=not directed)


def _own(x: Array) -> Array:
    """The caller may change its arrays, but has none in a scratch file."""
    return x if scratch.holds(x) else x.copy()
