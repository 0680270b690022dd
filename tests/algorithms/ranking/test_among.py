"""`top_nodes` on a part of the nodes, from a checkpoint, and by the local structure."""

import networkx as nx
import numpy as np
import pytest

import gpunet as gn
from gpunet.algorithms.measures import RANKED_MEASURES
from tests.graphs import (
    assert_ranks,
    awkward,
    karate,
    matrix,
    path,
    walk_matrix,
)

RESUMABLE = [x.name for x in RANKED_MEASURES.values() if "checkpoint" in x.options]
each_measure = pytest.mark.parametrize("measure", RANKED_MEASURES.values(), ids=RANKED_MEASURES)


def options_of(measure):
    return {"source": 0} if measure.needs_source else {}


@each_measure
@pytest.mark.parametrize("directed", [False, True])
def test_only_the_chosen_are_ranked_but_the_whole_graph_counts(fast_backend, measure, directed):
    G = gn.small_world(300, 2, 0.3, seed=1)
    if directed and measure.follows_arcs:
        G = gn.directed_from(G, gn.rewire(G, 0.3, seed=1))
    values = np.array(measure.compute(G, **options_of(measure)), dtype=float)
    chosen = np.random.default_rng(0).choice(np.arange(1, 300), 40, replace=False)
    ranking = gn.top_nodes(G, 5, measure=measure.name, among=chosen, **options_of(measure))
    assert ranking.certified
    assert np.isin(ranking.nodes, chosen).all()
    np.testing.assert_allclose(ranking.values, values[ranking.nodes], rtol=1e-5)
    np.testing.assert_allclose(ranking.values, np.sort(values[chosen])[::-1][:5], rtol=1e-5)


@each_measure
def test_there_may_be_fewer_than_k_or_none(measure):
    for among in ([], [7], [7, 9, 7]):
        ranking = gn.top_nodes(
            karate(), 5, measure=measure.name, among=among, **options_of(measure)
        )
        assert (ranking.certified, set(ranking.nodes.tolist())) == (True, set(among))


def test_names_positions_and_a_mask_choose_alike(backend):
    G = gn.Graph(karate(), labels=[f"n{i}" for i in range(34)])
    for among in (["n4", "n2", "n32"], {2, 4, 32}, np.isin(np.arange(34), [2, 4, 32])):
        ranking = gn.top_nodes(G, 2, among=among)
        assert ranking.labels.tolist() == ["n32", "n2"]
    assert "Top 2 among 3 chosen" in str(ranking)
    with pytest.raises(gn.InputError, match="mask.*34 nodes"):
        gn.top_nodes(G, among=[True, False])


@pytest.mark.parametrize("seed", range(11))
def test_the_local_structure_agrees_with_networkx(seed):
    A = awkward(seed)
    G = nx.from_scipy_sparse_array(A)
    for measure, peer in (
        ("triangles", nx.triangles),
        ("core", nx.core_number),
        ("clustering", nx.clustering),
    ):
        values = peer(G)
        assert_ranks(
            gn.top_nodes(A, 5, measure=measure), np.array([values[v] for v in G], float), 5
        )


def test_information_agrees_with_networkx(backend):
    values = nx.information_centrality(nx.karate_club_graph())
    truth = np.array([values[v] for v in range(34)])
    assert_ranks(gn.top_nodes(karate(), 5, measure="information"), truth, 5)


@each_measure
def test_a_ranking_takes_a_checkpoint_just_if_its_measure_does(measure):
    assert ("checkpoint" in measure.ranker.option_names("auto")) == (measure.name in RESUMABLE)


@pytest.mark.parametrize("measure", RESUMABLE)
def test_a_checkpoint_serves_any_k_and_no_other_graph(backend, measure, tmp_path):
    for k in (3, 8, 1):
        ranking = gn.top_nodes(karate(), k, measure=measure, checkpoint=tmp_path)
        assert ranking.certified
        np.testing.assert_allclose(
            gn.asnumpy(ranking.values),
            gn.asnumpy(gn.top_nodes(karate(), k, measure=measure).values),
            rtol=1e-6,
        )
    with pytest.raises(gn.InputError, match="another graph"):
        gn.top_nodes(path(34), measure=measure, checkpoint=tmp_path)


def test_a_search_goes_on_from_where_its_limit_stopped_it(tmp_path):
    A = matrix(nx.random_regular_graph(8, 600, 1))
    whole = gn.top_nodes(A)
    with pytest.warns(gn.ConvergenceWarning):
        gn.top_nodes(A, checkpoint=tmp_path, max_matvecs=whole.matvecs * 0.7)
    resumed = gn.top_nodes(A, checkpoint=tmp_path)
    assert_ranks(resumed, walk_matrix(A).diagonal(), 10)
    assert gn.top_nodes(A, checkpoint=tmp_path).matvecs < 50
    with pytest.raises(gn.InputError, match="beta=1"):
        gn.top_nodes(A, beta=2, checkpoint=tmp_path)


@pytest.mark.parametrize("measure", ["subgraph", "hub"])
def test_stored_bounds_are_not_claimed_for_an_alpha_that_was_not_reached(measure, tmp_path):
    options = {"measure": measure, "function": "resolvent", "checkpoint": tmp_path}
    whole = gn.top_nodes(karate(), 1, **options)
    with pytest.warns(gn.ConvergenceWarning, match="not certified"):
        gn.top_nodes(karate(), 1, max_matvecs=1, **options)
    assert gn.top_nodes(karate(), 1, **options).matvecs < whole.matvecs
