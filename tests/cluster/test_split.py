"""A matrix that is split over real worker processes on loopback."""

import gc
import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context

import dask
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse

import gpunet as gn
from gpunet._support import progress
from gpunet.apps.cli.workers import local_cluster
from gpunet.backends import numpy as reference
from gpunet.backends import popular
from gpunet.backends.contract import Csr
from gpunet.backends.parts import parts_of
from gpunet.cluster import crew, link, product, shares
from gpunet.cluster.balance import balanced
from gpunet.cluster.holdings import InFile, held_entries
from gpunet.errors import GpunetWarning
from tests.graphs import assert_inside, assert_ranks, peak_of, star

pytestmark = pytest.mark.xdist_group("cluster")

ON_PRODUCTS = [
    "subgraph",
    "communicability",
    "starting_convenience",
    "hub",
    "authority",
    "eigenvector",
    "katz",
    "pagerank",
]


def graph(n=300, *, directed=False, weighted=False):
    A = sparse.csr_array(gn.preferential_attachment(n, 3, seed=1), dtype=float)
    rows, columns = A.nonzero()
    if weighted:
        A.data = 0.2 + (rows + columns) % 7 / 4
    if directed:
        A.data *= (rows + 3 * columns) % 5 > 0
        A.eliminate_zeros()
    return gn.Graph(A)


def held(client):
    return sorted(client.run(held_entries).values())


