"""Numbers that differ in the two directions of a pair make a job's graph directed, for all."""

import numpy as np
import pytest
import scipy.io
from click.testing import CliRunner
from scipy import sparse

import gpunet as gn
from gpunet.algorithms.measures import RANKED_MEASURES
from gpunet.apps.cli import main

FLOWS = np.array([[0, 1, 1], [9, 0, 1], [9, 1, 0.0]])
ALONG_WEIGHTS = [x for x in RANKED_MEASURES.values() if x.uses_weights and x.follows_arcs]


def test_weighted_degree_adds_what_comes_in_to_what_goes_out(backend):
    assert gn.asnumpy(gn.degree(FLOWS, weighted=True)).tolist() == [20, 12, 12]
    assert gn.asnumpy(gn.degree(FLOWS)).tolist() == [2, 2, 2]
    ranking = gn.top_nodes(FLOWS, 1, measure="degree", weighted=True)
    assert (ranking.certified, ranking.nodes.tolist()) == (True, [0])


@pytest.mark.parametrize("measure", ALONG_WEIGHTS, ids=lambda measure: measure.name)
def test_unequal_weights_rank_as_the_directed_graph_does(measure):
    options = {"measure": measure.name, "source": 1 if measure.needs_source else None}
    ranking = gn.top_nodes(FLOWS, weighted=True, **options)
    of_arcs = gn.top_nodes(gn.Graph(FLOWS, directed=True), weighted=True, **options)
    assert ranking.directed
    assert repr(ranking) == repr(of_arcs)
    assert not gn.top_nodes(FLOWS, **options).directed


def test_titles_of_the_command_say_directed(tmp_path):
    file = tmp_path / "flows.mtx"
    scipy.io.mmwrite(file, sparse.coo_array(FLOWS))
    for words in (["top"], ["communities"]):
        for flag, kind in (("--weighted", " directed"), ("--no-weighted", " undirected")):
            done = CliRunner().invoke(main, [*words, str(file), flag])
            assert kind in done.stdout.splitlines()[1], done.output
