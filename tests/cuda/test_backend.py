"""What only the GPU backend has to get right: where data lives, and what a caller may pass."""

import inspect
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import gpunet as gn
from gpunet.backends import costs, diagnosis, exercises, selection, verify
from gpunet.backends.contract import Backend
from tests.cuda.families import FAMILIES, on_host
from tests.graphs import apart, dense, karate, matrix, network, star

HOUSEKEEPING = {"compiled", "asarray", "to_host", "fetch", "to_sparse", "block", "describe"}
HOUSEKEEPING |= {"free_memory", "current_card", "share", "is_compiled"}
SETTINGS = {"asnumpy", "show_progress", "get_backend", "set_backend", "use_backend"}
SETTINGS |= {"set_memory_limit", "set_num_threads"}


@pytest.mark.parametrize("name", ["karate.graph", "power.graph"])
def test_the_top_ten_equal_the_cpus(cupy, data, name):
    ours = gn.top_nodes(network(data, name))
    with gn.use_backend("numba"):
        theirs = gn.top_nodes(network(data, name))
    assert ours.certified
    assert ours.nodes.tolist() == theirs.nodes.tolist()
    np.testing.assert_allclose(ours.values, theirs.values, rtol=1e-6)


@pytest.mark.parametrize("few", [0, 20])
@pytest.mark.parametrize("method", ["auto", "gauss", "lowrank", "hybrid"])
@pytest.mark.parametrize("measure", ["subgraph", "starting_convenience"])
@pytest.mark.parametrize("options", [{"beta": 3}, {"function": "resolvent"}])
def test_candidates_may_stay_on_the_device(cupy, monkeypatch, few, method, measure, options):
    monkeypatch.setattr(costs, "ON_GPU", costs.ON_GPU._replace(few=few))
    A = apart(gn.small_world(150, 2, 0.1, seed=1), karate(), karate())
    steps = []
    ours = gn.top_nodes(A, 25, measure=measure, method=method, callback=steps.append, **options)
    with gn.use_backend("numpy"):
        theirs = gn.top_nodes(A, 25, measure=measure, **options)
    assert ours.certified
    assert ours.nodes.tolist() == theirs.nodes.tolist()
    np.testing.assert_allclose(ours.values, theirs.values, rtol=1e-6)
    assert set(ours.nodes.tolist()) <= set(steps[-1].nodes.tolist())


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


def test_a_graph_is_uploaded_once(mock):
    A = gn.gnp(300, 0.3, seed=1)
    G = gn.Graph(A)

    def three_jobs():
        gn.subgraph_centrality(G, [1, 2])
        gn.connected_components(G)
        gn.spectral_radius(G)

    assert mock.counted(three_jobs).uploaded >= A.indptr.nbytes + A.indices.nbytes
    assert mock.counted(three_jobs).uploaded < A.indptr.nbytes


def test_a_graph_on_the_device_never_comes_back(mock):
    A = gn.preferential_attachment(3000, 12, seed=1, device=True)
    counts = mock.counted(lambda: gn.top_nodes(gn.largest_component(A)))
    assert counts.downloaded < A.indices.nbytes / 4
    assert counts.uploaded < A.indices.nbytes / 10


@pytest.mark.parametrize(
    ("make", "job"),
    [
        (star, lambda A: gn.top_nodes(A, 1, beta=A.shape[0] ** -0.5)),
        (lambda n: matrix(nx.cycle_graph(n)), lambda A: gn.subgraph_centrality(A, rtol=0.01)),
        (lambda n: matrix(nx.path_graph(n)), gn.connected_components),
        (lambda n: matrix(nx.path_graph(n)), lambda A: gn.path_lengths(A, 0)),
        (lambda n: matrix(nx.path_graph(n)), gn.core_number),
        (lambda n: n, lambda n: gn.gnp(n, seed=1)),
    ],
)
def test_waits_do_not_grow_with_n(mock, make, job):
    small, large = (mock.counted(lambda A=A: job(A)).waits for A in (make(250), make(2000)))
    assert 0 < large <= small


def test_runs_repeat_to_the_last_bit_however_the_threads_interleave(mock):
    A = sparse.csr_array(gn.preferential_attachment(1100, 2, seed=1) + star(1099) > 0)

    def results():
        bounds = gn.subgraph_centrality(A, range(20), beta=0.1)
        return [bounds.upper, gn.betweenness(A, samples=8), gn.pagerank(A), gn.degeneracy_order(A)]

    in_order = results()
    with mock.preempting():
        np.testing.assert_equal(results(), in_order)


def test_every_operation_agrees_while_threads_interleave(mock):
    with mock.preempting():
        assert all(found.agrees for found in verify.verify(selection.load("cupy"), 300))


