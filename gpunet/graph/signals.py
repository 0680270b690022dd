"""Numbers that the caller gives for each node: one column of them, or a block."""

from typing import Any

import numpy as np

from gpunet.backends import Floats
from gpunet.errors import InputError
from gpunet.graph.device import DeviceGraph


def node_values(graph: DeviceGraph, given: Any, name: str) -> Floats:
    """A fresh array of n or n × k finite floats. What has labels is joined by them."""
    try:
        values = graph.by_position(given, name)
        if hasattr(values, "toarray"):
            values = values.toarray()
        values = graph.backend.asarray(values)
        if values.dtype.kind in "cSU":
            raise TypeError("give real numbers, or a mapping from names to them")
        values = values.astype(np.float64)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}.") from error
    if values.ndim not in (1, 2) or len(values) != graph.n:
        raise InputError(
            f"{name} has the shape {values.shape}, but must give each of the {graph.n:,} nodes a "
            "value or a row. For only some nodes, pass a mapping from their names."
        )
    if not graph.xp.isfinite(values).all():
        raise InputError(f"{name} must be finite. Replace its NaN and inf.")
    return values
