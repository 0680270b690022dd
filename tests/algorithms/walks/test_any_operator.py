"""The search for the top k on operators that it has never heard of, and each tool by itself."""

import math

import numpy as np
import pytest
from scipy import sparse

import gpunet as gn
from gpunet.algorithms.candidates import Candidates
from gpunet.algorithms.walks.options import WalkOptions
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.algorithms.walks.symmetric.subgraph import diagonal_of
from gpunet.algorithms.walks.top.blocks import Blocks
from gpunet.algorithms.walks.top.degrees import refine_by_degrees
from gpunet.algorithms.walks.top.diagonal import DiagonalSearch
from gpunet.algorithms.walks.top.leading_pairs import LeadingPairs
from gpunet.algorithms.walks.top.local_steps import LocalSteps
from gpunet.algorithms.walks.top.options import METHODS, SearchOptions
from gpunet.algorithms.walks.top.row_sums import RowSums
from gpunet.algorithms.walks.top.sums import refine_by_sums
from gpunet.graph.certificates import issue_certificate
from gpunet.linalg.interval import Interval
from tests.graphs import (
    apart,
    assert_ranks,
    awkward,
    clique,
    dense,
    path,
    star,
    walk_matrix,
)
from tests.operators import (
    Products,
    assert_between,
    operator_of,
)

WIDTH = 1e-7


def begin(A, k, **options):
    f_of_A = SymmetricFunction(A, WalkOptions(**options), vectors=True)
    return f_of_A, Candidates(A.backend, k, A.xp.arange(A.n))


def top_of(A, k, method="auto", **options):
    search = DiagonalSearch(*begin(A, k, **options), SearchOptions(method))
    search.run()
    return issue_certificate(search.evidence(), search.tolerance())


def memberships(people, clubs):
    """Who belongs to which club. The later clubs are smaller."""
    chances = 0.08 / np.sqrt(np.arange(1, clubs + 1))
    return sparse.csr_array(1.0 * (np.random.default_rng(1).random((people, clubs)) < chances))


@pytest.mark.parametrize(
    ("method", "options"),
    [*((method, {"beta": 0.2}) for method in METHODS), ("auto", {"function": "resolvent"})],
    ids=str,
)
def test_a_product_that_is_never_formed_gets_a_certified_top_10(fast_backend, method, options):
    B = memberships(500, 120)
    found = top_of(Products(B, B.T), 10, method, **options)
    assert_ranks(found, walk_matrix(B @ B.T, **options).diagonal(), 10)
    assert found.bounds.converged


def test_so_it_does_on_every_backend(backend):
    B = memberships(60, 40)
    assert_ranks(top_of(Products(B, B.T), 10), walk_matrix(B @ B.T).diagonal(), 10)


@pytest.mark.parametrize("seed", range(22))
def test_products_alone_rank_any_graph(seed):
    M = awkward(seed)
    assert_ranks(top_of(Products(M), 5), walk_matrix(M).diagonal(), 5)


def test_a_limit_on_products_leaves_true_bounds():
    B = memberships(500, 120)
    with pytest.warns(gn.ConvergenceWarning, match="not certified.*max_matvecs"):
        found = top_of(Products(B, B.T, max_matvecs=20), 10, beta=0.2)
    truth = walk_matrix(B @ B.T, beta=0.2).diagonal()
    assert_between((found.bounds.lower, found.bounds.upper), truth[found.nodes])


class Trial:
    """Ten nodes are sought in a graph, and nothing is known yet."""

    def __init__(self, M):
        self.truth = np.log(walk_matrix(M).diagonal())
        self.f_of_A, self.candidates = begin(operator_of(M), 10)
        self.f_of_A.close_radius_bound()
        self.pairs = LeadingPairs(self.f_of_A, self.candidates, WIDTH)

    def wide(self):
        return self.candidates.unsettled(WIDTH)

    def nodes_left(self):
        """Their number, once their bounds are seen to hold and no winner to be lost."""
        nodes = self.candidates.nodes
        assert_between(self.candidates.bounds, self.truth[nodes], 1e-14)
        assert np.isin(np.argsort(-self.truth)[:10], nodes).all()
        return len(nodes)


def test_degrees_drop_nodes_without_a_product():
    trial = Trial(apart(path(300), *map(star, range(9, 21))))
    hubs = np.argsort(-trial.truth)[:10]
    trial.candidates.tighten(hubs, Interval(trial.truth[hubs] - 0.1, np.full(10, np.inf)))
    before = trial.f_of_A.ledger.matvecs
    refine_by_degrees(trial.f_of_A, trial.candidates)
    assert trial.nodes_left() <= 12
    assert trial.f_of_A.ledger.matvecs == before


def test_leading_pairs_drop_most_of_a_small_world():
    trial = Trial(gn.preferential_attachment(400, 8, seed=1))
    assert trial.pairs.price(trial.wide()) < math.inf
    trial.pairs.refine(trial.wide())
    assert trial.pairs.has_gap
    assert trial.nodes_left() < 20


def test_row_sums_drop_all_but_the_dense_places_of_a_mesh():
    mesh = sparse.kronsum(path(20), path(20)).toarray()
    mesh[:14, :14] = dense(clique(14))
    trial = Trial(mesh)
    tool = RowSums(trial.f_of_A, trial.candidates)
    assert tool.price(trial.wide()) == math.inf  # there is no threshold yet
    Blocks(trial.pairs, diagonal_of(trial.f_of_A)).refine(np.arange(16))
    assert trial.nodes_left() > 390
    assert tool.price(trial.wide()) < math.inf
    tool.refine(trial.wide())
    assert trial.nodes_left() < 60
    assert tool.price(trial.wide()) == math.inf


def test_local_steps_drop_more_of_a_mesh_each_round():
    trial = Trial(gn.geometric(800, 0.04, seed=1))
    tool = LocalSteps(trial.pairs, diagonal_of(trial.f_of_A))
    tool.refine(trial.wide())
    after_one = trial.nodes_left()
    tool.refine(trial.wide())
    tool.refine_leaders(trial.wide())
    assert trial.nodes_left() < after_one < 800


def test_blocks_alone_settle_everything():
    trial = Trial(gn.gnp(100, 0.08, seed=1))
    tool = Blocks(trial.pairs, diagonal_of(trial.f_of_A))
    while len(trial.wide()):
        tool.refine(trial.wide())
    assert trial.nodes_left() == 10


def test_so_do_sums_of_walks():
    trial = Trial(gn.gnp(100, 0.08, seed=1))
    refine_by_sums(trial.f_of_A, trial.candidates, WIDTH)
    assert trial.nodes_left() == 10
    assert not len(trial.wide())
