"""Sums of equal terms do not cancel their rounding. Each graph here has a closed form."""

from decimal import Decimal

import numpy as np
import pytest

import gpunet as gn


def holds(bounds, truth):
    return Decimal(float(bounds.lower)) <= truth <= Decimal(float(bounds.upper))


@pytest.mark.parametrize(("n", "k"), [(36_359, 4), (42_858, 4), (48_341, 3), (100_000, 2)])
def test_all_walks_of_a_ring(fast_backend, n, k):
    bounds = gn.bilinear_form(gn.small_world(n, k, 0), np.ones(n))
    assert holds(bounds, n * Decimal(2 * k).exp())


@pytest.mark.parametrize("name", ["numpy", "numba"])
def test_the_closed_walks_at_the_root_of_a_tree(name):
    children, leaves = 179, 293
    parents = np.r_[np.zeros(children, int), 1 + np.arange(children * leaves) // leaves]
    with gn.use_backend(name):
        G = gn.Graph.from_edges(parents, np.arange(1, len(parents) + 1))
        bounds = gn.subgraph_centrality(G, [0, 1])
    radius = Decimal(children + leaves).sqrt()
    cosh = (radius.exp() + (-radius).exp()) / 2
    assert holds(bounds[0], (leaves + children * cosh) / (children + leaves))


@pytest.mark.parametrize(("leaves", "weight"), [(100_000, 0.1), (1_000_000, 0.6)])
def test_pagerank_at_a_hub_of_out_arcs(fast_backend, leaves, weight):
    ends = np.zeros(leaves, int), np.arange(1, leaves + 1)
    G = gn.Graph.from_edges(*ends, weights=np.r_[1, np.full(leaves - 1, weight)], directed=True)
    jumps = np.r_[1.0, np.zeros(leaves)]
    options = {"weighted": True, "personalization": jumps, "damping": 0.5}
    ranking = gn.top_nodes(G, 1, measure="pagerank", **options)
    assert holds(ranking.bounds[0], Decimal(2) / 3)
