"""Operations on the entries of a CSR matrix that any backend can do with its arrays.

Those that the jobs on products need go span by span, and so take matrices larger than memory.
"""

from collections.abc import Callable, Hashable, Iterator
from types import ModuleType
from typing import TypeVar

import numpy as np

from gpunet.backends import budget, merge_sort, spans
from gpunet.backends.contract import Array, Backend, Csr, Floats, Integers, Mask, offset_type

T = TypeVar("T")

SORTING_BYTES = 24  # for each entry of a pattern that is built in memory; twice that with values
SORTING_SHARE = 1 / 4  # of a memory limit


def kept(backend: Backend, A: Csr, key: Hashable, compute: Callable[[], T]) -> T:
    """A fact that is derived from a matrix, and lives as long as the matrix does."""
    if key not in A.cache:
        A.cache[key] = backend.share(compute())
    return A.cache[key].get()


def over_largest(backend: Backend, A: Csr) -> tuple[Csr, float]:
    """A matrix without negative entries over its largest one, and that entry.

    Then no square overflows, and the work does not depend on the unit of the weights. An entry
    below 10⁻³⁰⁸ of the largest may become a stored zero.
    """
    largest = largest_of(backend, A)
    if largest == 1:
        return A, 1.0
    divided = kept(backend, A, "over largest", lambda: changed(backend, A, lambda x: x / largest))
    return divided, largest


def largest_of(backend: Backend, A: Csr) -> float:
    """The largest entry, or 1 for a pattern or an empty matrix."""
    weights = A.data
    if weights is None or A.nnz == 0:
        return 1.0
    return kept(backend, A, "largest", lambda: float(weights.max()))


def changed(backend: Backend, A: Csr, function: Callable[[Floats], Floats]) -> Csr:
    """The matrix with a function of each weight in its place. A pattern stays as it is."""
    if A.data is None:
        return A
    return Csr(A.indptr, A.indices, spans.elementwise(backend, function, A.data))


def row_lengths(A: Csr) -> Integers:
    """The number of entries in each row, as int64."""
    return (A.indptr[1:] - A.indptr[:-1]).astype(np.int64)


def offsets(backend: Backend, counts: Array) -> Integers:
    """0 and the running totals of `counts`."""
    result = backend.xp.zeros(len(counts) + 1, dtype=np.int64)
    backend.xp.cumsum(counts, out=result[1:])
    return result


def rows_of(backend: Backend, A: Csr) -> Integers:
    """The row of each entry."""
    return spans.by_spans(backend, A.nnz, lambda span: rows_in(backend, A, span))


def row_of(backend: Backend, A: Csr, entry: int) -> int:
    """That of one entry."""
    return rows_with(backend, A, slice(entry, entry + 1))[0]


def rows_in(backend: Backend, A: Csr, span: slice) -> Integers:
    """The same for a span of the entries."""
    xp = backend.xp
    if span.stop - span.start == A.nnz:
        return backend.repeat(xp.arange(A.n, dtype=np.int32), row_lengths(A))
    first, part = rows_with(backend, A, span)
    return backend.repeat(xp.arange(first, first + part.n, dtype=np.int32), row_lengths(part))


def rows_with(backend: Backend, A: Csr, span: slice) -> tuple[int, Csr]:
    """The first row that has entries in a span, and from there on the rows with only those."""
    xp = backend.xp
    ends = xp.asarray([span.start, span.stop - 1], A.indptr.dtype)
    first, last = (xp.searchsorted(A.indptr, ends, side="right") - 1).tolist()
    indptr = A.indptr[first : last + 2].clip(span.start, span.stop) - span.start
    data = None if A.data is None else A.data[span]
    return first, Csr(indptr.astype(offset_type(span.stop - span.start)), A.indices[span], data)


def for_each_entry(
    backend: Backend, A: Csr, function: Callable[[Integers, Integers, Floats], Array]
) -> Array:
    """function(rows, columns, values), for a function that takes each entry by itself."""
    return spans.by_spans(backend, A.nnz, lambda span: function(*listed_in(backend, A, span)))


