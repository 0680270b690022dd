"""What has no room in memory goes through scratch files, and comes out the same."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse import csgraph

import gpunet as gn
from gpunet.backends import Csr, entries, merge_sort, scratch, selection, spans

TINY = "100kB"


def as_lists(A):
    return A.indptr.tolist(), A.indices.tolist(), None if A.data is None else A.data.tolist()


def by_dictionary(n, rows, columns, values, mirror, loops, combine):
    """Each entry's values, combined one after another in the order given."""
    found = {}
    for place, (u, v) in enumerate(zip(rows.tolist(), columns.tolist(), strict=True)):
        value = 1 if values is None else values[place]
        for pair in {(u, v), (v, u) if mirror else (u, v)} if loops or u != v else ():
            found[pair] = combine(found[pair], value) if pair in found else value
    pairs = sorted(found)
    indptr = np.searchsorted([u for u, _ in pairs], np.arange(n + 1)).tolist()
    return indptr, [v for _, v in pairs], None if values is None else [found[x] for x in pairs]


@given(
    n=st.sampled_from([1, 2, 30, 5000]),
    count=st.sampled_from([0, 1, 3000, 20_000]),
    how=st.sampled_from([None, "sum", "least", "largest"]),
    mirror=st.booleans(),
    loops=st.booleans(),
    is_sorted=st.booleans(),
    workers=st.integers(1, 3),
)
def test_the_merge_sort_equals_a_dictionary(n, count, how, mirror, loops, is_sorted, workers):
    rng = np.random.default_rng(count)
    rows, columns = (n * rng.random((2, count)) ** 3).astype(np.int32)
    if is_sorted:
        rows.sort()
    values = None if how is None else rng.normal(size=count)
    gn.set_memory_limit(TINY)
    gn.set_num_threads(workers)
    try:
        options = {"mirror": mirror, "loops": loops, "combine": how or "sum"}
        A = merge_sort.sorted_matrix(n, rows, columns, values, **options)
    finally:
        gn.set_memory_limit(None)
        gn.set_num_threads(None)
    combine = {"least": min, "largest": max}.get(how, lambda x, y: x + y)
    assert as_lists(A) == by_dictionary(n, rows, columns, values, mirror, loops, combine)


def skewed(n=3000, count=150_000):
    """With empty rows, loops, and rows that are longer than a span."""
    rng = np.random.default_rng(0)
    rows, columns = (2 * n * rng.random((2, count)) ** [[6], [1]]).astype(np.int32)
    A = sparse.csr_array((rng.random(count), (2 * (rows // 2), columns)), (2 * n, 2 * n))
    return Csr(A.indptr, A.indices, A.data)


def every_third(A):
    return np.arange(A.n) % 3 > 0


OPERATIONS = {
    "rows": entries.rows_of,
    "transpose": entries.transpose,
    "symmetrize": entries.symmetrize,
    "loops": entries.without_loops,
    "diagonal": entries.diagonal,
    "nodes": lambda host, A: entries.keep_nodes(host, A, every_third(A)),
    "submatrix": lambda host, A: entries.submatrix(host, A, np.arange(A.n)[::-2]),
    "shares": lambda host, A: entries.over_largest_of_rows(host, A)[0],
    "properties": lambda host, A: [host.properties(x) for x in (A, entries.symmetrize(host, A))],
    "weak": lambda host, A: host.components(
        entries.keep_entries(host, A, A.data < 0.02), strong=False
    ),
    "search": lambda host, A: host.search(
        Csr(A.indptr, A.indices), entries.transpose(host, A), np.arange(70), np.empty(0), None
    ),
    "product": lambda host, A: entries.times(host, A, np.arange(A.n) % 7.0).round(6),
    "local": lambda host, A: host.local_lanczos(
        entries.symmetrize(host, A), np.array([11, 5001]), 2, 10**5
    ).diagonal.round(6),
}


@pytest.mark.parametrize("operation", OPERATIONS.values(), ids=OPERATIONS)
def test_an_operation_gives_the_same_in_spans(host, limit, operation):
    def result():
        found = operation(host, skewed())
        return as_lists(found) if isinstance(found, Csr) else found

    expected = result()
    limit(TINY)
    assert not spans.is_one_span(host, skewed().nnz)
    np.testing.assert_equal(result(), expected)


@given(st.integers(1, 60), st.floats(0, 3), st.integers(0, 10**6))
def test_strong_components_equal_scipys(n, degree, seed):
    A = sparse.random_array((n, n), density=min(degree / n, 1), format="csr", rng=seed)
    least = selection.load("numba").components(Csr(A.indptr, A.indices), strong=True)
    _, ids = csgraph.connected_components(A, connection="strong")
    assert least.tolist() == [ids.tolist().index(x) for x in ids]


def test_a_scratch_file_has_no_name(host, limit, tmp_path, monkeypatch):
    monkeypatch.setenv("GPUNET_SCRATCH", str(tmp_path))
    limit(TINY)
    x = scratch.empty(host, 10**5, float)
    x[:] = 3
    scratch.release()
    assert scratch.holds(x[5:])
    assert (x.sum(), list(tmp_path.iterdir())) == (3e5, [])


def test_a_folder_that_takes_no_scratch_is_named(host, limit, tmp_path, monkeypatch):
    monkeypatch.setenv("GPUNET_SCRATCH", str(tmp_path / "absent"))
    limit(TINY)
    with pytest.raises(OSError, match="absent.*GPUNET_SCRATCH"):
        scratch.empty(host, 10**5, float)