def test_every_backend_has_the_whole_contract_and_verify_covers_it(backend):
    operations = {name for name in vars(Backend) if not name.startswith("_")}
    assert operations <= set(vars(selection.load(backend)))
    assert operations - HOUSEKEEPING == set(exercises.EXERCISES)


def test_every_public_function_is_a_job_and_has_a_call_among_the_families():
    names = {name for name in gn.__all__ if inspect.isfunction(getattr(gn, name))} - SETTINGS
    assert all(hasattr(getattr(gn, name), "__wrapped__") for name in names)
    assert names <= {name.split()[0] for name in FAMILIES}


def test_a_scalar_on_the_device_is_a_number(cupy):
    from cupyx.scipy.sparse import csr_array

    A = csr_array(karate())
    hub = gn.pagerank(A).argmax()
    alpha = cupy.asarray(0.1)
    pairs = [
        (gn.top_nodes(A, gn.core_number(A).max()).nodes, gn.top_nodes(A, 4).nodes),
        (gn.katz(A, alpha), gn.katz(A, 0.1)),
        (gn.subgraph_centrality(A, hub, beta=alpha), gn.subgraph_centrality(A, 33, beta=0.1)),
        (gn.closeness(A, [hub, 0]), gn.closeness(A, [33, 0])),
        (gn.closeness(A, iter(cupy.arange(2))), gn.closeness(A, [0, 1])),
        (gn.pagerank(A, personalization={0: alpha}), gn.pagerank(A, personalization={0: 1})),
        (gn.gnp(hub, alpha, seed=hub), gn.gnp(33, 0.1, seed=33)),
        (gn.Graph.from_edges([hub], [hub - 1]), gn.Graph.from_edges([33], [32])),
    ]
    for with_scalar, with_number in pairs:
        np.testing.assert_equal(on_host(with_scalar), on_host(with_number))
    with pytest.raises(gn.InputError, match="k=0.1 cannot be used"):
        gn.top_nodes(A, alpha)


def test_two_modes_and_least_lengths_on_the_device(cupy):
    ends = cupy.asarray([0, 0, 1]), cupy.asarray([0, 0, 1])
    G = gn.Graph.from_edges(*ends, weights=cupy.asarray([2.0, 3, 4]), two_mode=True)
    assert [side.tolist() for side in G.sides] == [[0, 1], [2, 3]]
    assert (G.adjacency.data.tolist(), G.lengths.data.tolist()) == ([5, 4, 5, 4], [2, 4, 2, 4])
    assert gn.Graph(cupy.ones((2, 3)), two_mode=True).n_edges == 6


def test_a_table_may_have_its_columns_on_the_device(cupy):
    table = {"source": [7, 8], "target": [8, 9], "weight": [0.5, 2], "year": [1, 2]}
    G = gn.Graph.from_table({name: cupy.asarray(column) for name, column in table.items()})
    assert G.labels.tolist() == [7, 8, 9]
    np.testing.assert_array_equal(dense(G), [[0, 0.5, 0], [0.5, 0, 2], [0, 2, 0]])


def test_a_fused_function_keeps_nan_and_takes_no_elements(cupy):
    backend = selection.load("cupy")

    def largest_and_sum(xp, x):
        return xp.array([x.max(), x.sum()])

    assert cupy.isnan(backend.fused(largest_and_sum, cupy.array([1, np.nan, 2]))).all()
    assert backend.fused(largest_and_sum, cupy.empty(0)).tolist() == [-np.inf, 0]
    with pytest.raises(TypeError, match="xp.where"):
        backend.fused(lambda xp, x: x if x > 0 else -x, cupy.ones(2))


def test_a_card_that_is_too_old_is_refused_at_the_start(cupy, monkeypatch):
    monkeypatch.setattr(diagnosis, "driver_version", lambda: 13000)
    monkeypatch.setattr(cupy.cuda, "Device", lambda: SimpleNamespace(compute_capability="61"))
    monkeypatch.setattr(selection, "_attempts", {})
    with gn.use_backend("auto"):
        assert gn.get_backend() == "numba"
    with pytest.raises(gn.BackendError, match="sm_61, and gpunet needs sm_70"):
        gn.set_backend("cupy")


def test_verify_stops_at_an_error_that_leaves_the_card_unusable(cupy, monkeypatch):
    def fail(*_, **__):
        monkeypatch.setattr(selection.gpu(), "to_host", fail)
        raise RuntimeError("cudaErrorIllegalAddress")

    monkeypatch.setattr(selection.gpu(), "bincount", fail)
    *before, last = verify.verify(selection.gpu(), 60)
    assert [found for found in before if not found.agrees] == []
    assert (last.operation, "rest were not tried" in last.error) == ("bincount", True)


def test_beside_a_card_the_hosts_loops_are_compiled(cupy, monkeypatch):
    used = []
    monkeypatch.setattr(selection.kernels(), "compiled", lambda loop: used.append(loop) or loop)
    gn.spectral_radius(karate())
    assert used
