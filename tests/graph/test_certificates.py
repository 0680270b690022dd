"""The one place that issues bounds believes nothing that it has not checked."""

import decimal
import io
import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import gpunet as gn
from gpunet.apps.cli import main
from gpunet.graph.certificates import Evidence, Tolerance, issue_bounds, issue_certificate
from gpunet.linalg import deflation
from gpunet.linalg.interval import Interval
from tests.graphs import karate

QUIET = Tolerance(1e-6, remedy=None)
LOWER = np.array([5.0, 3.0, 1.0])
SOUND = Evidence(2, 4, np.arange(3), Interval(LOWER, LOWER + 1), dropped=1, dropped_below=2.0)
FLIGHTS = "from,to,routes,km\nA,B,1,400\nB,C,2,900\nC,A,1,700\nC,D,5,100\n"


def changed(lower=LOWER, upper=LOWER + 1, **others):
    return replace(SOUND, bounds=Interval(lower, upper), **others)


def test_sound_evidence_is_certified():
    certificate = issue_certificate(SOUND, QUIET)
    assert certificate.certified
    assert certificate.nodes.tolist() == [0, 1]


@pytest.mark.parametrize(
    "change",
    [
        {"upper": np.array([5, 3, 3.1])},
        {"upper": np.array([5, 5.1, 1])},
        {"dropped_below": 3.5},
        {"is_heuristic": True},
    ],
)
def test_overlap_beyond_the_tolerance_is_not_certified(change):
    assert not issue_certificate(changed(**change), QUIET).certified


@pytest.mark.parametrize(
    "change",
    [
        {"lower": np.array([5, 3, np.nan])},
        {"upper": np.array([6, 4, np.nan])},
        {"upper": np.array([6, 4, 0.5])},
        {"lower": np.array([np.inf, 3, 1]), "upper": np.array([np.inf, 4, 2])},
        {"upper": np.array([6.0, 4.0])},
        {"dropped": 0},
        {"dropped_below": np.nan},
        {"nodes": np.array([0, 1, 1])},
    ],
)
def test_faulty_evidence_gives_trivial_bounds_and_a_warning(change):
    with pytest.warns(gn.ConvergenceWarning, match="Nothing is proved"):
        certificate = issue_certificate(changed(**change), QUIET)
    assert not certificate.certified
    assert not certificate.bounds.converged
    assert certificate.bounds.lower.tolist() == [0, 0]
    assert certificate.bounds.upper.tolist() == [np.inf, np.inf]


@pytest.mark.parametrize("upper", [[6, np.nan, 2], [6, 2, 2], [6, 4]])
def test_faulty_bounds_are_replaced(upper):
    with pytest.warns(gn.ConvergenceWarning, match="Nothing is proved"):
        bounds = issue_bounds(Interval(LOWER, np.array(upper, float)), QUIET, count=3)
    assert (bounds.upper == np.inf).all()
    assert not bounds.converged


def test_a_bound_that_is_not_a_number_drops_no_node(monkeypatch):
    monkeypatch.setattr(deflation, "log_bounds", lambda f, _, nodes, m: Interval(*m[:2] * np.nan))
    ranking = gn.top_nodes(karate(), 3)
    assert (ranking.certified, ranking.nodes.tolist()) == (True, [33, 0, 32])


def test_bounds_that_contradict_each_other_void_the_certificate(monkeypatch):
    true_bounds = deflation.log_bounds

    def spoilt(*given):
        lower, upper = true_bounds(*given)
        upper[0] = lower[0] - 1
        return Interval(lower, upper)

    monkeypatch.setattr(deflation, "log_bounds", spoilt)
    with pytest.warns(gn.ConvergenceWarning, match="Nothing is proved"):
        assert not gn.top_nodes(karate(), 3).certified


@given(st.floats(-800, 800))
def test_the_last_exp_rounds_outwards(log):
    bounds = issue_bounds(Interval(np.array([log]), np.array([log])), QUIET, count=1)
    exact = decimal.Context(prec=60).exp(decimal.Decimal(log))
    assert decimal.Decimal(bounds.lower[0]) <= exact <= decimal.Decimal(bounds.upper[0])


def title(ranking):
    return str(ranking).splitlines()[0]


def test_the_title_says_which_graph():
    G = gn.read(io.StringIO(FLIGHTS), columns=["from", "to", "km"], directed=True)
    by_km = gn.top_nodes(pickle.loads(pickle.dumps(G)), 1, measure="pagerank", weighted=True)
    assert title(by_km) == "Top 1 by PageRank, directed, weighted by km: certified"
    assert (by_km.directed, by_km.weights) == (True, "km")
    plain = gn.top_nodes(gn.Graph(G, directed=False), 1, measure="degree")
    assert title(plain) == "Top 1 by degree, undirected, unweighted: certified"
    assert "weighted by the given weights" in title(gn.top_nodes(karate() * 2, weighted=True))
    assert "undirected, unweighted" in title(gn.top_nodes(karate(), weighted=True))


def test_asking_for_weights_that_were_left_unread_names_them(tmp_path):
    table = {"from": ["A", "B"], "to": ["B", "C"], "routes": [1, 2], "km": [4.0, 9.0]}
    for G in (gn.read(io.StringIO(FLIGHTS)), gn.Graph.from_table(table)):
        with pytest.warns(gn.GpunetWarning, match="no weights.*routes, km") as caught:
            ranking = gn.top_nodes(gn.largest_component(G), weighted=True)
        assert len(caught) == 1
        assert "unweighted" in title(ranking)
    (tmp_path / "flights.csv").write_text(FLIGHTS)
    printed = CliRunner().invoke(main, ["top", str(tmp_path / "flights.csv"), "--weighted"])
    assert "routes, km" in printed.stderr
    assert "undirected, unweighted: certified" in printed.stdout


@pytest.mark.parametrize(
    "make",
    [
        lambda: gn.read(io.StringIO("a b\nb c\n")),
        lambda: gn.Graph.from_edges([0, 1], [1, 2]),
        lambda: nx.path_graph(3),
    ],
)
def test_asking_for_weights_of_a_plain_list_of_edges_warns(make):
    with pytest.warns(gn.GpunetWarning, match="has no weights"):
        gn.pagerank(make(), weighted=True)
