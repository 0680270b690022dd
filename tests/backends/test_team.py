"""Kernels whose threads share their phases."""

from concurrent.futures import ThreadPoolExecutor

import igraph
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

import gpunet as gn
from gpunet._support import progress
from gpunet.backends.numba import jit, shared_queue, team
from tests.graphs import path

GRAPHS = {
    "attachment": lambda: gn.preferential_attachment(30_000, 4, seed=1),
    "arcs": lambda: gn.gnp(30_000, 3 / 30_000, directed=True, seed=1),
    "mesh": lambda: sparse.kronsum(path(40), sparse.kronsum(path(40), path(40)), "csr"),
}


@pytest.fixture(autouse=True)
def _eager_teams(monkeypatch):
    """Every job gets all threads, which pause often."""
    for module in (team, shared_queue):
        monkeypatch.setattr(module, "WORK_PER_THREAD", 1)
    monkeypatch.setattr(team, "WORK_PER_SEAT", 1)
    monkeypatch.setattr(jit, "BETWEEN_PAUSES", 50_000)
    with gn.use_backend("numba"):
        yield


@pytest.mark.parametrize("count", [1, 2, 7])
@pytest.mark.parametrize("name", GRAPHS)
def test_a_search_and_peeling_agree_with_peers_on_any_number_of_threads(threads, name, count):
    threads(count)
    A = GRAPHS[name]()
    source = int(np.diff(A.indptr).argmax())
    distances = csgraph.shortest_path(A, unweighted=True, indices=source)
    np.testing.assert_array_equal(gn.path_lengths(A, source), distances)

    is_directed = name == "arcs"
    edges = np.column_stack((A if is_directed else sparse.triu(A)).nonzero())
    cores = igraph.Graph(A.shape[0], edges, directed=is_directed).coreness()
    np.testing.assert_array_equal(gn.core_number(A), cores)
    with gn.use_backend("numpy"):
        order = gn.degeneracy_order(A)
    np.testing.assert_array_equal(gn.degeneracy_order(A), order)


def test_a_ranking_has_the_same_bits_on_any_number_of_threads_and_callers(threads):
    G = gn.Graph(GRAPHS["attachment"]())

    def upper_bounds(_=None):
        with gn.use_backend("numba"):
            return gn.top_nodes(G, beta=0.3).bounds.upper

    threads(1)
    alone = upper_bounds()
    threads(5)
    with ThreadPoolExecutor(3) as callers:
        for together in callers.map(upper_bounds, range(6)):
            np.testing.assert_array_equal(together, alone)


def test_a_team_that_is_stopped_between_tickets_leaves_the_next_call_working(threads):
    def stop_at_a_pause(stage, *_):
        if stage == "Working":  # no report has been made yet
            raise KeyboardInterrupt

    threads(1)
    G = gn.Graph(GRAPHS["mesh"]())
    with pytest.raises(KeyboardInterrupt), progress.listening(stop_at_a_pause):
        gn.Graph(G.adjacency)
    threads(3)
    assert gn.spectral_radius(G) == pytest.approx(6 * np.cos(np.pi / 41), rel=1e-12)
