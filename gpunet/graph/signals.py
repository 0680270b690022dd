"""What the caller gives for each node: numbers, a block of them, or categories."""

from typing import Any

import numpy as np

from gpunet.backends import Array, Floats, Integers, asnumpy
from gpunet.errors import InputError, warn
from gpunet.graph.device import DeviceGraph
from gpunet.graph.labels import ABSENT, LabelIndex
from gpunet.readers.cells import as_column, is_gap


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


def node_column(graph: DeviceGraph, given: Any, name: str) -> Array:
    """A value of any kind for every node, on the host. A string names a column of `node_data`."""
    if isinstance(given, str):
        data = graph.original.node_data
        if given not in data:
            columns = ", ".join(data) or "none"
            raise InputError(f"{name}={given!r} is no column of G.node_data, which has {columns}.")
        return data[given]
    if hasattr(given, "membership"):
        return _membership(graph, given, name)
    column = as_column(graph.by_position(given, name, missing=None))
    if column.shape != (graph.n,):
        raise InputError(
            f"{name} has the shape {column.shape}, but must give each of the {graph.n:,} nodes "
            "one value."
        )
    return column


def _membership(graph: DeviceGraph, found: Any, name: str) -> Array:
    """Communities go by their labels, unless either graph only numbers its nodes."""
    groups = asnumpy(found.membership)
    theirs = np.asarray(getattr(found, "labels", ()))
    ours = np.asarray(graph.original.labels)
    if np.array_equal(ours, theirs):
        return node_column(graph, groups, name)
    is_numbered = any(np.array_equal(labels, np.arange(len(labels))) for labels in (ours, theirs))
    if is_numbered and not set(ours.tolist()) <= set(theirs.tolist()):
        return node_column(graph, groups, name)
    index = LabelIndex(theirs)
    if any(index.find(label) == ABSENT for label in ours.tolist()) and len(ours) == len(theirs):
        warn(f"{name} was found for nodes of other names, and is taken by position.")
        return groups
    return groups[index.positions(ours.tolist())]


def as_categories(column: Array, name: str, gap: str | None = None) -> tuple[Integers, list[Any]]:
    """Each value's number among the distinct ones, and those. A gap is an error, or is `gap`."""
    if column.dtype.kind in "biu":
        kinds, numbers = np.unique(column, return_inverse=True)
        return numbers, kinds.tolist()
    values = [gap if is_gap(value) else value for value in column.tolist()]
    if None in values:
        raise InputError(f"{name} has a gap at node {values.index(None)}. Give each node a value.")
    number_of = {value: number for number, value in enumerate(dict.fromkeys(values))}
    return np.array([number_of[value] for value in values], np.int64), list(number_of)