def listed(backend: Backend, A: Csr) -> Iterator[tuple[Integers, Integers, Floats]]:
    """The rows, columns and values of the entries, span by span."""
    return (listed_in(backend, A, span) for span in spans.spans_of(backend, A.nnz))


def listed_in(backend: Backend, A: Csr, span: slice) -> tuple[Integers, Integers, Floats]:
    """Those of one span."""
    columns = A.indices[span]
    xp = backend.xp
    values = xp.broadcast_to(xp.ones(1), len(columns)) if A.data is None else A.data[span]
    return rows_in(backend, A, span), columns, values


def values_of(backend: Backend, A: Csr) -> Floats:
    """The value of each entry, for a pattern too."""
    if A.data is not None:
        return A.data
    return spans.by_spans(backend, A.nnz, lambda span: backend.xp.ones(span.stop - span.start))


def over_largest_of_rows(backend: Backend, A: Csr) -> tuple[Csr, Floats]:
    """Each row over its largest entry, and those entries. None may be negative."""
    largest = backend.xp.zeros(A.n)
    for rows, _, values in listed(backend, A):
        backend.maximum_at(largest, rows, values)
    shares = for_each_entry(backend, A, lambda rows, _, values: values / largest[rows])
    return Csr(A.indptr, A.indices, shares), largest


def sorts_in_memory(backend: Backend, count: int, *, has_values: bool) -> bool:
    """Whether there is room to build a matrix of so many entries at once."""
    return budget.has_room(backend, SORTING_BYTES * (1 + has_values) * count, SORTING_SHARE)


def from_edges(
    backend: Backend,
    n: int,
    rows: Integers,
    columns: Integers,
    values: Floats | None = None,
    *,
    mirror: bool = False,
    loops: bool = True,
) -> Csr:
    """`Backend.sum_entries` or, without values, `Backend.pattern_from_edges`, for any size."""
    if not sorts_in_memory(backend, (1 + mirror) * len(rows), has_values=values is not None):
        return merge_sort.sorted_matrix(n, rows, columns, values, mirror=mirror, loops=loops)
    if values is None:
        return backend.pattern_from_edges(n, rows, columns, mirror=mirror, loops=loops)
    return backend.sum_entries(n, rows, columns, values, mirror=mirror)


def pair_keys(major: Array, minor: Array) -> Integers:
    """One int64 for each pair of 32-bit numbers, which sorts as the pairs do."""
    return major.astype(np.int64) << 32 | minor


def keep_entries(backend: Backend, A: Csr, keep: Mask) -> Csr:
    """The matrix with only the entries that are marked."""
    columns = [A.indices] if A.data is None else [A.indices, A.data]
    indices, *data = spans.select(backend, keep, *columns)
    indptr = _marks_before(backend, keep, A).astype(offset_type(len(indices)))
    return Csr(indptr, indices, data[0] if data else None)


def _marks_before(backend: Backend, marks: Mask, A: Csr) -> Integers:
    """The marked entries before each row, and then all of them."""
    if spans.is_one_span(backend, A.nnz):
        return offsets(backend, marks)[A.indptr]
    counts = backend.xp.zeros(A.n, np.int64)
    for span in spans.spans_of(backend, A.nnz):
        first, part = rows_with(backend, A, span)
        counts[first : first + part.n] += backend.xp.diff(
            offsets(backend, marks[span])[part.indptr]
        )
    return offsets(backend, counts)


def keep_where(backend: Backend, A: Csr, test: Callable[[Integers, Integers], Mask]) -> Csr:
    """The matrix with only the entries whose row and column pass a test."""
    marks = for_each_entry(backend, A, lambda rows, columns, _: test(rows, columns))
    return keep_entries(backend, A, marks)


def without_loops(backend: Backend, A: Csr) -> Csr:
    """The matrix without its diagonal."""
    return keep_where(backend, A, lambda rows, columns: rows != columns)


