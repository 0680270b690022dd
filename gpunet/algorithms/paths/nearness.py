"""What the two searches for the top k by closeness or harmonic centrality share."""

from gpunet.algorithms.candidates import Candidates
from gpunet.algorithms.paths.distances import closeness_of
from gpunet.algorithms.paths.lengths import DistanceRule
from gpunet.algorithms.paths.sums import DistanceSums, sums_from
from gpunet.algorithms.scores import around
from gpunet.backends import Floats, Integers
from gpunet.graph import DeviceGraph
from gpunet.linalg.interval import Interval
from gpunet.linalg.rounding import UNIT_ROUNDOFF


class Nearness:
    """Gives candidates their values by searches, or lowers their upper bounds.

    Attributes:
        rounding: The most that a value errs, as a share of it.
        searches: How many nodes have been given their values.
    """

    def __init__(
        self, graph: DeviceGraph, candidates: Candidates, rule: DistanceRule, *, is_harmonic: bool
    ) -> None:
        self.graph = graph
        self.candidates = candidates
        self.rule = rule
        self.is_harmonic = is_harmonic
        self.searches = 0
        # No term is negative. A length takes under 3n roundings on any backend, and a sum n more.
        roundings = 8 * graph.n + 64 if rule.weighted else 8 + graph.n * is_harmonic
        self.rounding = roundings * UNIT_ROUNDOFF

    def value_of(self, reached: Floats | float, total: Floats, harmonic: Floats) -> Floats:
        """The measure, from the sums of a search."""
        return harmonic if self.is_harmonic else closeness_of(self.graph.n, reached, total)

    def open_places(self) -> Integers:
        """Drop the beaten. Returns the places of the others whose values are not yet known."""
        self.candidates.drop_beaten()
        return self.candidates.unsettled()

    def nodes_at(self, places: Integers) -> Integers:
        """Those of the candidates, on the graph's backend."""
        return self.graph.backend.asarray(self.candidates.nodes[places])

    def bound_above(self, places: Integers | slice, upper: Floats) -> None:
        """Take in upper bounds."""
        self.candidates.tighten(places, Interval(self.graph.xp.zeros(len(upper)), upper))

    def settle(self, places: Integers, values: Floats) -> None:
        """Take in values that searches have given."""
        self.searches += len(places)
        bounds = around(self.graph.xp, values, values * self.rounding)
        self.candidates.settle(places, bounds, values)

    def search_from(self, places: Integers) -> DistanceSums:
        """Settle these candidates, batch by batch."""
        places = self.graph.backend.asarray(places)
        nodes = self.graph.backend.asarray(self.candidates.nodes)[places]

        def settle(batch: Integers, sums: DistanceSums) -> None:
            self.settle(places[batch], self.value_of(sums.reached, sums.total, sums.harmonic))

        return sums_from(self.graph, nodes, inward=True, rule=self.rule, on_batch=settle)
