"""What only the GPU backend has to get right: where data lives, waits, and a full card."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import gpunet as gn
from gpunet.backends import diagnosis, selection, verify
from gpunet.backends.contract import Backend
from tests.graphs import dense, karate, matrix, network, star


@pytest.mark.parametrize("name", ["karate.graph", "power.graph"])
def test_the_top_ten_equal_the_cpus(cupy, data, name):
    ours = gn.top_nodes(network(data, name))
    with gn.use_backend("numba"):
        theirs = gn.top_nodes(network(data, name))
    assert ours.certified
    assert ours.nodes.tolist() == theirs.nodes.tolist()
    np.testing.assert_allclose(ours.values, theirs.values, rtol=1e-6)


def test_results_live_where_the_input_lives(cupy):
    from cupyx.scipy import sparse as on_device

    arcs = sparse.csr_array(sparse.triu(karate()))
    assert isinstance(gn.top_nodes(karate()).nodes, np.ndarray)
    np.testing.assert_array_equal(dense(gn.Graph(on_device.csc_array(arcs))), dense(arcs))
    for A in (on_device.csr_array(karate()), cupy.asarray(dense(karate()))):
        for backend in ("cupy", "numpy"):
            with gn.use_backend(backend):
                ranking = gn.top_nodes(A, 3)
                results = ranking.nodes, ranking.bounds.lower, gn.connected_components(A)
                assert all(isinstance(x, cupy.ndarray) for x in results)
                assert ranking.nodes.tolist() == [33, 0, 32]
                assert "128.095" in str(ranking)
                assert isinstance(gn.largest_component(A).adjacency, on_device.csr_array)


def test_generators_and_files_give_host_data_unless_asked(cupy, tmp_path):
    (tmp_path / "edges.txt").write_text("a b\nb c\n")
    assert sparse.issparse(gn.gnp(50, seed=1))
    assert (gn.gnp(50, seed=1, device=True).get() != gn.gnp(50, seed=1)).nnz == 0
    assert sparse.issparse(gn.read(tmp_path / "edges.txt").adjacency)
    assert selection.is_on_device(gn.read(tmp_path / "edges.txt", device=True).adjacency)


def test_a_graph_is_uploaded_once(standin):
    A = gn.gnp(300, 0.3, seed=1)
    G, sent = gn.Graph(A), []
    for _ in range(2):
        standin.counts.clear()
        gn.subgraph_centrality(G, [1, 2]), gn.connected_components(G), gn.spectral_radius(G)
        sent.append(standin.counts["up"])
    assert sent[0] - sent[1] == A.indptr.nbytes + A.indices.nbytes
    assert sent[1] < A.indptr.nbytes


def test_a_graph_on_the_device_never_comes_back(standin):
    A = gn.preferential_attachment(1500, 6, seed=1, device=True)
    gn.top_nodes(gn.largest_component(A))
    assert standin.counts["down"] < A.indices.nbytes / 4
    assert standin.counts["up"] < A.indices.nbytes / 10


@pytest.mark.parametrize(
    ("make", "job"),
    [
        (star, lambda A: gn.top_nodes(A, 1, beta=0.01)),
        (lambda n: matrix(nx.cycle_graph(n)), lambda A: gn.subgraph_centrality(A, rtol=0.01)),
        (lambda n: matrix(nx.path_graph(n)), gn.connected_components),
        (lambda n: n, lambda n: gn.gnp(n, seed=1)),
    ],
)
def test_synchronisations_do_not_grow_with_n(standin, make, job):
    waits = []
    for n in (300, 2400):
        given = make(n)
        standin.counts.clear()
        job(given)
        waits.append(standin.counts["syncs"])
    assert 0 < waits[1] <= waits[0]


def test_runs_repeat_to_the_last_bit(cupy):
    A = gn.preferential_attachment(400, 6, seed=1)
    np.testing.assert_array_equal(gn.top_nodes(A).bounds.upper, gn.top_nodes(A).bounds.upper)


def test_a_full_card_gets_smaller_batches_and_then_the_size(standin, monkeypatch):
    A = gn.preferential_attachment(300, seed=1)
    expected = gn.top_nodes(A).nodes
    monkeypatch.setattr(standin.card, "largest_allocation", 100_000)
    np.testing.assert_array_equal(gn.top_nodes(A).nodes, expected)
    monkeypatch.setattr(standin.card, "largest_allocation", 1000)
    with pytest.raises(gn.TooLargeError, match="GPU memory.*needs at least 1 MB.*numba"):
        gn.top_nodes(A)


def test_automatic_selection_takes_the_gpu_for_large_jobs(cupy, monkeypatch):
    monkeypatch.setattr(diagnosis, "driver_version", lambda: 13000)
    with gn.use_backend("auto"):
        assert gn.get_backend() == "cupy"
        assert selection.backend_for(100).name == "numpy"


def test_every_backend_has_the_whole_contract_and_verify_covers_it(backend):
    operations = {name for name in vars(Backend) if not name.startswith("_")}
    assert operations <= set(vars(selection.load(backend)))
    housekeeping = {"asarray", "to_host", "free_memory", "to_sparse", "block", "repeat", "describe"}
    assert operations - housekeeping == set(verify.CHECKS)
