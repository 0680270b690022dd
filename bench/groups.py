"""Communities, shuffles and layouts."""

import statistics
from collections.abc import Iterator
from functools import partial

import igraph
import numpy as np
from networkit import community
from scipy import sparse

import gpunet as gn
from bench import harness, inputs, peers
from bench.harness import Row, compare, measure

MODULARITY_SLACK = 0.005
SEEDS = range(5)
LAID_OUT = ("power.graph", "facebook.mat")
STRESS_SOURCES = 100


def communities(name: str, A: sparse.csr_array) -> Iterator[Row]:
    """The run fails if our median modularity is below igraph's less the slack."""
    in_networkit, in_igraph = peers.graphs(A)
    by_igraph = partial(in_igraph.community_leiden, "modularity", n_iterations=2)
    theirs = statistics.median(by_igraph().modularity for _ in SEEDS)
    ours = statistics.median(gn.communities(A, seed=seed).modularity for seed in SEEDS)
    label = f"{name}: modularity {ours:.4f} against {theirs:.4f}"
    timing = measure(partial(gn.communities, A), at_least=2)
    is_good = ours >= theirs - MODULARITY_SLACK
    yield compare("communities", label, timing, {"igraph Leiden": by_igraph}, lambda *_: is_good)

    for method in (community.PLM, community.ParallelLeiden):
        other = measure(lambda method=method: method(in_networkit).run().getPartition())  # type: ignore[misc]
        quality = gn.modularity(A, other.result.getVector())
        label = f"{name}: modularity {ours:.4f} against {quality:.4f}"
        peer = {f"NetworKit {method.__name__}": other}
        yield compare(f"communities, {method.__name__}", label, timing, dict(peer), lambda *_: True)


def shuffling(name: str, A: sparse.csr_array) -> Row:
    """Ten tries for each edge."""
    _, in_igraph = peers.graphs(A)

    def by_igraph() -> igraph.Graph:
        copy = in_igraph.copy()
        copy.rewire(10 * copy.ecount())
        return copy

    def agree(ours: gn.Graph, theirs: igraph.Graph) -> bool:
        return gn.degree(ours).tolist() == theirs.degree()

    ours = partial(gn.shuffle_edges, A, seed=1)
    return compare("shuffle edges", name, ours, {"igraph": by_igraph}, agree, target=3)


def block_model() -> Row:
    """A hundred blocks of 10,000 nodes, with half the edges inside them."""
    sizes = [10_000] * 100
    chances = inputs.EDGES_PER_NODE * (1e-6 + 1e-4 * np.eye(100))

    def agree(ours: sparse.csr_array, theirs: igraph.Graph) -> bool:
        return abs(peers.edge_count(ours) / peers.edge_count(theirs) - 1) < 0.01

    ours = partial(gn.stochastic_block, sizes, chances, seed=1)
    theirs = partial(igraph.Graph.SBM, chances.tolist(), sizes)
    return compare("generate", "block model, 10⁶", ours, {"igraph": theirs}, agree)


def sampled_stress(A: sparse.csr_array, positions: np.ndarray) -> float:
    """The mean of (s·drawn/true − 1)² over pairs with a sampled source, at the best scale s."""
    sources = np.random.default_rng(0).choice(A.shape[0], STRESS_SOURCES, replace=False)
    true = gn.path_lengths(A, sources)
    drawn = np.linalg.norm(positions[sources, None] - positions, axis=2)
    ratios = drawn[true > 0] / true[true > 0]
    return float(1 - ratios.mean() ** 2 / (ratios**2).mean())


def layout(name: str, A: sparse.csr_array) -> Row:
    """Against Fruchterman and Reingold's on a grid, which is faster than DrL at these sizes."""
    _, in_igraph = peers.graphs(A)
    ours = measure(partial(gn.layout, A), at_least=2)
    theirs = measure(lambda: np.array(in_igraph.layout_fruchterman_reingold(grid=True).coords))
    our_stress, their_stress = (sampled_stress(A, x.result) for x in (ours, theirs))
    label = f"{name}: stress {our_stress:.3f} against {their_stress:.3f}"
    return compare(
        "layout", label, ours, {"igraph": theirs}, lambda *_: our_stress <= their_stress, 5
    )


def rows() -> Iterator[Row]:
    """On the large real networks."""
    for name in inputs.present(*inputs.LARGE):
        yield from communities(name, inputs.network(name))
        yield shuffling(name, inputs.network(name))
    yield block_model()
    for name in inputs.present(*LAID_OUT):
        yield layout(name, inputs.connected(inputs.network(name)))


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
