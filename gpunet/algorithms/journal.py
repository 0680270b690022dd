"""The checkpoint of a search for the top k: the best interval so far for each of its nodes.

Those are true bounds on the measure, however they were found. So a search with another k, method,
tolerance or limit on work can go on from them.
"""

import numpy as np

from gpunet.backends import Floats, Integers
from gpunet.graph import DeviceGraph
from gpunet.graph.checkpoints import Checkpoint
from gpunet.linalg.interval import Interval


class Journal:
    """A search's open checkpoint, which is saved whenever that is due. Call `save` at the end.

    Attributes:
        bounds: For each of the nodes, which are in rising order.
        values: Those that have been computed, and NaN for the others.
    """

    def __init__(self, checkpoint: Checkpoint, graph: DeviceGraph, nodes: Integers) -> None:
        self._checkpoint = checkpoint
        self._backend = graph.backend
        self._xp = xp = graph.xp
        self._nodes = nodes
        self._rows = xp.stack([*Interval.full(xp, len(nodes)), xp.full(len(nodes), np.nan)])
        checkpoint.resume(graph, nodes, xp.zeros(len(nodes), dtype=bool), self._rows)
        lower, upper, self.values = self._rows
        self.bounds = Interval(lower, upper)

    def places_with_values(self) -> Integers:
        """Those of the nodes whose values have been computed."""
        return self._xp.flatnonzero(~self._xp.isnan(self.values))

    def note(self, nodes: Integers, bounds: Interval, values: Floats | None) -> None:
        """Take in the latest for some of the nodes."""
        to_device = self._backend.asarray
        places = self._xp.searchsorted(self._nodes, to_device(nodes))
        self.bounds.tighten(places, bounds.map(to_device))
        if values is not None:
            self.values[places] = to_device(values)
        if self._checkpoint.is_due():
            self.save()

    def save(self) -> None:
        """Replace the file."""
        self._checkpoint.save(~self._xp.isnan(self.values), self._rows)