def soon(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def sent(monkeypatch):
    """All requests to the workers."""
    requests = []
    send = link.Link.send
    monkeypatch.setattr(link.Link, "send", lambda self, x: requests.append(x) or send(self, x))
    return requests


def parts_in(requests):
    return [x.arguments[1] for x in requests if x.method == "keep"]


@contextmanager
def at_product(number, action):
    """Act while the workers hold the source of that product."""
    send_source = product.Product._send_source
    counter = iter(range(1, 10**9))

    def acting(*arguments):
        send_source(*arguments)
        if next(counter) == number:
            action()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(product.Product, "_send_source", acting)
        yield
    assert next(counter) > number


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("measure", ON_PRODUCTS)
def test_every_ranking_by_products(client, sent, measure, directed, weighted):
    G = graph(directed=directed, weighted=weighted)
    options = {"source": 9} if measure == "communicability" else {}
    local = gn.top_nodes(G, 5, measure=measure, weighted=weighted, **options)
    with gn.cluster.use(client, split=True):
        found = gn.top_nodes(G, 5, measure=measure, weighted=weighted, **options)
    assert any(x.method == "multiply" for x in sent)
    assert found.certified
    assert found.nodes.tolist() == local.nodes.tolist()
    assert (found.bounds.lower <= local.bounds.upper).all()
    assert (local.bounds.lower <= found.bounds.upper).all()


@pytest.mark.parametrize("directed", [False, True])
def test_bounds_hold_against_a_dense_exponential(client, directed):
    G = graph(60, directed=directed, weighted=True)
    A = G.adjacency.toarray()
    both = np.block([[0 * A, A], [A.T, 0 * A]])
    with gn.cluster.use(client, split=True):
        assert_inside(gn.subgraph_centrality(G, weighted=True), np.diag(linalg.expm(A)), 1e-12)
        assert_inside(gn.hub_centrality(G, weighted=True), np.diag(linalg.expm(both))[:60], 1e-12)
        assert_ranks(gn.top_nodes(G, 3, weighted=True), np.diag(linalg.expm(A)), 3)


FUNCTIONS = {
    "hits": lambda G: gn.hits(G).hubs,
    "radius": gn.spectral_radius,
    "estrada": lambda G: gn.estrada_index(G, rtol=1e-3, seed=1).value,
    "bilinear": lambda G: gn.bilinear_form(G, np.arange(G.n_nodes) % 2.0).value,
    "block": lambda G: gn.pagerank(G, personalization=np.eye(G.n_nodes, 5), tol=1e-6),
    "normalised": lambda G: gn.communicability(G, 0, normalized=True).value,
    "quadrature": lambda G: gn.quadrature(G, np.ones(G.n_nodes)).value,
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_other_functions_on_products(client, sent, name):
    G = graph(100)
    with gn.cluster.use(client, split=True):
        found = FUNCTIONS[name](G)
    assert any(x.method == "multiply" for x in sent)
    np.testing.assert_allclose(found, FUNCTIONS[name](G), rtol=1e-3 if name == "estrada" else 1e-6)


@pytest.mark.parametrize("job", [gn.betweenness, gn.core_number, gn.fiedler_vector])
def test_any_other_says_that_it_runs_on_the_caller(client, sent, job):
    G = graph()
    with gn.cluster.use(client, split=True), pytest.warns(GpunetWarning) as said:
        found = job(G)
    [message] = [str(x.message) for x in said]
    assert job.__name__ in message
    assert "runs on the caller" in message
    assert not sent
    np.testing.assert_array_equal(found, job(G))


@pytest.mark.parametrize("A", [sparse.csr_array((0, 0)), sparse.csr_array((3, 3)), star(2000)])
def test_fewer_rows_than_parts_and_a_row_that_outweighs_the_rest(client, A):
    with gn.cluster.use(client, split=True):
        found = gn.pagerank(A), gn.katz(A, 0.01)
    np.testing.assert_allclose(found, (gn.pagerank(A), gn.katz(A, 0.01)), rtol=1e-8)


def test_each_worker_holds_a_share_once_and_no_longer_than_the_caller(client, sent):
    G = graph(5000)
    with gn.cluster.use(client, split=True):
        gn.pagerank(G)
        gn.katz(G)
        assert sum(len(x.indices) for x in parts_in(sent)) == sum(held(client)) == 2 * G.n_edges
        assert max(held(client)) < 1.1 * G.n_edges
        del G
        gc.collect()
        small = graph(50)
        gn.pagerank(small)
        assert sum(held(client)) == 2 * small.n_edges
    assert held(client) == [0, 0]


@pytest.mark.parametrize("weighted", [False, True])
def test_a_stored_graph_is_mapped_unless_another_has_taken_its_place(
    client, sent, tmp_path, weighted
):
    gn.write(graph(weighted=True), tmp_path / "a.gpunet")
    G = gn.read(tmp_path / "a.gpunet")
    with gn.cluster.use(client, split=True):
        mapped = gn.katz(G, weighted=weighted)
    assert all(isinstance(x.indices, InFile) for x in parts_in(sent))
    assert all(isinstance(x.data, InFile) == weighted for x in parts_in(sent))
    sent.clear()
    gn.write(graph(200), tmp_path / "a.gpunet")
    with gn.cluster.use(client, split=True):
        np.testing.assert_array_equal(gn.katz(G, weighted=weighted), mapped)
    assert not any(isinstance(x.indices, InFile) for x in parts_in(sent))


@pytest.mark.parametrize("weighted", [False, True])
def test_popular_columns_and_wide_blocks_in_many_rounds(client, monkeypatch, sent, weighted):
    monkeypatch.setattr(popular, "LEAST_NODES", 1)
    monkeypatch.setattr(popular, "MOST_LINES", 9)
    monkeypatch.setattr(product, "LEAST_EXCHANGE", 1)
    G = graph(weighted=weighted)
    with gn.cluster.use(client, split=True):
        shared = gn.subgraph_centrality(G, range(9), weighted=weighted)
    assert all(x.arguments[3] is not None for x in sent if x.method == "begin")
    monkeypatch.delattr(os, "memfd_create", raising=False)
    with gn.cluster.use(client, split=True):
        by_sockets = gn.subgraph_centrality(G, range(9), weighted=weighted)
    np.testing.assert_array_equal(by_sockets.value, shared.value)
    truth = np.diag(linalg.expm(G.adjacency.toarray()))
    assert_inside(shared, truth[:9], 1e-12)


@pytest.mark.long
@pytest.mark.parametrize("directed", [False, True])
def test_the_caller_holds_no_entries(client, tmp_path, directed):
    A = gn.gnm(150_000, 12_000_000, directed=directed, seed=1).astype(float)
    A.data += A.indices % 3 if directed else 1
    gn.write(A, tmp_path / "a.gpunet")
    G = gn.read(tmp_path / "a.gpunet")
    with gn.cluster.use(client, split=True):
        gn.pagerank(graph(30_000, directed=directed, weighted=True), weighted=True)  # imports
        _, peak = peak_of(lambda: gn.top_nodes(G, measure="pagerank", weighted=True))
    assert peak < 2 * G.n_edges  # half of one array of columns
    assert directed or peak < 128 * G.n_nodes


@pytest.mark.long
@pytest.mark.parametrize("victims", [1, 2])
def test_workers_that_die_change_no_bit(client, victims):
    G = graph(3000, weighted=True)
    client.wait_for_workers(2)
    pids = list(client.run(os.getpid).values())[:victims]
    with gn.cluster.use(client, split=True):
        expected = gn.katz(G, weighted=True)
        with at_product(7, lambda: [os.kill(pid, signal.SIGKILL) for pid in pids]):
            np.testing.assert_array_equal(gn.katz(G, weighted=True), expected)
    client.wait_for_workers(2)


@pytest.mark.long
def test_a_worker_that_joins_takes_its_share_and_changes_no_bit(monkeypatch):
    G = graph(3000)
    monkeypatch.setattr(crew, "SECONDS_BETWEEN_ROLL_CALLS", 0.001)
    with local_cluster(1, 1) as client, gn.cluster.use(client, split=True):
        expected = gn.pagerank(G)
        with at_product(5, lambda: (client.cluster.scale(3), client.wait_for_workers(3))):
            np.testing.assert_array_equal(gn.pagerank(G), expected)
        assert sum(held(client)) == 2 * G.n_edges
        assert max(held(client)) < 0.4 * 2 * G.n_edges


@pytest.mark.long
@pytest.mark.parametrize("split", [False, True])
def test_a_lost_scheduler(monkeypatch, split):
    G = graph(3000)
    monkeypatch.setattr(crew, "SECONDS_BETWEEN_ROLL_CALLS", 0.001)
    job = gn.pagerank if split else gn.closeness
    impatient = dask.config.set({"distributed.comm.timeouts.connect": "5s"})  # as the client closes
    with impatient, local_cluster(1, 1) as client, gn.cluster.use(client, split=split):
        job(G)
        client.sync(client.cluster.scheduler.close)
        with pytest.raises(gn.BackendError, match="scheduler no longer answers"):
            job(G)


def test_an_interrupt_frees_the_workers_and_the_block_goes_on(client):
    def interrupt():
        assert min(held(client)) > 0
        raise KeyboardInterrupt

    G = graph()
    with gn.cluster.use(client, split=True):
        with at_product(3, interrupt), pytest.raises(KeyboardInterrupt):
            gn.pagerank(G)
        soon(lambda: held(client) == [0, 0])
        assert gn.pagerank(G).sum() == pytest.approx(1)


@pytest.mark.long
def test_a_killed_caller_frees_the_workers(client):
    code = f"""
import distributed, gpunet as gn
G = gn.Graph(gn.gnp(500, seed=1))
with gn.cluster.use(distributed.Client({client.scheduler.address!r}), split=True):
    print(gn.pagerank(G).sum(), flush=True)
    input()"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as caller:
        caller.stdout.readline()
        assert min(held(client)) > 0
        caller.kill()
    soon(lambda: held(client) == [0, 0])


def test_threads_that_share_a_block(client):
    graphs = graph(300), graph(400)
    with gn.cluster.use(client, split=True), ThreadPoolExecutor(2) as pool:
        expected = list(map(gn.pagerank, graphs))
        futures = [pool.submit(copy_context().run, gn.pagerank, G) for G in graphs]
        for future, values in zip(futures, expected, strict=True):
            np.testing.assert_array_equal(future.result(), values)


def test_a_share_that_does_not_fit(client):
    client.run(gn.set_memory_limit, "1kB")
    try:
        with gn.cluster.use(client, split=True), pytest.raises(gn.TooLargeError, match="Add work"):
            gn.pagerank(graph())
    finally:
        client.run(gn.set_memory_limit, None)


def test_workers_that_cannot_be_reached(client, monkeypatch):
    async def refuse(*_, **__):
        raise OSError("no route")

    monkeypatch.setattr(link, "connect", refuse)
    monkeypatch.setattr(shares, "MAX_LOSSES", 2)
    with gn.cluster.use(client, split=True), pytest.raises(gn.BackendError, match="directly"):
        gn.pagerank(graph())


def test_progress_is_shown_while_the_matrix_is_shared_out(client):
    stages = set()
    with gn.cluster.use(client, split=True), progress.listening(lambda x, *_: stages.add(x)):
        gn.pagerank(graph())
    assert "Sharing out the matrix" in stages


@given(st.lists(st.integers(1, 50), min_size=1, max_size=40), st.integers(1, 6), st.integers(1, 6))
def test_shares_stay_even_as_workers_come_and_go(sizes, before, after):
    first = balanced(sizes, {str(x): set() for x in range(before)})
    second = balanced(sizes, {str(x): first.get(str(x), set()) for x in range(after)})
    assert sorted(part for share in second.values() for part in share) == list(range(len(sizes)))
    loads = [sum(sizes[part] for part in share) for share in second.values()]
    assert max(loads) - min(loads) <= max(sizes)
    assert balanced(sizes, second) == second


@given(st.lists(st.integers(0, 300), max_size=60))
def test_the_parts_cover_every_row_once(lengths):
    indptr = np.cumsum([0, *lengths]).astype(np.int32)
    parts = parts_of(reference, Csr(indptr, np.zeros(indptr[-1], np.int32)), 1.0, is_symmetric=True)
    assert (parts.cuts[0], parts.cuts[-1]) == (0, len(lengths))
    assert (np.diff(parts.cuts) > 0).all()
    assert sum(parts.sizes) == sum(lengths) + len(lengths)


@pytest.mark.long
@pytest.mark.parametrize("way", ["--scheduler", "--workers"])
def test_the_command(client, tmp_path, way):
    G = graph()
    gn.write(G, tmp_path / "a.gpunet")
    cluster = [way, client.scheduler.address if way == "--scheduler" else "2", "--split"]
    command = [sys.executable, "-m", "gpunet", "top", "a.gpunet", "--json", *cluster]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert found["certified"]
    assert [row["value"] for row in found["ranking"]] == pytest.approx(gn.top_nodes(G).values, 1e-5)
