"""Under a limit far below a stored graph's size, a job keeps within it, or is refused."""

import threading
import weakref

import numpy as np
import pytest
from scipy import sparse

import gpunet as gn
from gpunet.backends import threads
from tests.graphs import peak_of

SCALE = 13
N = 2**SCALE


def top(measure, **options):
    return lambda G, weighted: gn.top_nodes(G, measure=measure, weighted=weighted, **options).values


# Each job, and the bytes for each node that it gets in an undirected and in a directed graph.
JOBS = {
    "subgraph": (top("subgraph"), 512, 512),
    "starting convenience": (top("starting_convenience", beta=1e-3), 512, 512),
    "communicability": (top("communicability", source=0, beta=1e-3), 512, 512),
    "hubs": (top("hub"), 1024, 1024),
    "PageRank": (top("pagerank"), 256, 256),
    "Katz": (top("katz"), 256, 512),
    "eigenvector": (top("eigenvector"), 256, 512),
    "components": (lambda G, _: gn.connected_components(G, strong=True), 256, 256),
    "degrees": (lambda G, weighted: gn.degree(G, weighted=weighted), 256, 256),
    "one search": (lambda G, _: gn.path_lengths(G, 0), 256, 256),
    "one route": (lambda G, _: gn.shortest_path(G, 0, 77).nodes, 256, 256),
}
OF_ALL_ENTRIES = {
    "adjacency": lambda G: G.adjacency,
    "edges": lambda G: G.to_arrow(),
    "reciprocity": gn.reciprocity,
    "chain": lambda G: gn.chain(G, 0),
    "communities": gn.communities,
    "directed_from": lambda G: gn.directed_from(G, G),
}


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """By direction: a plain undirected graph, and a directed one with weights and loops."""
    folder = tmp_path_factory.mktemp("large")
    gn.gnp(N, 300 / N, seed=1, store=folder / "plain.gpunet")
    A = gn.rmat(SCALE, 400, seed=1, directed=True)
    A.data = 1.0 + A.indices % 5
    gn.write(A + sparse.eye_array(N), folder / "arcs.gpunet")
    gn.rmat(SCALE, 400, seed=1, store=folder / "hubs.gpunet")
    return {path.stem: path for path in folder.iterdir()}


@pytest.mark.long
@pytest.mark.parametrize("name", JOBS)
@pytest.mark.parametrize("graph", ["hubs", "arcs"])
def test_a_job_that_streams_keeps_within_the_limit(folders, limit, graph, name):
    job, *sizes = JOBS[name]
    weighted = graph == "arcs"
    size = N * sizes[weighted]
    with gn.use_backend("numba"):
        expected = job(gn.read(folders[graph]), weighted)
        limit(size)
        job(gn.read(folders[graph]), weighted)  # compiles
        found, peak = peak_of(lambda: job(gn.read(folders[graph]), weighted))
    assert peak <= size < sum(file.stat().st_size for file in folders[graph].iterdir())
    np.testing.assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize("name", OF_ALL_ENTRIES)
def test_any_other_job_says_what_it_needs(folders, host, limit, name):
    G = gn.read(folders["plain"])
    limit(512 * N)
    with pytest.raises(gn.TooLargeError, match=r"needs about .*MB of memory"):
        OF_ALL_ENTRIES[name](G)


@pytest.mark.long
@pytest.mark.parametrize("measure", ["subgraph", "pagerank", "katz", "eigenvector"])
@pytest.mark.parametrize("model", ["rmat", "gnm"])
def test_a_top_10_runs_in_128_bytes_a_node(tmp_path, limit, model, measure):
    n = 2**17
    sizes = {"rmat": (17, 16), "gnm": (n, 5 * n)}
    G = getattr(gn, model)(*sizes[model], seed=1, store=tmp_path / "lean.gpunet")
    with gn.use_backend("numba"):
        expected = gn.top_nodes(G, measure=measure)
        limit(128 * n)
        gn.top_nodes(G, measure=measure)  # compiles
        found, peak = peak_of(lambda: gn.top_nodes(G, measure=measure))
    assert found.certified
    assert found.nodes.tolist() == expected.nodes.tolist()
    assert peak <= 128 * n


@pytest.mark.parametrize("measure", ["pagerank", "katz", "eigenvector"])
def test_a_ranking_stops_once_it_is_proved(host, measure):
    G = gn.Graph(gn.preferential_attachment(3000, 4, seed=1))
    rough, fine = (gn.top_nodes(G, 3, measure=measure, rtol=rtol) for rtol in (1e-3, 1e-8))
    assert rough.certified
    assert rough.nodes.tolist() == fine.nodes.tolist()
    assert rough.matvecs < fine.matvecs
    assert np.all((rough.bounds.lower <= fine.values) & (fine.values <= rough.bounds.upper))


def test_a_helper_that_comes_late_keeps_no_array_alive():
    is_released = threading.Event()
    gn.set_num_threads(2)
    try:
        for _ in range(2):
            threads._pool(2).submit(is_released.wait)
        array = np.zeros(1)
        alive = weakref.ref(array)
        threads.run_together(lambda *_, held=array: True, 2)
        del array
        assert alive() is None
    finally:
        is_released.set()
        gn.set_num_threads(None)
