"""What a report shows of a network, and what it samples or skips on a large one."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import gpunet as gn
from gpunet import plot
from gpunet.algorithms.measures import RANKED_MEASURES, ByScores, Measure
from gpunet.algorithms.paths.searching import GROUP
from gpunet.linalg.operator import ROW_COST
from gpunet.plot.style import as_data_url

# In entries visited: some seconds each.
MAX_SEARCH_WORK = 4e9  # over all groups of sources
MAX_EXACT_WORK = 1e9  # over all sources of a measure that can sample them
SAMPLED_WORK = 3e8
MAX_SPECTRUM_WORK = 1e6  # in one product

NEED_CYCLES = ("subgraph", "starting_convenience", "eigenvector", "katz")  # or else an alpha
SAMPLES_STEP = 16
LEAST_SAMPLES = 32
POWER_LAW_TRIALS = 60
EIGENVALUES = 8


class Column(NamedTuple):
    """One ranking in the report's tables."""

    heading: str
    measure: Measure
    ranking: gn.Ranking


class Picture(NamedTuple):
    """A plot that has yet to be drawn."""

    caption: str
    function: Callable[..., Any]
    arguments: tuple[object, ...]

    def draw(self) -> str:
        """The picture as a data URL."""
        return as_data_url(self.function, *self.arguments)


class Contents:
    """The parts of one report.

    Attributes:
        undirected: The graph without its directions, for what needs none.
        remarks: Sentences on what was dropped, sampled or skipped so far.
    """

    def __init__(self, graph: gn.Graph, k: int, seed: int) -> None:
        self.graph = graph
        self.undirected = gn.Graph(graph, directed=False) if graph.directed else graph
        self.k = k
        self.seed = seed
        self.remarks: list[str] = []
        if graph.directed:
            self.remarks.append(
                "Eigenvector, Katz, subgraph centrality, starting convenience and the pictures "
                "after the first two drop the directions."
            )

    def columns(self) -> list[Column]:
        """A column for each measure that needs no source, and two for a walk measure."""
        columns = []
        for measure in RANKED_MEASURES.values():
            heading = measure.title.removesuffix(" centrality")
            is_repeated = measure.is_for_arcs and not self.graph.directed
            if measure.needs_source or measure.needs_one_piece or is_repeated:
                continue
            if measure.counts_walks:
                for function in ("exp", "resolvent"):
                    ranking = self._rank(measure, function=function)
                    columns.append(Column(f"{heading}, {function}", measure, ranking))
            elif (options := self._affordable_options(measure)) is not None:
                columns.append(Column(heading, measure, self._rank(measure, **options)))
        return columns

    def pictures(self, ranking: gn.Ranking) -> list[Picture]:
        """Those of the graph, and of its main ranking."""
        graph = self.graph
        undirected = self.undirected
        try:
            fit = gn.fit_power_law(graph, seed=self.seed, trials=POWER_LAW_TRIALS)
        except gn.InputError:  # all degrees are alike
            fit = None
        pictures = [
            Picture("The adjacency matrix, in the order of the file", plot.spy, (graph,)),
            Picture("Degrees, with the best power law", plot.degrees, (graph, fit)),
        ]
        if graph.n_edges == 0:
            return pictures
        chain = gn.longest_chain(undirected, exact=False)
        return [
            *pictures,
            Picture("The top nodes, with their intervals", plot.ranking, (ranking,)),
            Picture("Their surroundings", plot.neighborhood, (undirected, ranking)),
            Picture("A long chain in the largest component", plot.chain, (chain,)),
            Picture("The matrix in the order of that chain", plot.spy, (undirected, chain)),
            self._spectrum(),
        ]

    def _rank(self, measure: Measure, **options: Any) -> gn.Ranking:
        graph = self.undirected if measure.name in NEED_CYCLES else self.graph
        # The page itself says whether a ranking is certified.
        with warnings.catch_warnings(action="ignore", category=gn.ConvergenceWarning):
            return gn.top_nodes(graph, self.k, measure=measure.name, seed=self.seed, **options)

    def _affordable_options(self, measure: Measure) -> dict[str, object] | None:
        """Those that keep it to some seconds, or `None` if none do."""
        if not (isinstance(measure.ranking, ByScores) and measure.ranking.searches):
            return {}
        n = self.graph.n_nodes
        work = _work_of_pass(self.graph)
        if "samples" in measure.options:
            samples = max(int(SAMPLED_WORK / work) // SAMPLES_STEP * SAMPLES_STEP, LEAST_SAMPLES)
            if n * work <= MAX_EXACT_WORK or samples >= n:
                return {}
            self.remarks.append(
                f"{measure.title.capitalize()} is estimated from {samples:,} sampled sources, "
                f"of {n:,}."
            )
            return {"samples": samples}
        if n * work / GROUP <= MAX_SEARCH_WORK:
            return {}
        self.remarks.append(
            f"The column for {measure.name} is skipped, as it could take long. "
            f"Run gpunet top --measure {measure.name}."
        )
        return None

    def _spectrum(self) -> Picture:
        if _work_of_pass(self.undirected) <= MAX_SPECTRUM_WORK:
            return Picture("The leading eigenvalues", plot.spectrum, (self.undirected, EIGENVALUES))
        steps: list[gn.Step] = []
        self._rank(RANKED_MEASURES["subgraph"], callback=steps.append)
        self.remarks.append("Further eigenvalues are skipped. Use gpunet.plot.spectrum for more.")
        return Picture("The eigenvalues that the ranking needed", plot.spectrum, (steps[-1],))


def _work_of_pass(graph: gn.Graph) -> int:
    entries = graph.n_edges if graph.directed else 2 * graph.n_edges
    return entries + ROW_COST * graph.n_nodes + 1
