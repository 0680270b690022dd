"""Values for the nodes, from a list by position, or from a table or a mapping by label."""

import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from gpunet._support.text import counted
from gpunet.backends import Array, asnumpy
from gpunet.errors import InputError, warn
from gpunet.graph.labels import ABSENT, LabelIndex
from gpunet.readers import node_table
from gpunet.readers.attributes import as_column
from gpunet.readers.listing import NodeData
from gpunet.readers.loading import load
from gpunet.readers.tables import frames

UNNAMED = "value"  # the column of a Series that has no name


def is_by_label(values: object) -> bool:
    """Whether it is a mapping, a Series or a DataFrame."""
    return isinstance(values, Mapping) or hasattr(values, "iloc")


def values_by_position(
    index: LabelIndex, values: Any, name: str, *, missing: float | None
) -> Array:
    """Values by label, in the order of the nodes. Every label must be known.

    A node that is not named gets `missing`, or is an error if that is `None`.
    """
    if isinstance(values, Mapping):
        keys, given = list(values), as_column(list(values.values()))
    else:
        keys, given = values.index.tolist(), asnumpy(values.to_numpy())
    try:
        positions = index.positions(keys)
    except InputError as error:
        raise InputError(f"{name} is joined by label. {error} An array goes by position.") from None
    _refuse_repeats(index, positions, name)
    n = len(index.labels)
    if missing is None and len(positions) < n:
        absent = index.labels[np.setdiff1d(np.arange(n), positions)[:1]].tolist()[0]
        raise InputError(f"{name} has no value for the node {absent!r}. Give one for each node.")
    joined = np.full((n, *given.shape[1:]), missing or 0, given.dtype)
    joined[positions] = given
    return joined


def node_columns(index: LabelIndex, table: Any, notes: list[str]) -> NodeData:
    """The columns of a file, a frame, a Series or a mapping, with a value for each node."""
    if isinstance(table, str | os.PathLike) or hasattr(table, "read"):
        source = load(table, None, None)
        keys, columns = node_table.read(source, lambda text: index.find(text) != ABSENT)
        for doubt in source.doubts:
            warn(f"{source.name}: " + doubt)
        return _joined(index, keys, columns, notes)
    if frames.is_frame(table):
        return _from_frame(index, table, notes)
    if hasattr(table, "iloc"):
        name = UNNAMED if table.name is None else str(table.name)
        return _joined(index, table.index.tolist(), {name: _as_array(table)}, notes)
    if not isinstance(table, Mapping):
        kind = type(table).__name__
        raise InputError(
            f"Node data must be a table, or a mapping from names to columns, not {kind}."
        )
    return {str(name): _column(index, str(name), values, notes) for name, values in table.items()}


def _column(index: LabelIndex, name: str, values: Any, notes: list[str]) -> Array:
    if isinstance(values, Mapping):
        return _joined(index, list(values), {name: as_column(list(values.values()))}, notes)[name]
    if hasattr(values, "iloc"):
        return _joined(index, values.index.tolist(), {name: _as_array(values)}, notes)[name]
    column = as_column(values) if isinstance(values, list | tuple) else _as_array(values)
    if column.shape != index.labels.shape:
        raise InputError(
            f"The column {name!r} has shape {column.shape}, but there are {len(index.labels)} "
            "nodes. Give a value for each, or a Series or a mapping by label."
        )
    return column


def _as_array(column: Any) -> Array:
    values = asnumpy(column)
    if values.dtype.kind in "biufmM" or values.ndim != 1:
        return values.copy()
    pairs = zip(values.tolist(), frames.gaps_in(column), strict=True)
    return as_column([None if is_missing else value for value, is_missing in pairs])


def _from_frame(index: LabelIndex, frame: Any, notes: list[str]) -> NodeData:
    """Its key is the index, unless that only counts the rows and a column names the nodes."""
    columns = {str(name): _as_array(column) for name, column in frames.columns_of(frame)}
    own_index = frame.index.tolist() if hasattr(frame, "index") else []

    def matches(keys: Sequence[Hashable]) -> int:
        return len({index.find(key) for key in keys} - {ABSENT})

    only_counts = not own_index or (frame.index.dtype.kind == "i" and frame.index.name is None)
    if not only_counts and matches(own_index):
        return _joined(index, own_index, columns, notes)
    called_so = [x for x in columns if x.casefold() in ("label", "name", "id", "node")]
    of_text = [name for name, column in columns.items() if column.dtype == object]
    others = of_text if matches(own_index) else list(columns)
    for names in (sorted(called_so, key=lambda name: name != "label"), others):
        key = max(names, key=lambda name: matches(columns[name].tolist()), default=None)
        if key is not None and matches(columns[key].tolist()):
            return _joined(index, columns.pop(key).tolist(), columns, notes)
    return _joined(index, own_index, columns, notes)


def _joined(
    index: LabelIndex, keys: Sequence[Hashable], columns: NodeData, notes: list[str]
) -> NodeData:
    """A row of no node is skipped, and a node without a row has gaps."""
    n = len(index.labels)
    known = np.flatnonzero([index.find(key) != ABSENT for key in keys])
    if n and len(known) == 0:
        raise InputError(
            "The node data name no node of the graph. Index them by its labels, or give a mapping "
            "of arrays, which goes by position."
        )
    positions = index.positions(keys[row] for row in known.tolist())
    _refuse_repeats(index, positions, "The node data")
    if len(known) < len(keys):
        skipped = counted(
            len(keys) - len(known), "row of node data names", "rows of node data name"
        )
        notes.append(f"{skipped} no node of the graph")
    if len(known) < n:
        notes.append(counted(n - len(known), "node has", "nodes have") + " no row of node data")

    joined = {}
    for name, column in columns.items():
        placed = np.empty(n, column.dtype if len(known) == n else object)
        placed[positions] = column[known]
        joined[name] = placed if len(known) == n else as_column(placed.tolist())
    return joined


def _refuse_repeats(index: LabelIndex, positions: Array, name: str) -> None:
    counts = np.bincount(positions, minlength=1)
    if counts.max() > 1:
        [label] = index.labels[[counts.argmax()]].tolist()
        raise InputError(f"{name}: the node {label!r} has {counts.max()} values. Keep one.")
