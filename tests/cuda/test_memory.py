"""A job keeps to the memory limit or is refused, whichever allocator is in use."""

from contextlib import contextmanager, suppress

import numpy as np
import pytest
from scipy import sparse

import gpunet as gn
from gpunet.backends import selection
from tests.cuda.families import FAMILIES
from tests.cuda.mock import machine, runtime

MEGABYTE = 10**6


@contextmanager
def own_pool(cupy, size=0):
    """Yields a list, to which the bytes in use are added at each allocation."""
    pool = cupy.cuda.MemoryPool()
    pool.set_limit(size)
    in_use = [0]

    def allocate(size):
        pointer = pool.malloc(size)
        in_use.append(pool.used_bytes())
        return pointer

    with cupy.cuda.using_allocator(allocate):
        yield in_use


def test_triangles_and_one_directed_search_fit_in_2_mb(cupy, limit):
    with gn.use_backend("numpy"):
        A = gn.preferential_attachment(10_000, 8, seed=1)
        arcs = gn.gnm(10_000, 160_000, directed=True, seed=1)
        expected = gn.triangles(A), gn.path_lengths(arcs, 0)
    limit("2MB")
    with own_pool(cupy) as in_use:
        np.testing.assert_equal((gn.triangles(A), gn.path_lengths(arcs, 0)), expected)
    assert MEGABYTE < max(in_use) <= 2 * MEGABYTE


@pytest.mark.parametrize("call", FAMILIES.values(), ids=FAMILIES)
def test_no_job_passes_the_limit(cupy, limit, call):
    with gn.use_backend("numpy"):
        G = gn.Graph(gn.preferential_attachment(80, 12, seed=1))
    limit(50_000)
    with own_pool(cupy) as in_use, suppress(gn.TooLargeError):
        call(G)
    # A call of several functions may hold the graph and a result beside the job that runs.
    assert max(in_use) <= 50_000 + 2 * (12 * 2 * G.n_edges + 1024)


def test_a_job_that_would_pass_the_limit_says_so(cupy, limit):
    with gn.use_backend("numpy"):
        arcs = gn.gnm(1000, 50_000, directed=True, seed=1)
    limit("600kB")
    with own_pool(cupy) as in_use, pytest.raises(gn.TooLargeError, match="600 kB is allowed"):
        gn.closeness(arcs, [0, 1])
    assert max(in_use) <= 600_000


@pytest.mark.parametrize("is_a_pool", [True, False])
def test_what_an_allocator_has_cached_is_free(mock, cupy, monkeypatch, is_a_pool):
    A = sparse.eye_array(500_000, k=1, format="csr")
    pool = cupy.cuda.MemoryPool()
    with cupy.cuda.using_allocator(pool.malloc if is_a_pool else lambda size: pool.malloc(size)):
        cupy.empty(200 * MEGABYTE, bool)
        monkeypatch.setattr(runtime, "CARD_BYTES", machine.held_on(0) + MEGABYTE)
        assert gn.path_lengths(A, A.shape[0] - 3)[-1] == 2
    pool.free_all_blocks()


def test_a_full_card_gets_smaller_batches_and_then_the_size(cupy):
    from cupyx.scipy.sparse import csr_array

    A = gn.preferential_attachment(300, seed=1)
    on_device = csr_array(A)
    G = gn.Graph(on_device)
    expected = gn.top_nodes(A).nodes
    with own_pool(cupy, 400_000):
        np.testing.assert_array_equal(gn.top_nodes(A).nodes, expected)
    for call in (lambda: gn.top_nodes(A), lambda: gn.Graph(on_device), lambda: G.adjacency):
        with own_pool(cupy, 2048), pytest.raises(gn.TooLargeError, match="at least.*numba"):
            call()


def test_betweenness_has_the_same_bits_in_any_memory(backend, limit):
    A = gn.preferential_attachment(200, 3, seed=1)
    expected = gn.betweenness(A, samples=70)
    for size in ("130kB", "300kB"):
        limit(size)
        np.testing.assert_array_equal(gn.betweenness(A, samples=70), expected)


@pytest.mark.parametrize("call", FAMILIES.values(), ids=FAMILIES)
def test_cupy_never_masks_the_entries(mock, call):
    """It counts what a mask keeps in a C int. There are fewer nodes than that holds."""
    with gn.use_backend("numpy"):
        G = gn.Graph(gn.preferential_attachment(80, 12, seed=1))
    launches = mock.counted(lambda: call(G)).launches
    assert all(
        x.blocks * x.threads <= 128 for x in launches if "mask" in x.kernel and "cupy" in x.kernel
    )


def test_a_large_array_is_uploaded_in_pieces_and_pins_nothing(cupy, monkeypatch):
    monkeypatch.setattr("gpunet.backends.cupy.arrays.UPLOAD_BYTES", 7 * MEGABYTE)
    x = np.arange(3_000_000, dtype=">f8").reshape(1000, -1).T
    np.testing.assert_array_equal(selection.gpu().asarray(x).get(), x)


def test_a_shortage_inside_a_sort_is_one_of_the_card(cupy, monkeypatch):
    def fail(*_):
        raise MemoryError("std::bad_alloc")  # as Thrust does

    monkeypatch.setattr(cupy.cuda.thrust, "sort", fail)
    with pytest.raises(gn.TooLargeError, match="out of GPU memory.*numba"):
        gn.gnm(100, 300, seed=1)
