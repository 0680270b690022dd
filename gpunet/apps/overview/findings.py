"""The rankings, communities and drawing of one network, each found when it is first asked for.

On a large network the costly ones are sampled or skipped, and a remark says so.
"""

import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

import gpunet as gn
from gpunet import plot
from gpunet._support import progress
from gpunet._support.messages import for_command, message_of
from gpunet.algorithms.measures import RANKED_MEASURES, Measure
from gpunet.algorithms.paths.lengths import Weighted
from gpunet.algorithms.paths.searching import GROUP
from gpunet.algorithms.scores import ByScores
from gpunet.backends import Floats, Integers
from gpunet.graph.graph import is_directed
from gpunet.linalg.costs import ROW_COST
from gpunet.plot.style import as_data_url

# In entries visited: some seconds each.
MAX_SEARCH_WORK = 4e9  # over all groups of sources
MAX_EXACT_WORK = 1e9  # over all sources of a measure that can sample them
SAMPLED_WORK = 3e8
MAX_WALK_WORK = 2e10

# The same, in one product.
MAX_CIRCUIT_WORK = 3e5
MAX_PERRON_WORK = 5e6
MAX_COMMUNITY_WORK = 5e7
MAX_LAYOUT_WORK = 5e6

LEAST_MATVECS = 2000
SOURCES_ALONG_LENGTHS = 16  # that one pass takes together
SAMPLES_STEP = 16
LEAST_SAMPLES = 32
NODES_DRAWN = 20_000  # of a network that is too large to lay out
NAMES_DRAWN = 10
DRAWING_INCHES = (6.0, 5.0)
NEED_CYCLES = ("subgraph", "eigenvector", "katz")


class Weighting(NamedTuple):
    """The option `weighted` for the distances, and for all other measures."""

    distances: Weighted = False
    others: bool = False

    def of(self, measure: Measure) -> Weighted:
        """That for one measure."""
        return self.distances if measure.is_distance else self.others


class Sketch(NamedTuple):
    """The nodes that are drawn, as a graph, with their positions in the whole and in the plane."""

    graph: gn.Graph
    nodes: Integers
    points: Floats


