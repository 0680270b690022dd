"""The report, without its drawing, against all-node closeness."""

from collections.abc import Iterator
from functools import partial
from unittest import mock

import gpunet as gn
from bench import harness, inputs
from bench.harness import Row, compare, measure
from gpunet.apps.report.contents import Picture
from gpunet.apps.report.page import page


def report(name: str) -> Row:
    """The page must name the top node."""
    A = inputs.network(name)
    top_node = gn.top_nodes(A, 1).labels[0]

    def ours() -> str:
        return page(gn.Graph(A), name, k=10, seed=0, notes=[])

    def names_top_node(html: str, _: object) -> bool:
        return f">{top_node}<" in html

    theirs = {"3 times our closeness": measure(partial(gn.closeness, A)).times(3)}
    with mock.patch.object(Picture, "draw", return_value=""):
        return compare("report", name, ours, theirs, names_top_node, target=1)


def rows() -> Iterator[Row]:
    """The one comparison."""
    return map(report, inputs.present("facebook.mat"))


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
