"""The report, without its pictures, against all-node closeness."""

from collections.abc import Iterator
from functools import partial
from unittest import mock

import gpunet as gn
from bench import harness, inputs
from bench.harness import Row, compare, measure
from gpunet.apps.overview.findings import Findings, Weighting
from gpunet.apps.report.page import page
from gpunet.apps.report.pictures import Picture


def report(name: str) -> Row:
    """The page must name the top node."""
    A = inputs.network(name)
    top_node = gn.top_nodes(A, 1).labels[0]

    def ours() -> str:
        return page(Findings(gn.Graph(A), Weighting()), name, notes=[])

    def names_top_node(html: str, _: object) -> bool:
        return f">{top_node}<" in html

    theirs = {"3 times our closeness": measure(partial(gn.closeness, A)).times(3)}
    with (
        mock.patch.object(Picture, "draw", return_value=""),
        mock.patch.object(Findings, "drawing", return_value=""),
    ):
        return compare("report", name, ours, theirs, names_top_node, target=1)


def rows() -> Iterator[Row]:
    """The one comparison."""
    return map(report, inputs.present("facebook.mat"))


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