def keep_nodes(backend: Backend, A: Csr, keep: Mask) -> Csr:
    """The rows and columns that are marked, in their order."""
    xp = backend.xp
    B = keep_where(backend, A, lambda rows, columns: keep[rows] & keep[columns])
    indptr = xp.concatenate([B.indptr[:-1][keep], B.indptr[-1:]])
    new_position = (xp.cumsum(keep) - 1).astype(np.int32)
    return Csr(indptr, spans.looked_up(backend, new_position, B.indices), B.data)


def orient_by_degree(backend: Backend, A: Csr) -> Csr:
    """Each edge once, pointing to the node of greater degree, or else of greater index."""
    degrees = row_lengths(A)
    ranks = pair_keys(degrees, backend.xp.arange(A.n))
    return keep_entries(backend, A, backend.repeat(ranks, degrees) < ranks[A.indices])


def transpose(backend: Backend, A: Csr) -> Csr:
    """Aᵀ."""
    return from_edges(backend, A.n, A.indices, rows_of(backend, A), A.data)


def sum_both_ways(
    backend: Backend, n: int, rows: Integers, columns: Integers, values: Floats
) -> Csr:
    """Repeats are added in one triangle first, so that both triangles get the very same sums."""
    xp = backend.xp
    upper = backend.sum_entries(n, xp.minimum(rows, columns), xp.maximum(rows, columns), values)
    rows = rows_of(backend, upper)
    values = values_of(backend, upper)
    above = backend.select(rows != upper.indices, rows, upper.indices, values)
    rows_above, columns_above, values_above = above
    return backend.sum_entries(
        n,
        xp.concatenate([columns_above, rows]),
        xp.concatenate([rows_above, upper.indices]),
        xp.concatenate([values_above, values]),
    )


def symmetrize(backend: Backend, A: Csr) -> Csr:
    """The larger of A[i, j] and A[j, i], where an absent entry yields to any that is present."""
    xp = backend.xp
    rows = rows_of(backend, A)
    if not sorts_in_memory(backend, 2 * A.nnz, has_values=A.data is not None):
        ends = rows, A.indices
        return merge_sort.sorted_matrix(A.n, *ends, A.data, mirror=True, combine="largest")
    union = backend.pattern_from_edges(A.n, rows, A.indices, mirror=True, loops=True)
    if A.data is None:
        return union
    keys = pair_keys(rows_of(backend, union), union.indices)
    data = xp.full(union.nnz, -np.inf)
    for half in (A, transpose(backend, A)):  # keys in order are found many times sooner
        places = xp.searchsorted(keys, pair_keys(rows_of(backend, half), half.indices))
        data[places] = xp.maximum(data[places], half.data)
    return Csr(union.indptr, union.indices, data)


def between_groups(backend: Backend, A: Csr, groups: Integers) -> list[Array]:
    """The entries that lead from one group to another: those two groups, and the values."""
    tails = backend.repeat(groups, row_lengths(A))
    heads = groups[A.indices]
    return backend.select(tails != heads, tails, heads, values_of(backend, A))


def least_by_entry(
    backend: Backend, A: Csr, rows: Integers, columns: Integers, values: Floats
) -> Floats:
    """For each entry of A, the least value listed for it. Every entry must have one."""
    xp = backend.xp
    if not sorts_in_memory(backend, 2 * len(rows), has_values=True):
        found = merge_sort.sorted_matrix(A.n, rows, columns, values, mirror=False, combine="least")
        return _values_at(backend, found, A)
    summed = backend.sum_entries(A.n, rows, columns, values)
    least = values_of(backend, summed)
    keys = pair_keys(rows_of(backend, summed), summed.indices)
    # A sum is the least value, unless an entry is repeated. Only rows with repeats are searched.
    has_repeats = backend.bincount(rows, minlength=A.n) != row_lengths(summed)
    rows, columns, values = backend.select(has_repeats[rows], rows, columns, values)
    repeated = pair_keys(rows, columns)
    order = xp.argsort(repeated)  # keys in order are found many times sooner
    places = xp.searchsorted(keys, repeated[order])
    negated = xp.full(len(least), -np.inf)
    backend.maximum_at(negated, places, -values[order])
    least[places] = -negated[places]
    if summed.nnz == A.nnz:
        return least
    return _values_at(backend, Csr(summed.indptr, summed.indices, least), A)


