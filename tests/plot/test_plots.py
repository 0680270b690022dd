import matplotlib
import numpy as np
import pytest

import gpunet as gn
from gpunet import plot
from gpunet.plot.style import as_data_url
from tests.graphs import NASTY, apart, clique, dense, karate, path

matplotlib.use("agg")


@pytest.fixture
def ax():
    figure = matplotlib.figure.Figure()
    yield figure.add_subplot()
    figure.draw_without_rendering()


@pytest.fixture
def named():
    return gn.Graph(karate(), labels=[*NASTY, *range(29), "_$y$"])


def test_a_spy_plot_shows_each_entry_in_any_order(backend, ax):
    order = np.random.default_rng(0).permutation(34)[:30]
    assert plot.spy(karate(), order, ax=ax) is ax
    np.testing.assert_array_equal(
        ax.images[0].get_array().filled(0), dense(karate())[order][:, order]
    )


def test_a_large_spy_plot_counts_entries_into_pixels_and_marks_levels(ax):
    A = gn.geometric(20_000, 0.02, seed=1)
    found = gn.chain(A, 0)
    image = plot.spy(A, found, ax=ax).images[0].get_array()
    assert (image.sum(), len(image) < 500) == (A.nnz, True)
    assert 10 < len(ax.collections[0].get_paths()) <= found.length


def test_the_spectrum(ax):
    shown = plot.spectrum(karate(), 5, ax=ax).lines[0].get_ydata()
    np.testing.assert_allclose(shown, np.linalg.eigvalsh(dense(karate()))[:-6:-1], rtol=1e-6)


@pytest.mark.parametrize("log", [False, True])
def test_degrees_carry_the_verdict(ax, log):
    A = gn.gnp(3000, 0.004, seed=1)
    plot.degrees(A, gn.fit_power_law(A, trials=5), log=log, ax=ax)
    assert "not a power law" in ax.get_legend().get_texts()[0].get_text()


@pytest.mark.parametrize("name", ["ranking", "candidates", "convergence", "chain", "neighborhood"])
def test_labels_stay_text(ax, named, name):
    ranking = gn.top_nodes(named, 20, method="lowrank", callback=(steps := []).append)
    given = {
        "ranking": [ranking],
        "candidates": [steps[-1], named.labels],
        "convergence": [steps, 9, named.labels],
        "chain": [gn.chain(named, np.int64(1)), named],
        "neighborhood": [named, ranking],
    }
    assert getattr(plot, name)(*given[name], ax=ax) is ax
    texts = [text for text in ax.findobj(matplotlib.text.Text) if "$" in text.get_text()]
    assert "$x^$" in [text.get_text() for text in texts]
    assert not any(text.get_parse_math() for text in texts)


def test_values_that_overflow_are_drawn(ax):
    plot.ranking(gn.top_nodes(apart(clique(800), path(2)), 3), ax=ax)
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([1.25372] * 3, rel=1e-5)
    assert "10^{344}" in ax.get_xlabel()


@pytest.mark.parametrize("n", [0, 1, 3])
def test_nothing_there(n):
    A = np.zeros((n, n))
    for draw, *given in [
        (plot.spy, A),
        (plot.spectrum, A),
        (plot.degrees, A),
        (plot.ranking, gn.top_nodes(A)),
        (plot.neighborhood, A, range(n)),
    ]:
        assert as_data_url(draw, *given).startswith("data:image/png;base64,iVBOR")


def test_without_axes_there_is_a_new_figure():
    assert gn.plot.spy(karate()).figure is not gn.plot.spy(karate()).figure


def test_results_show_in_jupyter_as_text(named):
    for shown in (named, gn.top_nodes(named), gn.chain(named, np.int64(0))):
        html = shown._repr_html_()
        assert "&lt;script&gt;" in html
        assert "<script" not in html
        assert "mathjax_ignore" in html
    assert "128.095" in gn.subgraph_centrality(named)._repr_html_()
