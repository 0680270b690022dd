"""Small graphs, and independent answers to test against."""

import json
import subprocess
import sys
import tracemalloc
from functools import cache

import networkx as nx
import numpy as np
from hypothesis import strategies as st
from scipy import sparse

import gpunet as gn

UNDIRECTED = [
    "karate.graph",
    "NDyeast.net",
    "YeastS.net",
    "geom.net",
    "power.graph",
    "as-22july06.graph",
    "email-Enron.txt.gz",
    "cond-mat-2005.graph",
    "facebook.mat",
    "usroads-48.mat",
]


NASTY = ["<script>alert(1)</script>", "$x^$", "[bold]", "=1+1"]
CHOICES = [{}, {"function": "resolvent"}, {"beta": 0.3}, {"function": "resolvent", "damping": 0.1}]


def matrix(G):
    if not len(G):
        return sparse.csr_array((0, 0))
    return nx.to_scipy_sparse_array(G, weight=None, dtype=float)


def dense(x):
    x = x.adjacency if isinstance(x, gn.Graph) else x
    return x if isinstance(x, np.ndarray) else gn.asnumpy(x.toarray())


def karate():
    return matrix(nx.karate_club_graph())


def clique(n):
    return sparse.csr_array(1 - np.eye(n))


def path(n):
    return gn.Graph.from_edges(np.arange(n - 1), np.arange(1, n), n=n).adjacency


def star(leaves):
    return gn.Graph.from_edges(np.zeros(leaves, int), np.arange(1, leaves + 1)).adjacency


def apart(*parts):
    return sparse.csr_array(sparse.block_diag(parts))


@cache
def network(data, name):
    return gn.read(data / "networks" / name)


@cache
def expected(data, folder="networks"):
    return json.loads((data / folder / "expected.json").read_text())


def awkward(seed):
    """Disconnected, regular, bipartite, with twins, a clique with a tail, and so on."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4, 45))
    some = nx.gnp_random_graph(n, rng.uniform(0.03, 0.5), seed)
    twins = some.copy()
    twins.add_edges_from((n + node, other) for node in range(3) for other in some[node])
    G = [
        lambda: some,
        lambda: twins,
        lambda: nx.disjoint_union(some, some),
        lambda: nx.disjoint_union(nx.complete_graph(n), nx.random_labeled_tree(n, seed=seed)),
        lambda: nx.random_regular_graph(3, 2 * n, seed),
        lambda: nx.bipartite.random_graph(n, n // 2, 0.3, seed),
        lambda: nx.lollipop_graph(n, int(rng.integers(1, 14))),
        lambda: nx.barabasi_albert_graph(3 * n, 2, seed),
        lambda: nx.random_geometric_graph(4 * n, 0.9 / np.sqrt(n), seed=seed),
        lambda: nx.grid_2d_graph(n // 4 + 1, 7),
        lambda: nx.barbell_graph(n // 2 + 1, 3),
    ][seed % 11]()
    order = rng.permutation(len(G))
    return matrix(G)[order][:, order]


def with_weights(A, seed):
    """Symmetric random weights, and some loops."""
    rng, upper = np.random.default_rng(seed), sparse.triu(A).astype(float)
    upper.data = rng.uniform(0.1, 2, upper.nnz)
    loops = sparse.diags_array(rng.uniform(0, 3, A.shape[0]) * (rng.random(A.shape[0]) < 0.3))
    return sparse.csr_array(upper + upper.T + loops)


def weighted_case(seed):
    """An awkward graph with options for the walk measures; every third has weights."""
    A, options = awkward(seed), CHOICES[seed % 4]
    return (with_weights(A, seed), {**options, "weighted": True}) if seed % 3 == 2 else (A, options)


@st.composite
def edge_lists(draw, max_nodes=12):
    n = draw(st.integers(1, max_nodes))
    pairs = draw(st.lists(st.tuples(st.integers(0, n - 1), st.integers(0, n - 1)), max_size=40))
    return n, *np.array(pairs, dtype=int).reshape(-1, 2).T


def walk_matrix(A, function="exp", beta=1.0, damping=0.95, **_):
    """f(A) by a series of non-negative terms, which gets even its tiny entries right."""
    A = dense(A)
    identity = np.eye(len(A))
    if function == "resolvent":
        total, power = identity, A * damping / (np.linalg.eigvalsh(A).max() or 1)
        for _ in range(14):  # 2¹⁴ terms
            total, power = total + total @ power, power @ power
        return total
    total, term, k = identity.copy(), identity, 0
    while (term > 1e-18 * total).any():
        k += 1
        term = term @ A * (beta / k)
        total += term
    return total


def assert_inside(bounds, truth, slack=0.0):
    lower, value, upper = map(gn.asnumpy, (bounds.lower, bounds.value, bounds.upper))
    slack = slack * np.abs(truth)
    assert np.all(lower <= truth + slack)
    assert np.all(truth - slack <= upper)
    assert np.all((lower <= value) & (value <= upper))


def assert_narrow(bounds, truth, slack=2e-14):
    """The bounds hold, and are within 1e-6 of the largest entry."""
    assert bounds.converged
    assert bounds.value.shape == np.shape(truth)
    assert_inside(bounds, truth, slack)
    assert np.max(gn.asnumpy(bounds.upper - bounds.lower)) <= 1.001e-6 * np.max(np.abs(truth))


def assert_ranks(ranking, truth, k, rtol=1e-6):
    """The certificate's promise, against the true values."""
    nodes = gn.asnumpy(ranking.nodes)
    assert ranking.certified
    assert len(set(nodes.tolist())) == min(k, np.isfinite(truth).sum())
    assert_inside(ranking.bounds, truth[nodes], 2e-14)
    rest = truth.astype(float)
    for node in nodes:
        assert rest.max() <= truth[node] + rtol * abs(truth[node])
        rest[node] = -np.inf


def python(code, **options):
    """The output of a fresh interpreter."""
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=240, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def peak_of(call):
    """The result of a call, and the most bytes that it held. Mapped files do not count."""
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def assert_same_graph(G, H):
    """In all that a caller can see, but for the notes."""
    assert (repr(G), G.has_weights, G.n_loops) == (repr(H), H.has_weights, H.n_loops)
    assert [(type(x), x) for x in G.labels.tolist()] == [(type(x), x) for x in H.labels.tolist()]
    np.testing.assert_equal((dict(G.node_data), G.sides), (dict(H.node_data), H.sides))
    for A, B in ((G.adjacency, H.adjacency), (G.lengths, H.lengths)):
        assert (A is None) == (B is None)
        if A is not None:
            np.testing.assert_equal((A.indptr, A.indices), (B.indptr, B.indices))
            np.testing.assert_allclose(A.data, B.data, rtol=1e-14)