def _values_at(backend: Backend, A: Csr, part: Csr) -> Floats:
    """The values of A at the entries of a matrix that has some of them."""
    values = values_of(backend, A)
    if part.nnz == A.nnz:
        return values
    keys = for_each_entry(backend, A, lambda rows, columns, _: pair_keys(rows, columns))
    search = backend.xp.searchsorted
    return for_each_entry(
        backend, part, lambda rows, columns, _: values[search(keys, pair_keys(rows, columns))]
    )


def submatrix(backend: Backend, A: Csr, nodes: Integers) -> Csr:
    """The rows and columns of these distinct nodes, in the order given."""
    xp = backend.xp
    keep = xp.zeros(A.n, bool)
    keep[nodes] = True
    B = keep_nodes(backend, A, keep)
    if (nodes[1:] > nodes[:-1]).all():
        return B
    place = xp.argsort(nodes).astype(np.int32)
    rows, columns = (spans.looked_up(backend, place, x) for x in (rows_of(backend, B), B.indices))
    return from_edges(backend, B.n, rows, columns, B.data)


def times(backend: Backend, A: Csr, x: Floats) -> Floats:
    """The product of A with one float64 vector."""
    return times_block(backend, A, backend.xp.ascontiguousarray(x).reshape(-1, 1))[:, 0]


def times_block(backend: Backend, A: Csr, X: Floats) -> Floats:
    """The product of A with a block, as a new one."""
    width = X.shape[1]
    out = backend.block(A.n, width)
    only_the_product = scales_of_product(backend, width)
    backend.product(A, X, out, out, only_the_product)
    return out


def scales_of_product(backend: Backend, width: int) -> Floats:
    """Those with which `Backend.product` gives AX alone: a = 1, and b = c = 0."""
    return backend.asarray(np.eye(3, 1).repeat(width, axis=1))


def row_sums(backend: Backend, A: Csr) -> Floats:
    """A·1."""
    if A.data is None:
        return backend.fused(_differences, A.indptr[1:], A.indptr[:-1])
    return times(backend, A, backend.xp.ones(A.n))


def sums_of_runs(backend: Backend, values: Floats, counts: Integers) -> Floats:
    """The sum of each run of so many values, in a fixed order."""
    indptr = offsets(backend, counts).astype(offset_type(len(values)))
    return row_sums(backend, Csr(indptr, backend.xp.zeros(len(values), np.int32), values))


def _differences(xp: ModuleType, ends: Integers, begins: Integers) -> Floats:
    return (ends - begins) * 1.0


def diagonal(backend: Backend, A: Csr) -> Floats:
    """The diagonal as a dense vector."""
    result = backend.xp.zeros(A.n)
    for rows, columns, values in listed(backend, A):
        nodes, weights = backend.select(rows == columns, columns, values)
        result[nodes] = weights
    return result


def are_twins(backend: Backend, A: Csr, u: int, v: int) -> bool:
    """Whether a symmetric matrix stays the same when these two nodes change places."""
    rows = []
    for node in (u, v):
        span = slice(*backend.to_host(A.indptr[node : node + 2]).tolist())
        columns = backend.to_host(A.indices[span])
        values = np.ones(len(columns)) if A.data is None else backend.to_host(A.data[span])
        to_others = (columns != u) & (columns != v)
        rows.append((columns[to_others], values[to_others], values[columns == node]))
    return all(map(np.array_equal, *rows))


def ids_from_roots(backend: Backend, roots: Integers) -> Integers:
    """From each node's least fellow member, the numbers 0, 1, ... of the sets, in that order."""
    is_root = roots == backend.xp.arange(len(roots))
    return backend.xp.cumsum(is_root, dtype=np.int64)[roots] - 1


def to_backend(backend: Backend, A: Csr) -> Csr:
    """The matrix in this backend's memory."""
    data = None if A.data is None else backend.asarray(A.data)
    return Csr(backend.asarray(A.indptr), backend.asarray(A.indices), data)
