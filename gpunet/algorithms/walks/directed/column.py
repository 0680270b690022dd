"""f(A)v along arcs, as a sum of walks on the nodes that they can reach."""

import numpy as np

from gpunet.algorithms.paths.searching import reachable
from gpunet.algorithms.walks.columns import Column
from gpunet.algorithms.walks.directed.function import DirectedFunction
from gpunet.backends import Floats
from gpunet.graph.scales import estimate_between
from gpunet.linalg.interval import Interval
from gpunet.linalg.series import Reference


class SeriesColumn(Column):
    """With `inward`, it counts the walks that end at the source, or else at each node."""

    def __init__(self, f_of_A: DirectedFunction, source: int | None, *, inward: bool) -> None:
        super().__init__(f_of_A, source)
        # A node's value is a sum over its row. A source's walks spread along the transpose.
        is_transposed = inward == (source is None)
        A = f_of_A.A
        if source is not None:
            onward = A if is_transposed else A.transposed
            self.reached = reachable(A.backend, onward.entries, self.v > 0)
        self._sums = f_of_A.sums(A.transposed if is_transposed else A, self.reached)

    def log_bounds(self, reference: Reference, rtol: float) -> tuple[Interval, Floats]:
        """Bounds on the measure, within rtol of the reference where possible, and its values."""
        xp = self.f_of_A.xp

        def among_all(logs: Floats) -> Floats:
            spread = xp.full(len(self.v), -np.inf)
            spread[self.reached] = logs
            return spread

        # The sum that is divided by must be as narrow, so each entry is then held to its own value.
        own_reference = None if self.source is None else lambda logs: reference(among_all(logs))
        logs = self._sums.enclose(self.v[self.reached], rtol, own_reference).map(among_all)
        self._divide_by_sum_of(logs)
        logs = self.as_measure(logs)
        return logs, estimate_between(xp, logs)
