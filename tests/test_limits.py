"""Threads, child processes, little memory, read-only folders and 64-bit offsets."""

import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

import gpunet as gn
from gpunet.backends import contract, exercises, selection, verify
from tests.graphs import karate, python

JOBS = [
    gn.harmonic,
    gn.triangles,
    gn.pagerank,
    gn.core_number,
    lambda G: gn.top_nodes(G).values,
    lambda G: gn.betweenness(G, samples=80),
]


@pytest.fixture
def limit():
    yield gn.set_memory_limit
    gn.set_memory_limit(None)


def test_many_threads_on_one_graph():
    def run(job, G):
        with gn.use_backend("numba"):
            return job(G)

    A = gn.preferential_attachment(6000, 20, seed=1)
    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(run, 2 * JOBS, [gn.Graph(A)] * 12))
    for result, truth in zip(found, 2 * [run(job, A) for job in JOBS], strict=True):
        np.testing.assert_array_equal(result, truth)


@pytest.mark.parametrize("method", ["fork", "spawn"])
@pytest.mark.long
def test_child_processes(method):
    code = f"""
import multiprocessing, gpunet as gn
G = gn.Graph(gn.preferential_attachment(4000, 30, seed=1))
truth = gn.harmonic(G)  # the parent's threads are running when it forks
with multiprocessing.get_context({method!r}).Pool(2) as pool:
    print([bool((found == truth).all()) for found in pool.map(gn.harmonic, [G, G])])"""
    assert python(code, env=os.environ | {"GPUNET_BACKEND": "numba"}) == "[True, True]"


@pytest.mark.long
def test_nowhere_to_keep_compiled_code(tmp_path):
    """Files stand where the folders would be, as permissions do not stop root."""
    shutil.copytree(
        Path(gn.__file__).parent, tmp_path / "gpunet", ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [path.parent for path in tmp_path.rglob("__init__.py")]:
        (folder / "__pycache__").touch()
    code = "import gpunet as gn; print(gn.__file__, gn.connected_components([[0, 1], [1, 0]]))"
    setting = {
        "HOME": os.devnull,
        "XDG_CACHE_HOME": os.devnull,
        "NUMBA_CACHE_DIR": "",
        "GPUNET_BACKEND": "numba",
    }
    assert (
        python(code, cwd=tmp_path, env=os.environ | setting)
        == f"{tmp_path}/gpunet/__init__.py [0 0]"
    )


def scipy_takes_wide_offsets():
    A = sparse.csr_array((np.ones(2), np.array([1, 0], np.int64), np.arange(3, dtype=np.int64)))
    try:
        csgraph.dijkstra(A)
    except ValueError:
        return False
    return True


@pytest.mark.long
@pytest.mark.skipif(not scipy_takes_wide_offsets(), reason="this SciPy's Dijkstra is 32-bit")
def test_64_bit_offsets_pass_through_every_kernel(backend, monkeypatch):
    narrow = [job(karate()) for job in JOBS]
    monkeypatch.setattr(contract, "NARROW_OFFSETS", 0)
    assert exercises.Sample(ops := selection.load(backend), 60).pattern.indptr.dtype == np.int64
    assert all(found.agrees for found in verify.verify(ops, 60))
    for job, truth in zip(JOBS, narrow, strict=True):
        np.testing.assert_array_equal(job(karate()), truth)


def test_a_small_budget_gives_the_same_results(fast_backend, limit):
    A = gn.preferential_attachment(2000, 3, seed=1)
    truths = [job(A) for job in JOBS]
    limit("1.5 MB")
    for job, truth in zip(JOBS, truths, strict=True):
        np.testing.assert_allclose(job(A), truth, rtol=1e-6)


@pytest.mark.parametrize(
    "job",
    [*JOBS, gn.laplacian, gn.path_lengths, gn.fiedler_vector, gn.diameter, lambda _: gn.gnp(999)],
)
def test_what_cannot_fit_is_refused_with_its_size(limit, job):
    G = gn.Graph(gn.preferential_attachment(2000, 3, seed=1))
    limit(50_000)
    with pytest.raises(
        gn.TooLargeError, match=r"needs about [\d.]+ [kM]B of memory, and 50 kB is allowed"
    ):
        job(G)


def test_the_limit_comes_from_the_environment(monkeypatch):
    monkeypatch.setenv("GPUNET_MEMORY", "1KiB")
    with pytest.raises(gn.TooLargeError, match="1.02 kB"):
        gn.gnp(999)
    with pytest.raises(gn.InputError, match="4GB"):
        gn.set_memory_limit("lots")


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="the limits are Linux's")
@pytest.mark.parametrize(("limit", "usage"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_a_job_that_a_ulimit_would_kill_is_refused(limit, usage):
    code = f"""
import resource, psutil, gpunet as gn
G = gn.Graph.from_edges([0], [1], n=20_000)
resource.setrlimit(resource.{limit}, (psutil.Process().memory_info().{usage} + 10**9,) * 2)
try:
    gn.path_lengths(G)  # 1.6 GB
except gn.TooLargeError as error:
    print(error)"""
    assert "20,000 × 20,000 matrix of distances needs" in python(code)