class Findings:
    """What is known of one network so far. Work that was stopped is taken up where it left off.

    Attributes:
        remarks: A sentence on each thing that was dropped, sampled or skipped.
    """

    def __init__(self, graph: gn.Graph, weighting: Weighting, k: int = 10, seed: int = 0) -> None:
        self.graph = graph
        self.weighting = weighting
        self.k = k
        self.seed = seed
        self.remarks: list[str] = []
        self._rankings: dict[tuple[str, str], gn.Ranking | None] = {}

    @cached_property
    def main_ranking(self) -> gn.Ranking:
        """That which comes first. Failing that, the degree."""
        found = self._ranking(main_measure(self.graph, self.weighting), "exp")
        return self.top(self.graph, RANKED_MEASURES["degree"]) if found is None else found

    def rankings(self) -> list[gn.Ranking]:
        """One for each measure that suits the graph, and for undirected walks two."""
        found = [self._ranking(measure, function) for measure, function in self._choices()]
        return [ranking for ranking in found if ranking is not None]

    @cached_property
    def undirected(self) -> gn.Graph:
        """The graph without its directions."""
        return gn.Graph(self.graph, directed=False) if self.graph.directed else self.graph

    @cached_property
    def degrees(self) -> Floats:
        """In plus out, on the host."""
        return gn.asnumpy(gn.degree(self.graph))

    @cached_property
    def communities(self) -> gn.Communities | None:
        """`None` if they are skipped."""
        if work_of_pass(self.graph) > MAX_COMMUNITY_WORK:
            self.remark("Communities are skipped, as they could take long. Run gpunet communities.")
            return None
        try:
            return gn.communities(self.graph, weighted=self.weighting.others, seed=self.seed)
        except gn.InputError as error:
            self.remark(f"Communities are skipped. {for_command(message_of(error))}")
            return None

    def drawing(self, ranking: gn.Ranking) -> str:
        """The network as a data URL, with the first nodes of the ranking by name."""
        graph, nodes, points = self._sketch
        best = gn.asnumpy(ranking.nodes)[:NAMES_DRAWN]
        named = np.searchsorted(nodes, best[np.isin(best, nodes)])
        colours = self.communities
        if colours is not None and graph is not self.graph:
            membership = gn.asnumpy(colours.membership)[nodes]
            colours = gn.Communities(membership, colours.sizes, colours.modularity, graph.labels)
        progress.report("Drawing")
        options = {"names": named, "positions": points, "color": colours}
        return as_data_url(plot.network, graph, inches=DRAWING_INCHES, **options)

    def top(self, graph: gn.Graph, measure: Measure, **options: Any) -> gn.Ranking:
        """A warning becomes a remark, but the list itself says whether it is certified."""
        with warnings.catch_warnings(record=True, action="always") as caught:
            warnings.simplefilter("ignore", gn.ConvergenceWarning)
            ranking = gn.top_nodes(graph, self.k, measure=measure.name, seed=self.seed, **options)
        for warning in caught:
            self.remark(for_command(message_of(cast(Warning, warning.message))))
        return ranking

    def remark(self, sentence: str) -> None:
        """Add one, once."""
        if sentence not in self.remarks:
            self.remarks.append(sentence)

    def _choices(self) -> Iterator[tuple[Measure, str]]:
        for measure in RANKED_MEASURES.values():
            directed = self._is_directed_for(measure)
            suits = measure.follows_arcs if directed else not measure.is_for_arcs
            if measure.needs_source or not (suits and measure.in_overview):
                continue
            if measure.needs_one_piece and gn.connected_components(self.graph).any():
                continue
            yield measure, "exp"
            if measure.counts_walks and not directed:
                yield measure, "resolvent"

    def _is_directed_for(self, measure: Measure) -> bool:
        weighted = self.weighting.of(measure)
        return is_directed(self.graph, weighted, is_distance=measure.is_distance)

    def _ranking(self, measure: Measure, function: str) -> gn.Ranking | None:
        key = measure.name, function
        if key not in self._rankings:
            self._rankings[key] = self._try_ranking(measure, function)
        return self._rankings[key]

    def _try_ranking(self, measure: Measure, function: str) -> gn.Ranking | None:
        title = measure.title[0].upper() + measure.title[1:]
        options = self._affordable_options(measure, function)
        if options is None:
            self.remark(
                f"{title} is skipped, as it could take long. "
                f"Run gpunet top --measure {measure.name}."
            )
            return None
        graph = self.graph
        if measure.name in NEED_CYCLES and self._has_no_cycles:
            graph = self.undirected
            self.remark("There are no cycles, so the measures that need them drop the directions.")
        try:
            ranking = self.top(graph, measure, weighted=self.weighting.of(measure), **options)
        except gn.InputError as error:  # such as a length of 0, which only betweenness refuses
            self.remark(f"{title} is skipped. {for_command(message_of(error))}")
            return None
        if "samples" in options:
            samples = f"{options['samples']:,} sampled sources, of {graph.n_nodes:,}"
            self.remark(f"{title} is estimated from {samples}.")
        return ranking

    def _affordable_options(self, measure: Measure, function: str) -> dict[str, Any] | None:
        """Those that keep it to some seconds, or `None` if none do."""
        n = self.graph.n_nodes
        work = work_of_pass(self.graph)
        if not isinstance(measure.ranking, ByScores):
            return {"function": function, "max_matvecs": max(MAX_WALK_WORK / work, LEAST_MATVECS)}
        if measure.needs_one_piece:
            return {} if work <= MAX_CIRCUIT_WORK else None
        if measure.name in NEED_CYCLES and self._is_directed_for(measure):
            return {} if work <= MAX_PERRON_WORK else None
        if not measure.ranking.passes_per_node:
            return {}
        if "samples" in measure.options:
            samples = max(int(SAMPLED_WORK / work) // SAMPLES_STEP * SAMPLES_STEP, LEAST_SAMPLES)
            return {} if n * work <= MAX_EXACT_WORK or samples >= n else {"samples": samples}
        together = SOURCES_ALONG_LENGTHS if self.weighting.distances else GROUP
        return {} if n * work / together <= MAX_SEARCH_WORK else None

    @cached_property
    def _has_no_cycles(self) -> bool:
        if not self.graph.directed:
            return False
        strong = gn.asnumpy(gn.connected_components(self.graph, strong=True))
        return int(strong.max(initial=-1)) + 1 == self.graph.n_nodes

    @cached_property
    def _sketch(self) -> Sketch:
        graph = self.graph
        nodes = np.arange(graph.n_nodes)
        if work_of_pass(graph) > MAX_LAYOUT_WORK and graph.n_nodes > NODES_DRAWN:
            best_connected = np.argsort(-self.degrees, kind="stable")[:NODES_DRAWN]
            nodes = np.union1d(best_connected, gn.asnumpy(self.main_ranking.nodes))
            graph = graph.subgraph(nodes)
            self.remark(
                f"The drawing shows only the top nodes and the {NODES_DRAWN:,} best connected. "
                "Use gpunet.plot.network for all."
            )
        return Sketch(graph, nodes, gn.asnumpy(gn.layout(graph, seed=self.seed)))


def main_measure(graph: gn.Graph, weighting: Weighting) -> Measure:
    """PageRank suits any directed graph. If only distances have numbers, it is one of those."""
    if weighting.distances and not weighting.others:
        return RANKED_MEASURES["harmonic"]
    return RANKED_MEASURES["pagerank" if is_directed(graph, weighting.others) else "subgraph"]


def work_of_pass(graph: gn.Graph) -> int:
    """The entries that one product visits, with a charge for each row."""
    entries = graph.n_edges if graph.directed else 2 * graph.n_edges
    return entries + ROW_COST * graph.n_nodes + 1
