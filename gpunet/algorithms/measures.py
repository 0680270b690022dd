"""The registry of measures: every value that gpunet gives for each node of a graph.

`top_nodes`, the command, the page, the report and the manual's table are all driven by it. A new
measure is its own module, and one entry here.
"""

import enum
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from gpunet.algorithms.electrical.centrality import (
    electrical_centrality,
    electrical_scores,
    information_centrality,
)
from gpunet.algorithms.paths.betweenness import betweenness, betweenness_scores
from gpunet.algorithms.paths.distances import closeness, eccentricity, harmonic
from gpunet.algorithms.paths.position import position_centrality
from gpunet.algorithms.paths.top_closeness import closeness_scores, harmonic_scores
from gpunet.algorithms.scores import Scores
from gpunet.algorithms.spectral.eigenvector import eigenvector_centrality, eigenvector_scores
from gpunet.algorithms.spectral.katz import katz, katz_scores
from gpunet.algorithms.spectral.pagerank import pagerank, pagerank_scores
from gpunet.algorithms.structure.cores import core_number
from gpunet.algorithms.structure.degrees import degree, degree_scores
from gpunet.algorithms.structure.triangles import clustering, triangles
from gpunet.algorithms.walks.column import communicability, starting_convenience
from gpunet.algorithms.walks.hubs import authority_centrality, hub_centrality
from gpunet.algorithms.walks.operators import PASSES
from gpunet.algorithms.walks.subgraph import subgraph_centrality
from gpunet.backends import Array
from gpunet.graph.bounds import Bounds


class ByWalks(enum.Enum):
    """A measure that is ranked by bounds on this part of f(A), tightened until they prove it."""

    DIAGONAL = enum.auto()
    COLUMN = enum.auto()  # that of a source
    ROW_SUMS = enum.auto()
    HUBS = enum.auto()  # the first half of the diagonal of f([[0, A], [Aᵀ, 0]])
    AUTHORITIES = enum.auto()


@dataclass(frozen=True)
class ByScores:
    """A measure that is ranked by its values, and bounds on their errors.

    Attributes:
        scores: Takes a `DeviceGraph`, then k if it `prunes`, and the options by keyword.
        passes: About how many passes over the edges it takes, which chooses the backend.
        searches: Whether it may also search from every node.
        prunes: Whether it skips the nodes that cannot be among the top k.
        other_remedy: What may help besides a larger `rtol`, where the bounds prove too little.
    """

    scores: Callable[..., Scores]
    passes: float = PASSES
    searches: bool = False
    prunes: bool = False
    other_remedy: str | None = None

    @property
    def defaults(self) -> dict[str, object]:
        """Its options, each with its default."""
        parameters = inspect.signature(self.scores).parameters.values()
        return {x.name: x.default for x in parameters if x.kind is x.KEYWORD_ONLY}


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
    """

    name: str
    title: str
    meaning: str
    compute: Callable[..., Array | Bounds]
    ranking: ByWalks | ByScores | None = None
    follows_arcs: bool = True
    is_for_arcs: bool = False
    needs_one_piece: bool = False
    is_distance: bool = False

    @cached_property
    def options(self) -> list[str]:
        """The arguments of `compute` after the graph."""
        return list(inspect.signature(self.compute).parameters)[1:]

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
        ByWalks.DIAGONAL,
    ),
    Measure(
        "communicability",
        "communicability",
        "The walks between a source and the node, with longer ones counting less.",
        communicability,
        ByWalks.COLUMN,
    ),
    Measure(
        "starting_convenience",
        "starting convenience",
        "The share of all walks that start at the node, with longer ones counting less.",
        starting_convenience,
        ByWalks.ROW_SUMS,
    ),
    Measure(
        "hub",
        "hub centrality",
        "How much the node links to good authorities, as a good survey cites the key papers.",
        hub_centrality,
        ByWalks.HUBS,
        is_for_arcs=True,
    ),
    Measure(
        "authority",
        "authority centrality",
        "How much good hubs link to the node, as the key papers are cited by good surveys.",
        authority_centrality,
        ByWalks.AUTHORITIES,
        is_for_arcs=True,
    ),
    Measure(
        "degree",
        "degree",
        "The number of the node's edges, or the sum of their weights.",
        degree,
        ByScores(degree_scores, passes=1),
    ),
    Measure(
        "closeness",
        "closeness",
        "How near the node is: one over the mean distance to it, times the share that reach it.",
        closeness,
        ByScores(closeness_scores, searches=True, prunes=True),
        is_distance=True,
    ),
    Measure(
        "harmonic",
        "harmonic centrality",
        "How near the node is: the sum of one over the distance from each other node.",
        harmonic,
        ByScores(harmonic_scores, searches=True, prunes=True),
        is_distance=True,
    ),
    Measure(
        "betweenness",
        "betweenness",
        "The share of shortest paths between other nodes that pass through the node.",
        betweenness,
        ByScores(betweenness_scores, searches=True),
        is_distance=True,
    ),
    Measure(
        "eigenvector",
        "eigenvector centrality",
        "A score in proportion to the sum of the scores of the nodes that link to the node.",
        eigenvector_centrality,
        ByScores(eigenvector_scores, other_remedy="take largest_component"),
    ),
    Measure(
        "katz",
        "Katz centrality",
        "The walks to the node, where each step multiplies a walk's worth by alpha.",
        katz,
        ByScores(katz_scores),
    ),
    Measure(
        "pagerank",
        "PageRank",
        "The share of time spent at the node by one who follows links and sometimes jumps.",
        pagerank,
        ByScores(pagerank_scores),
    ),
    Measure(
        "electrical",
        "electrical centrality",
        "How easily a current that enters at the node spreads over all others.",
        electrical_centrality,
        ByScores(electrical_scores, passes=1000, prunes=True),
        follows_arcs=False,
        needs_one_piece=True,
    ),
    Measure(
        "information",
        "information centrality",
        "One over the sum of the node's effective resistances to all others.",
        information_centrality,
        follows_arcs=False,
        needs_one_piece=True,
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
    Measure("triangles", "triangles", "The number of triangles at the node.", triangles),
    Measure(
        "clustering",
        "clustering",
        "The share of the node's pairs of neighbours that are joined.",
        clustering,
    ),
    Measure(
        "core",
        "core number",
        "The largest k such that the node lies in a subgraph whose degrees are all at least k.",
        core_number,
    ),
)

MEASURES = {measure.name: measure for measure in _ENTRIES}
RANKED_MEASURES = {measure.name: measure for measure in _ENTRIES if measure.ranking is not None}
