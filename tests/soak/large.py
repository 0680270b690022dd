"""Large graphs whose sums have many equal terms, against closed forms.

Each has an equitable partition: all nodes of a class have as many neighbours in each other class.
So the walks from a class, or from a node that is one by itself, are those of a small quotient
matrix, which the oracle can take whole.
"""

import warnings
from typing import NamedTuple

import numpy as np
from scipy import sparse

import gpunet as gn
from tests.soak import oracle
from tests.soak.cases import assert_holds, assert_ranks

LARGEST = 1_000_000


class Layered(NamedTuple):
    """A graph whose classes are runs of nodes."""

    A: sparse.csr_array
    sizes: np.ndarray
    neighbours: np.ndarray  # [i, j]: the weight from a node of class i to all of class j

    @property
    def firsts(self):
        return np.cumsum(self.sizes) - self.sizes

    def scaled(self, weight):
        return Layered(self.A * weight, self.sizes, self.neighbours * oracle.LONG(weight))


def undirected(tails, heads):
    return gn.Graph.from_edges(tails, heads).adjacency


def tree(children):
    """Each node of level i has children[i] children. One level makes a star."""
    sizes = np.cumprod([1, *children])
    firsts = np.cumsum(sizes) - sizes
    parents = [firsts[i] + np.arange(sizes[i + 1]) // count for i, count in enumerate(children)]
    A = undirected(np.concatenate(parents), np.arange(1, sizes.sum()))
    return Layered(A, sizes, np.diag(children, 1) + np.eye(len(sizes), k=-1))


def two_hubs(leaves):
    """Both are joined to every leaf, so a run from one adds all the leaves at the other."""
    A = undirected(np.repeat([0, leaves + 1], leaves), np.tile(np.arange(1, leaves + 1), 2))
    return Layered(
        A, np.array([1, leaves, 1]), np.array([[0, leaves, 0], [1, 0, 1], [0, leaves, 0]])
    )


def ring(n, k):
    return Layered(gn.small_world(n, k, 0), np.array([n]), np.array([[2 * k]]))


def graph(rng, largest):
    n = int(largest / 30 ** rng.choice([0, rng.random()]))
    branches = int(n**0.5 * rng.uniform(0.2, 1))
    return [
        lambda: tree([n]),
        lambda: tree([branches, n // branches]),
        lambda: tree([int(n ** (1 / 3))] * 3),
        lambda: two_hubs(n),
        lambda: ring(n, int(rng.integers(1, 5))),
    ][rng.integers(5)]()


class Case:
    def __init__(self, seed, largest):
        self.rng = rng = np.random.default_rng([seed, 3])
        self.graph = graph(rng, largest).scaled(rng.choice([1.0, 0.1, rng.uniform(0.1, 3)]))
        self.A = self.graph.A
        self.radius = np.abs(np.linalg.eigvals(self.graph.neighbours.astype(float))).max()
        self.options = {"weighted": True, "rtol": rng.choice([1e-6, 1e-6, 1e-8])}
        if rng.random() < 0.7:
            self.options["beta"] = 10 ** rng.uniform(-1, 2.5) / self.radius
        else:
            self.options |= {"function": "resolvent", "alpha": rng.uniform(0.3, 0.95) / self.radius}

    def walks(self):
        """[i, j]: from a node of class i to all of class j. The similarity keeps the norm small."""
        roots = np.sqrt(self.graph.sizes.astype(oracle.LONG))
        symmetric = roots[:, None] * self.graph.neighbours / roots
        if "beta" in self.options:
            walks = oracle.exponential(symmetric, self.options["beta"])
        else:
            walks = oracle.resolvent(symmetric, self.options["alpha"])
        return walks._replace(matrix=walks.matrix / roots[:, None] * roots, error=4 * walks.error)

    def by_node(self, truth):
        return oracle.Truth(*(np.repeat(ends, self.graph.sizes) for ends in truth))


def check(seed, largest=LARGEST):
    """Raises if a claim is false. Returns whether the call reached its tolerance."""
    case = Case(seed, largest)
    jobs = ON_ANY_GRAPH + FROM_A_ROOT * bool(case.graph.sizes[0] == 1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The bounds hold")
        return jobs[case.rng.integers(len(jobs))](case)


def bounded(bounds, truth):
    assert_holds(bounds, truth)
    return bounds.converged


def ranked(ranking, truth, source=None):
    assert_ranks(ranking, truth, source)
    return ranking.certified


def all_walks(case):
    walks = case.walks()
    bounds = gn.bilinear_form(case.A, np.ones(case.A.shape[0]), **case.options)
    return bounded(bounds, walks.truth(case.graph.sizes @ walks.matrix.sum(axis=1)))


def walks_between_classes(case):
    walks = case.walks()
    sizes = case.graph.sizes
    bounds = gn.bilinear_form(case.A, np.repeat(np.eye(len(sizes)), sizes, axis=0), **case.options)
    return bounded(bounds, walks.truth(sizes[:, None] * walks.matrix))


def starting_convenience(case):
    walks = case.walks()
    sums = walks.matrix.sum(axis=1)
    truth = walks._replace(error=2 * walks.error).truth(sums / (case.graph.sizes @ sums))
    is_ring = len(sums) == 1  # whose eigenpairs take very long
    method = "auto" if is_ring else case.rng.choice(["auto", "hybrid"])
    ranking = gn.top_nodes(case.A, 3, measure="starting_convenience", method=method, **case.options)
    return ranked(ranking, case.by_node(truth))


def katz(case):
    alpha = case.options.get("alpha", 0.9 / case.radius)
    case.options = {"alpha": alpha, "weighted": True}
    ranking = gn.top_nodes(case.A, 3, measure="katz", **case.options)
    return ranked(ranking, case.by_node(case.walks().katz()))


def degree(case):
    ranking = gn.top_nodes(case.A, 3, measure="degree", weighted=True)
    return ranked(ranking, case.by_node(oracle.degree(case.graph.neighbours)))


def subgraph_centrality(case):
    walks = case.walks()
    nodes = np.zeros(case.rng.choice([1, 2, 20]), int)  # each count takes another way
    bounds = gn.subgraph_centrality(case.A, nodes, **case.options)
    return bounded(bounds, walks.truth(walks.matrix[0, 0]))


def top_by_closed_walks(case):
    walks = case.walks()
    steps = []
    ranking = gn.top_nodes(case.A, 1, callback=steps.append, **case.options)
    assert steps[0].nodes[0] == 0
    for step in steps:
        assert_holds(step.bounds[step.nodes == 0], walks.truth(walks.matrix[0, 0]))
    return ranking.certified


def communicability(case):
    walks = case.walks()
    bounds = gn.communicability(case.A, 0, case.graph.firsts, **case.options)
    return bounded(bounds, walks.truth(walks.matrix[:, 0]))


def pagerank(case):
    """Along the edges, or only along those that lead away from the root."""
    A, sizes, neighbours = case.graph
    if case.rng.random() < 0.5:
        A = sparse.csr_array(sparse.triu(A))
        neighbours = np.triu(neighbours)
    damping = case.rng.choice([0.5, 0.85])
    jumps = (np.arange(A.shape[0]) == 0) * 1.0 if case.rng.random() < 0.5 else None
    ranking = gn.top_nodes(
        A, 3, measure="pagerank", weighted=True, damping=damping, personalization=jumps
    )
    by_class = oracle.pagerank(
        neighbours, damping, sizes if jumps is None else np.eye(len(sizes))[0]
    )
    log_sizes = np.log(sizes.astype(oracle.LONG))
    truth = oracle.Truth(by_class.lower - log_sizes - 1e-17, by_class.upper - log_sizes + 1e-17)
    return ranked(ranking, case.by_node(truth))


ON_ANY_GRAPH = [all_walks, walks_between_classes, starting_convenience, katz, degree]
FROM_A_ROOT = [*[subgraph_centrality, pagerank] * 2, top_by_closed_walks, communicability]
