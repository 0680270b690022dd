"""Values for the nodes, from a list by position, or from a table or a mapping by label."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpunet._support.messages import message_of, option, with_prefix
from gpunet._support.text import counted
from gpunet.backends import Array, Integers, Mask
from gpunet.errors import InputError
from gpunet.graph.keys import NodeColumn, Nodes, choose_key
from gpunet.graph.labels import ABSENT, REPEATED, LabelIndex
from gpunet.graph.listed import Facts
from gpunet.readers import libraries, node_table
from gpunet.readers.cells import as_column, as_text, columns_from_text, is_gap_word
from gpunet.readers.listing import NodeData
from gpunet.readers.loading import load
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source
from gpunet.readers.tables import frames

UNNAMED = "value"  # the column of a Series that has no name


class JoinOptions(NamedTuple):
    """The options of `Graph.with_node_data`."""

    key: str | None
    side: int | None
    encoding: str | None
    reading: ReadOptions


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
        keys, given = values.index.tolist(), as_column(values)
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


def with_node_data(facts: Facts, index: LabelIndex, table: Any, options: JoinOptions) -> Facts:
    """With the columns of a file, a frame, a Series or a mapping, and the notes on them."""
    if options.side is not None and (facts.sides is None or options.side not in (0, 1)):
        raise InputError(option("side") + " must be 0 or 1, and needs a two-mode network.")
    if not isinstance(options.key, str | None):
        raise InputError(f"key={options.key!r} cannot be used: give a column's heading.")
    nodes = Nodes(index, facts.sides, facts.origin.ends)
    if isinstance(table, str | os.PathLike) or hasattr(type(table), "read"):
        source = load(table, options.encoding, None)
        try:
            columns = _from_file(source, nodes, options)
        except InputError as error:
            error.args = (with_prefix(message_of(error), "node"),)
            raise
    else:
        options.reading.refuse_all_but(("decimal",), "node data in memory")
        if options.encoding is not None:
            raise InputError(option("encoding") + " applies only to a file. Leave it out.")
        source = libraries.in_memory("The node data")
        columns = _from_memory(source, nodes, table, options)
    source.doubts = [with_prefix(doubt, "node") for doubt in source.doubts]
    source.notes = [with_prefix(note, "node") for note in source.notes]
    source.warn_of_doubts()
    node_data = _merged(dict(facts.node_data), columns, facts.sides)
    return replace(facts, notes=[*facts.notes, *source.notes], node_data=node_data)


def _from_file(source: Source, nodes: Nodes, options: JoinOptions) -> NodeData:
    if node_table.is_parquet(source):
        options.reading.refuse_all_but(("decimal",), "Parquet")
        named, has_index = node_table.read_parquet(source)
        return _from_typed(source, nodes, named, options, has_index=has_index)
    columns = [NodeColumn(*x) for x in node_table.read_text(source, options.reading, nodes.has)]
    key = choose_key(source, nodes, columns, options.key, options.side)
    rows = _rows_of_nodes(source, nodes.names, key.positions, columns[key.column].cells)
    texts = {
        name: [None if row == ABSENT else columns[place].cells[row] for row in rows.tolist()]
        for place, name in _names_of_data(columns, key.column).items()
    }
    return columns_from_text(source, texts, options.reading.decimal)


def _from_memory(source: Source, nodes: Nodes, table: Any, options: JoinOptions) -> NodeData:
    if frames.is_frame(table):
        named = [(str(name), column) for name, column in frames.columns_of(table)]
        if has_index := hasattr(type(table), "iloc"):
            named.insert(0, (as_text(table.index.name), table.index))
        return _from_typed(source, nodes, named, options, has_index=has_index)
    if hasattr(table, "iloc"):
        table = {UNNAMED if table.name is None else table.name: table}
    if not isinstance(table, Mapping):
        kind = type(table).__name__
        raise InputError(
            f"Node data must be a table, or a mapping from names to columns, not {kind}."
        )
    if options.key in table:
        named = [(str(name), column) for name, column in table.items()]
        return _from_typed(source, nodes, named, options, has_index=False)
    if (options.key, options.side) != (None, None) and not any(map(is_by_label, table.values())):
        raise InputError("These columns go by position, so key and side do not apply.")
    return {str(x): _column(source, nodes, str(x), values, options) for x, values in table.items()}


def _column(source: Source, nodes: Nodes, name: str, values: Any, options: JoinOptions) -> Array:
    """One of a mapping, which goes by position unless it has keys of its own."""
    if is_by_label(values):
        if isinstance(values, Mapping):
            named = [("key", list(values)), (UNNAMED, list(values.values()))]
            options = options._replace(key=None)
        else:
            named = [(as_text(values.index.name), values.index), (UNNAMED, values)]
        return _from_typed(source, nodes, named, options, has_index=True, keys=1)[UNNAMED]
    column = as_column(values).copy()
    if column.shape != nodes.names.labels.shape:
        raise InputError(
            f"The column {name!r} has shape {column.shape}, but there are "
            f"{len(nodes.names.labels)} nodes. Give a value for each, or a Series by label."
        )
    return column


def _from_typed(
    source: Source,
    nodes: Nodes,
    named: node_table.Columns,
    options: JoinOptions,
    *,
    has_index: bool,
    keys: int | None = None,
) -> NodeData:
    """Columns that have types of their own, of which the first `keys` may name the nodes."""
    arrays = [as_column(column) for _, column in named]
    if len({len(array) for array in arrays}) != 1 or any(array.ndim != 1 for array in arrays):
        raise InputError("The node data need columns of one length, with a value in each row.")
    columns = [
        NodeColumn(heading, frames.as_objects(given, array), has_index and not place)
        for place, ((heading, given), array) in enumerate(zip(named, arrays, strict=True))
    ]
    if not len(nodes.names.labels):
        return {name: arrays[place][:0] for place, name in _names_of_data(columns, 0).items()}
    key = choose_key(source, nodes, columns[:keys], options.key, options.side)
    rows = _rows_of_nodes(source, nodes.names, key.positions, columns[key.column].cells)
    joined = {}
    for place, name in _names_of_data(columns, key.column).items():
        joined[name] = _with_gaps(arrays[place], rows)
        if _is_left_as_text(joined[name]):
            texts = {name: [as_text(cell) for cell in joined[name]]}
            [typed] = columns_from_text(source, texts, options.reading.decimal).values()
            joined[name] = typed if typed.dtype.kind in "if" else joined[name]
    return joined


def _is_left_as_text(column: Array) -> bool:
    """Whether it has what keeps a library from finding numbers. Other text is text on purpose."""
    texts = {cell for cell in column if isinstance(cell, str)} if column.dtype == object else set()
    return any("," in text or (is_gap_word(text) and len(text) > 1) for text in texts)


def _names_of_data(columns: list[NodeColumn], key: int) -> dict[int, str]:
    """For all but the key, and an index or an empty column that has no heading."""
    names: dict[int, str] = {}
    for place, (heading, cells, is_index) in enumerate(columns):
        if place != key and (heading or (not is_index and any(map(as_text, cells)))):
            is_new = heading and heading not in names.values()
            names[place] = heading if is_new else f"column {place + 1}"
    return names


def _rows_of_nodes(
    source: Source, index: LabelIndex, positions: Integers, keys: list[Any]
) -> Integers:
    """Each node's row, or `ABSENT`. A row of no node is skipped."""
    if (positions == REPEATED).any():
        index.position(keys[int(np.argmax(positions == REPEATED))])  # which raises
    known = np.flatnonzero(positions >= 0)
    _refuse_repeats(index, positions[known], "The node data")
    n = len(index.labels)
    if len(known) < len(positions):
        skipped = counted(
            len(positions) - len(known), "row of node data names", "rows of node data name"
        )
        source.note(f"{skipped} no node of the graph")
    if len(known) < n:
        source.note(counted(n - len(known), "node has", "nodes have") + " no row of node data")
    rows = np.full(n, ABSENT)
    rows[positions[known]] = known
    return rows


def _with_gaps(column: Array, rows: Integers) -> Array:
    """The column at these rows, with its own kind of gap where there is none."""
    placed = column[rows]
    if (rows != ABSENT).all():
        return placed
    if column.dtype.kind in "fmM":
        placed[rows == ABSENT] = np.array(None, column.dtype)
        return placed
    placed = placed.astype(object)
    placed[rows == ABSENT] = None
    return as_column(placed.tolist())


def _merged(old: NodeData, new: NodeData, sides: Mask | None) -> NodeData:
    """New columns replace old ones, except on a side of which they say nothing."""
    both = old | new
    if sides is None:
        return both
    for name in old.keys() & new.keys():
        has_gap = frames.gaps_in(new[name])
        for on_side in (sides, ~sides):
            if has_gap[on_side].all():
                cells = zip(old[name], new[name], on_side, strict=True)
                both[name] = as_column([kept if keeps else cell for kept, cell, keeps in cells])
    return both


def _refuse_repeats(index: LabelIndex, positions: Array, name: str) -> None:
    counts = np.bincount(positions, minlength=1)
    if counts.max() > 1:
        [label] = index.labels[[counts.argmax()]].tolist()
        raise InputError(f"{name}: the node {label!r} has {counts.max()} values. Keep one.")
