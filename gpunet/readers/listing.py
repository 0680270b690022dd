"""What every reader returns, and the one set of rules that turns it into a `Graph`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpunet.graph import assembly
from gpunet.graph.assembly import Listing
from gpunet.graph.graph import Graph, assemble
from gpunet.readers.naming import WeightOrigin


@dataclass
class Matrix:
    """An adjacency matrix, sparse or dense. Without `labels`, nodes are named 1 to n."""

    data: Any
    labels: Any = None


def build(parsed: Listing | Matrix, directed: bool | None, notes: list[str]) -> Graph:
    if isinstance(parsed, Matrix):
        built = assembly.from_matrix(parsed.data, copy=False)
        origin = WeightOrigin()
    else:
        built = assembly.from_listing(parsed, directed, notes)
        origin = parsed.weight_origin
    labels = np.arange(1, built[1].n + 1) if parsed.labels is None else parsed.labels
    return assemble(*built, labels=labels, directed=directed, notes=notes, weight_origin=origin)
