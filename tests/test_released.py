"""What earlier releases stored and exported still opens, whole, and gives the same answers."""

import importlib
import pickle
import shutil

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import expm

import gpunet as gn
from gpunet._support import progress
from gpunet._support.old_names import MOVED
from tests import test_public_api
from tests.conftest import DATA

LABELLED = ["csv", "gexf", "graphml", "mat", "net", "parquet"]
UNLABELLED = ["mtx", "npz"]


@pytest.fixture(params=["67c22fd", "db33735"])
def release(request):
    return folder_of(request.param)


@pytest.fixture(params=["db33735/directed"])
def release_with_arcs(request):
    return folder_of(request.param)


def folder_of(name):
    folder = DATA.parent / "released" / name
    if not folder.exists():
        pytest.skip("the files of earlier releases are absent: they lie beside GPUNET_DATA")
    return folder


@pytest.fixture
def results(release):
    return unpickled(release)


def unpickled(folder):
    return pickle.loads((folder / "results.pkl").read_bytes())


def resumed(job, G, stored, tmp_path, **options):
    """The job's result from a copy of a finished checkpoint, with no node done again."""
    folder = shutil.copytree(stored, tmp_path / job, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    nodes_done = []

    def note(stage, done, total):
        if total == G.n_nodes:
            nodes_done.append(done)

    with progress.listening(note):
        result = getattr(gn, job)(G, checkpoint=folder, **options)
    assert min(nodes_done, default=G.n_nodes) == G.n_nodes
    return result


def test_every_public_name_is_still_there(release):
    released = set((release / "public_api.txt").read_text().splitlines())
    assert not released - test_public_api.current()


@pytest.mark.parametrize("suffix", LABELLED + UNLABELLED)
def test_a_written_graph_opens(release, results, suffix):
    if (release.name, suffix) == ("67c22fd", "gexf"):
        pytest.skip("that release wrote no GEXF")
    G = gn.read(release / f"graph.{suffix}")
    original = results["graph"]
    order = np.arange(G.n_nodes)
    if suffix in LABELLED:
        order = np.array([G.labels.tolist().index(label) for label in original.labels])
    assert (G.n_nodes, G.n_edges, G.directed) == (300, 631, False)
    assert (G.adjacency[order][:, order] != original.adjacency).nnz == 0


def test_pickled_results_equal_fresh_ones(results, backend):
    G = results["graph"]
    ranking = gn.top_nodes(G, 5)
    assert results["ranking"].certified
    assert results["ranking"].labels.tolist() == ranking.labels.tolist()
    np.testing.assert_allclose(results["ranking"].values, ranking.values, rtol=1e-6)
    np.testing.assert_allclose(results["bounds"], expm(G.adjacency.toarray()).diagonal(), rtol=1e-6)
    np.testing.assert_array_equal(results["degrees"].counts, gn.degree_distribution(G).counts)
    assert repr(results["chain"]) == repr(gn.chain(G, 0))


def test_pickled_results_print_and_pickle_again(results):
    for result in results.values():
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert results["ranking"].to_pandas().label[0] == "n178"
    assert results["power_law"].xmin == 3


@pytest.mark.parametrize("job", ["betweenness", "closeness", "subgraph_centrality"])
def test_a_checkpoint_resumes(release, results, job, tmp_path):
    G = results["graph"]
    found = resumed(job, G, release / job, tmp_path)
    peer = getattr(nx, job.removesuffix("_centrality") + "_centrality")
    expected = peer(nx.from_scipy_sparse_array(G.adjacency))
    np.testing.assert_allclose(found, [expected[v] for v in range(G.n_nodes)], rtol=1e-6)


@pytest.mark.parametrize("suffix", ["gexf", "graphml"])
def test_written_arcs_open_with_their_lengths_and_node_data(release_with_arcs, suffix):
    original = unpickled(release_with_arcs)["graph"]
    G = gn.read(release_with_arcs / f"graph.{suffix}", length="length")
    G = G.subgraph(original.labels.tolist())
    assert (G.n_nodes, G.n_edges, G.directed) == (80, 388, True)
    assert (G.adjacency != original.adjacency).nnz == 0
    assert (G.lengths != original.lengths).nnz == 0
    for name in ("age", "team"):
        assert G.node_data[name].tolist() == original.node_data[name].tolist()


def test_pickled_results_on_arcs_equal_fresh_ones(release_with_arcs):
    results = unpickled(release_with_arcs)
    G = results["graph"]
    ranking = gn.top_nodes(G, 5, measure="hub", weighted=True)
    assert results["ranking"].labels.tolist() == ranking.labels.tolist()
    assert type(results["hits"]) is type(gn.hits(G))
    assert results["hits"].hubs.sum() == pytest.approx(1)
    start, *_, end = results["route"].labels
    assert repr(results["route"]) == repr(gn.shortest_path(G, start, end, weighted=True))
    for result in results.values():
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


@pytest.mark.parametrize(
    "job", ["closeness", "edge_betweenness", "hub_centrality", "subgraph_centrality"]
)
def test_a_checkpoint_on_weighted_arcs_resumes(release_with_arcs, job, tmp_path):
    G = unpickled(release_with_arcs)["graph"]
    found = resumed(job, G, release_with_arcs / job, tmp_path, weighted=True)
    fresh = getattr(gn, job)(G, weighted=True)
    if job == "edge_betweenness":
        found, fresh = found.data, fresh.data
    np.testing.assert_allclose(found, fresh, rtol=1e-6)


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_moved_module_answers_to_its_old_name(old, new):
    forwarded = importlib.import_module(old)
    module = importlib.import_module(new)
    name = next(name for name in vars(module) if not name.startswith("_"))
    assert getattr(forwarded, name) is getattr(module, name)


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("matrices.building", "laplacian"),
        ("matrices.eigenvector", "eigenvector_centrality"),
        ("matrices.fiedler", "fiedler_vector"),
        ("matrices.hitting", "hitting_times"),
        ("matrices.katz", "katz"),
        ("matrices.pagerank", "pagerank"),
        ("matrices.spectral", "spectral_radius"),
        ("walks.column", "communicability"),
    ],
)
def test_a_pickled_function_is_found_after_its_module_has_moved(module, name):
    assert pickle.loads(f"cgpunet.algorithms.{module}\n{name}\n.".encode()) is getattr(gn, name)
