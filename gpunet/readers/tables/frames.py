"""Edge tables of pandas and Arrow, and anything else with named columns."""

from collections.abc import Hashable, Mapping
from typing import Any, Protocol

import numpy as np

from gpunet.backends import Array, Floats, Mask, asnumpy
from gpunet.errors import InputError
from gpunet.readers.listing import Listing
from gpunet.readers.naming import NumberedEdges, number_integers, number_names, number_objects
from gpunet.readers.tables import headings
from gpunet.readers.tables.adjacency import WIDEST_EDGE_LIST
from gpunet.readers.tables.options import Columns, check_columns


class Frame(Protocol):
    """A DataFrame, an Arrow table or a dictionary: it gives a column for a name."""

    def __getitem__(self, name: Any, /) -> Any: ...


def is_edge_table(data: Any) -> bool:
    """A square DataFrame is a matrix instead, if its rows have its columns' names or it is wide."""
    if not hasattr(data, "columns"):
        return False
    if not hasattr(data, "index") or len(data) != len(data.columns):
        return True
    names = list(data.columns)
    if list(data.index) == names:
        return False
    if set(data.index) == set(names):
        raise InputError(
            "This matrix has its rows in another order than its columns. Pass df.loc[df.columns]."
        )
    return len(names) <= WIDEST_EDGE_LIST or headings.named_ends([*map(str, names)]) is not None


def read(table: Frame, columns: Columns | None, notes: list[str]) -> Listing:
    """The edges in the columns that are named, or else in those that the headings suggest."""
    names = _column_names(table)
    header = [str(name) for name in names]
    if columns is None:
        ends = headings.named_ends(header) or (0, 1)
        weight_columns = [column for column in headings.named_weights(header) if column not in ends]
        used = [*ends, *weight_columns[:1]]
    else:
        check_columns(columns)
        used = [_place_of(column, names) for column in columns]

    sources, targets, *third = (_values(table[names[column]], header[column]) for column in used)
    weights = weight_column = None
    if third:
        weight_column = header[used[2]]
        weights = _as_weights(third[0], weight_column)

    arcs = None
    type_column = headings.named_type(header)
    if type_column is not None and type_column not in used:
        arcs = _arcs_by_type(asnumpy(table[names[type_column]]))
        if arcs is not None:
            used.append(type_column)

    unused = [column for column in range(len(names)) if column not in used]
    if unused:
        notes.append(headings.note_of_skipped(header[column] for column in unused))
    unread = [header[column] for column in unused if _is_numeric(asnumpy(table[names[column]][:1]))]

    labels, sources, targets = _numbered(sources, targets)
    listing = Listing(len(labels), sources, targets, weights, arcs, labels)
    listing.weight_column = weight_column
    listing.unread_columns = tuple(unread)
    return listing


def _column_names(table: Frame) -> list[Hashable]:
    if hasattr(table, "column_names"):
        names = list(table.column_names)
    elif isinstance(table, Mapping):
        names = list(table)
    else:
        names = list(getattr(table, "columns", ()))
    if len(names) < 2:
        raise InputError(
            "An edge table needs two columns of node names, as a DataFrame or an Arrow table."
        )
    return names


def _place_of(column: str | int, names: list[Hashable]) -> int:
    if column in names:
        return names.index(column)
    if isinstance(column, int) and 0 <= column < len(names):
        return column
    raise InputError(f"There is no column {column!r}. The table has: {', '.join(map(str, names))}.")


def _is_numeric(values: Array) -> bool:
    return values.dtype.kind in "iuf"


def _values(column: Any, heading: str) -> Array:
    """A column as an array, which must have no gap."""
    values = asnumpy(column)
    if hasattr(column, "isna"):
        is_missing = np.asarray(column.isna())
    elif hasattr(column, "is_null"):
        is_missing = np.asarray(column.is_null())
    else:
        is_missing = values.astype(object) == np.array(None)
    if values.dtype.kind == "f":
        is_missing = is_missing | np.isnan(values)
    if is_missing.any():
        raise InputError(
            f"Column {heading!r} has no value in row {is_missing.argmax()}. Fill or drop that row. "
            'If it is a name such as "NA", open the file with gpunet.read, which keeps it.'
        )
    return values


def _as_weights(values: Array, heading: str) -> Floats:
    try:
        return values.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"A weight in column {heading!r} is not a number: {error}.") from error


def _arcs_by_type(values: Array) -> Mask | None:
    distinct, which = np.unique(values.astype(str), return_inverse=True)
    edge_types = [edge_type.casefold() for edge_type in distinct]
    if not set(edge_types) <= headings.EDGE_TYPES:
        return None
    return np.array([edge_type == "directed" for edge_type in edge_types], bool)[which]


def _are_whole(values: Array) -> bool:
    if not _is_numeric(values):
        return False
    return bool((np.abs(values) < 2**63).all() and (values == values // 1).all())


def _numbered(sources: Array, targets: Array) -> NumberedEdges:
    if len(sources) != len(targets):
        raise InputError("The columns of an edge table must be of one length.")
    if _are_whole(sources) and _are_whole(targets):
        return number_integers(sources.astype(np.int64), targets.astype(np.int64))
    tails = sources.tolist()
    heads = targets.tolist()
    if {*map(type, tails), *map(type, heads)} <= {str, int}:  # 7 in one column is "7" in the other
        return number_names([*map(str, tails)], [*map(str, heads)])
    try:
        return number_objects(tails, heads)
    except TypeError as error:
        raise InputError(f"A node's name cannot be used: {error}.") from error
