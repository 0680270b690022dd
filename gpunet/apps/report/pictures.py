"""The report's pictures of a network's structure."""

from collections.abc import Callable
from typing import Any, NamedTuple

import gpunet as gn
from gpunet import plot
from gpunet.algorithms.measures import RANKED_MEASURES
from gpunet.apps.overview.findings import Findings, work_of_pass
from gpunet.plot.style import as_data_url

MAX_SPECTRUM_WORK = 1e6  # entries in one product: some seconds
POWER_LAW_TRIALS = 60
EIGENVALUES = 8


class Picture(NamedTuple):
    """A plot that has yet to be drawn."""

    caption: str
    function: Callable[..., Any]
    arguments: tuple[object, ...]

    def draw(self) -> str:
        """The picture as a data URL."""
        return as_data_url(self.function, *self.arguments)


def pictures(findings: Findings) -> list[Picture]:
    """Those of the graph, and of its main ranking."""
    graph = findings.graph
    try:
        fit = gn.fit_power_law(graph, seed=findings.seed, trials=POWER_LAW_TRIALS)
    except gn.InputError:  # all degrees are alike
        fit = None
    of_any_graph = [
        Picture("The adjacency matrix, in the order of the file", plot.spy, (graph,)),
        Picture("Degrees, with the best power law", plot.degrees, (graph, fit)),
    ]
    if graph.n_edges == 0:
        return of_any_graph
    undirected = findings.undirected
    ranking = findings.main_ranking
    chain = gn.longest_chain(undirected, exact=False)
    aside = ", without directions" if graph.directed else ""
    return [
        *of_any_graph,
        Picture(f"Around the top nodes{aside}", plot.neighborhood, (undirected, ranking)),
        Picture(f"Nodes by their distance from a remote one{aside}", plot.chain, (chain,)),
        Picture(f"The matrix in that order{aside}", plot.spy, (undirected, chain)),
        Picture(f"The leading eigenvalues{aside}", plot.spectrum, _spectrum(findings)),
    ]


def _spectrum(findings: Findings) -> tuple[object, ...]:
    if work_of_pass(findings.undirected) <= MAX_SPECTRUM_WORK:
        return findings.undirected, EIGENVALUES
    steps: list[gn.Step] = []
    findings.top(findings.undirected, RANKED_MEASURES["subgraph"], callback=steps.append)
    findings.remark("Further eigenvalues are skipped. Use gpunet.plot.spectrum for more.")
    return (steps[-1],)
