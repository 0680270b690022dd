"""The registry tells the truth. Run this module to rewrite the manual's table from it."""

import re
from pathlib import Path

import numpy as np
import pytest

import gpunet as gn
from gpunet.algorithms.measures import MEASURES, RANKED_MEASURES
from tests.graphs import karate

PAGE = Path(__file__).parents[2] / "docs" / "measures.md"
TABLE = re.compile(r"(?<=<!-- measures -->\n).*(?=<!-- end -->)", re.DOTALL)


def table():
    rows = [["Name", "Function", "What it is", "Directed", "Weights", "Top k"], ["---"] * 6]
    for name, measure in MEASURES.items():
        marks = measure.follows_arcs, measure.uses_weights, name in RANKED_MEASURES
        cells = [f"`{name}`", f"`{measure.compute.__name__}`", measure.meaning]
        rows.append(cells + ["yes" if mark else "no" for mark in marks])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def options_of(measure):
    return {"source": 0} if measure.needs_source else {}


def test_the_manual_has_the_table():
    assert TABLE.search(PAGE.read_text())[0] == table()


@pytest.mark.parametrize("measure", MEASURES.values(), ids=MEASURES)
def test_only_a_measure_that_follows_arcs_takes_a_directed_graph(measure):
    arcs = gn.Graph.from_edges([0, 1, 2, 0], [1, 2, 0, 3], directed=True)
    if measure.follows_arcs:
        assert len(measure.compute(arcs, **options_of(measure))) == 4
    else:
        with pytest.raises(gn.InputError, match="undirected"):
            measure.compute(arcs, **options_of(measure))


@pytest.mark.parametrize("measure", RANKED_MEASURES.values(), ids=RANKED_MEASURES)
def test_a_ranking_has_the_greatest_values_of_its_measure(measure):
    values = np.array(measure.compute(karate(), **options_of(measure)), dtype=float)
    if measure.needs_source:
        values[0] = 0
    ranking = gn.top_nodes(karate(), 5, measure=measure.name, **options_of(measure))
    np.testing.assert_allclose(ranking.values, np.sort(values)[::-1][:5], rtol=1e-5)


if __name__ == "__main__":
    PAGE.write_text(TABLE.sub(table(), PAGE.read_text()))
