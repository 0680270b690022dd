import itertools

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.text import Text

import gpunet as gn
from tests.graphs import karate


def drawn(G, **options):
    ax = gn.plot.network(G, ax=Figure(layout="constrained").add_subplot(), **options)
    ax.figure.draw_without_rendering()
    return ax


def test_the_top_nodes_are_named_as_text_and_without_overlap():
    G = gn.Graph(
        gn.preferential_attachment(600, 3, seed=1), labels=[f"$node_{i}$" for i in range(600)]
    )
    ax = drawn(G, names=15)
    top = G.labels[np.argsort(-gn.degree(G), kind="stable")[:15]]
    assert [text.get_text() for text in ax.texts] == top.tolist()
    assert not any(text.get_parse_math() for text in ax.texts)
    boxes = [Text.get_window_extent(text) for text in ax.texts]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_size_and_colour_by_a_measure_or_an_attribute():
    G = gn.Graph(karate()).with_node_data({"side": ["a"] * 14 + ["b"] * 20})
    ax = drawn(G, size="betweenness", color="side", names=gn.top_nodes(G, 2))
    dots = ax.collections[-1]
    assert np.array_equal(dots.get_offsets()[dots.get_sizes().argmax()], gn.layout(G)[0])
    assert len(np.unique(dots.get_facecolors(), axis=0)) == 2
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["b", "a"]
    assert [text.get_text() for text in ax.texts] == ["33", "0"]
    assert len(drawn(G, color="pagerank").figure.axes) == 2  # with its scale
    with pytest.raises(gn.InputError, match="side"):
        drawn(G, color="age")


def test_many_edges_are_a_density(monkeypatch):
    monkeypatch.setattr("gpunet.plot.whole.MOST_LINES", 50)
    monkeypatch.setattr("gpunet.plot.whole.DENSITY_POINTS", 500)
    ax = drawn(karate())
    assert len(ax.images) == 1
    assert not any(isinstance(x, LineCollection) for x in ax.collections)


@pytest.mark.parametrize("A", [np.zeros((0, 0)), [[0]], np.zeros((3, 3)), [[0, 1], [0, 0]]])
def test_the_smallest_graphs(A):
    assert sum(len(x.get_offsets()) for x in drawn(A).collections) == len(A)
