"""The registry of measures: every value that gpunet gives for each node of a graph.

`top_nodes`, the command, the page, the report and the manual's table are all driven by it. A new
measure is its own module, and one entry here.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from gpunet.algorithms.electrical.centrality import (
    bound_electrical,
    electrical_centrality,
    information_centrality,
    information_scores,
)
from gpunet.algorithms.paths.betweenness import betweenness, betweenness_scores
from gpunet.algorithms.paths.distances import closeness, eccentricity, harmonic
from gpunet.algorithms.paths.position import position_centrality
from gpunet.algorithms.paths.searching import PASSES_PER_SOURCE
from gpunet.algorithms.paths.top_closeness import bound_closeness, bound_harmonic
from gpunet.algorithms.scores import ByIteration, ByPruning, ByScores
from gpunet.algorithms.searches import Ranker
from gpunet.algorithms.spectral.eigenvector import eigenvector_centrality, eigenvector_scores
from gpunet.algorithms.spectral.katz import katz, katz_scores
from gpunet.algorithms.spectral.pagerank import pagerank, pagerank_scores
from gpunet.algorithms.structure.cores import core_number, core_scores
from gpunet.algorithms.structure.degrees import degree, degree_scores
from gpunet.algorithms.structure.triangles import (
    clustering,
    clustering_scores,
    triangle_scores,
    triangles,
)
from gpunet.algorithms.walks.communicability import communicability, starting_convenience
from gpunet.algorithms.walks.hubs import authority_centrality, hub_centrality
from gpunet.algorithms.walks.operators import PASSES
from gpunet.algorithms.walks.subgraph import subgraph_centrality
from gpunet.algorithms.walks.top.rankers import ByColumn, ByDiagonal, ByWalks
from gpunet.backends import Array
from gpunet.graph.bounds import Bounds


@dataclass(frozen=True)
class Measure:
    """One entry of the registry.

    Attributes:
        name: What `measure=` and `--measure` call it.
        title: What a sentence calls it.
        meaning: What it is, in a sentence.
        compute: Takes a graph and the options, and gives every node's value.
        ranking: How `top_nodes` ranks by it, if it does.
        follows_arcs: Whether it is defined on a directed graph.
        is_for_arcs: Whether it tells something new only there.
        needs_one_piece: Whether the graph must be connected.
        is_distance: Whether `weighted=True` means lengths to it, and not weights.
        in_overview: Whether the page and the report rank by it unasked. They leave out a measure
            that repeats another's order, and those of the local structure, which are mostly ties.
    """

    name: str
    title: str
    meaning: str
    compute: Callable[..., Array | Bounds]
    ranking: Ranker | None = None
    follows_arcs: bool = True
    is_for_arcs: bool = False
    needs_one_piece: bool = False
    is_distance: bool = False
    in_overview: bool = True

    @cached_property
    def options(self) -> list[str]:
        """The arguments of `compute` after the graph."""
        return list(inspect.signature(self.compute).parameters)[1:]

    @property
    def ranker(self) -> Ranker:
        """`ranking`, for one of `RANKED_MEASURES`."""
        assert self.ranking is not None
        return self.ranking

    @property
    def uses_weights(self) -> bool:
        """Whether it takes `weighted=True`."""
        return "weighted" in self.options

    @property
    def needs_source(self) -> bool:
        """Whether it is measured from one node."""
        return "source" in self.options

    @property
    def counts_walks(self) -> bool:
        """Whether it is a part of f(A), and so takes `function` and `method`."""
        return isinstance(self.ranking, ByWalks)


_ENTRIES = (
    Measure(
        "subgraph",
        "subgraph centrality",
        "The round trips from the node back to itself, with longer ones counting less.",
        subgraph_centrality,
        ByDiagonal(),
    ),
    Measure(
        "communicability",
        "communicability",
        "The walks between a source and the node, with longer ones counting less.",
        communicability,
        ByColumn(from_source=True),
    ),
    Measure(
        "starting_convenience",
        "starting convenience",
        "The share of all walks that start at the node, with longer ones counting less.",
        starting_convenience,
        ByColumn(from_source=False),
    ),
    Measure(
        "hub",
        "hub centrality",
        "How much the node links to good authorities, as a good survey cites the key papers.",
        hub_centrality,
        ByDiagonal("hub"),
        is_for_arcs=True,
    ),
    Measure(
        "authority",
        "authority centrality",
        "How much good hubs link to the node, as the key papers are cited by good surveys.",
        authority_centrality,
        ByDiagonal("authority"),
        is_for_arcs=True,
    ),
    Measure(
        "degree",
        "degree",
        "The number of the node's edges, or the sum of their weights.",
        degree,
        ByScores(degree_scores, passes=1, least=0),
    ),
    Measure(
        "closeness",
        "closeness",
        "How near the node is: one over the mean distance to it, times the share that reach it.",
        closeness,
        ByPruning(bound_closeness, PASSES, PASSES_PER_SOURCE, least=0),
        is_distance=True,
    ),
    Measure(
        "harmonic",
        "harmonic centrality",
        "How near the node is: the sum of one over the distance from each other node.",
        harmonic,
        ByPruning(bound_harmonic, PASSES, PASSES_PER_SOURCE, least=0),
        is_distance=True,
    ),
    Measure(
        "betweenness",
        "betweenness",
        "The share of shortest paths between other nodes that pass through the node.",
        betweenness,
        ByScores(betweenness_scores, PASSES, PASSES_PER_SOURCE, least=0),
        is_distance=True,
    ),
    Measure(
        "eigenvector",
        "eigenvector centrality",
        "A score in proportion to the sum of the scores of the nodes that link to the node.",
        eigenvector_centrality,
        ByIteration(eigenvector_scores, PASSES, least=0, other_remedy="take largest_component"),
    ),
    Measure(
        "katz",
        "Katz centrality",
        "The walks to the node, where each step multiplies a walk's worth by alpha.",
        katz,
        ByIteration(katz_scores, PASSES, least=0),
    ),
    Measure(
        "pagerank",
        "PageRank",
        "The share of time spent at the node by one who follows links and sometimes jumps.",
        pagerank,
        ByIteration(pagerank_scores, PASSES, least=0),
    ),
    Measure(
        "electrical",
        "electrical centrality",
        "How easily a current that enters at the node spreads over all others.",
        electrical_centrality,
        ByPruning(bound_electrical, passes=1000, least=0),
        follows_arcs=False,
        needs_one_piece=True,
    ),
    Measure(
        "information",
        "information centrality",
        "One over the sum of the node's effective resistances to all others.",
        information_centrality,
        ByScores(information_scores, passes=1e4, least=0),
        follows_arcs=False,
        needs_one_piece=True,
        in_overview=False,
    ),
    Measure(
        "position",
        "position centrality",
        "The sum of each distance times a power of the number of nodes there. Less is central.",
        position_centrality,
        follows_arcs=False,
    ),
    Measure(
        "eccentricity",
        "eccentricity",
        "The greatest distance from the node to any that it reaches.",
        eccentricity,
        is_distance=True,
    ),
    Measure(
        "triangles",
        "triangles",
        "The number of triangles at the node.",
        triangles,
        ByScores(triangle_scores, PASSES, least=0),
        in_overview=False,
    ),
    Measure(
        "clustering",
        "clustering",
        "The share of the node's pairs of neighbours that are joined.",
        clustering,
        ByScores(clustering_scores, PASSES, least=0),
        in_overview=False,
    ),
    Measure(
        "core",
        "core number",
        "The largest k such that the node lies in a subgraph whose degrees are all at least k.",
        core_number,
        ByScores(core_scores, PASSES, least=0),
        in_overview=False,
    ),
)

MEASURES = {measure.name: measure for measure in _ENTRIES}
RANKED_MEASURES = {measure.name: measure for measure in _ENTRIES if measure.ranking is not None}
