"""Edge tables of pandas and Arrow, and anything else with named columns, as numbered edges."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpunet.errors import InputError
from gpunet.graph.assembly import Listing
from gpunet.readers.naming import WEIGHTS, named_ends, number_nodes, plain


class Table(NamedTuple):
    labels: Any
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None
    arcs: np.ndarray | None  # from a column that says Directed or Undirected
    notes: list[str]
    weight_column: str | None
    unread_columns: tuple[str, ...]  # those of numbers

    def listing(self) -> Listing:
        return Listing(
            len(self.labels),
            self.sources,
            self.targets,
            self.weights,
            self.arcs,
            self.labels,
            weight_column=self.weight_column,
            unread_columns=self.unread_columns,
        )


def is_table(data: Any) -> bool:
    """A square DataFrame is a matrix instead, if its rows have its columns' names or it is wide."""
    if not hasattr(data, "columns"):
        return False
    if not hasattr(data, "index") or len(data) != len(names := list(data.columns)):
        return True
    if set(data.index) == set(names) and list(data.index) != names:
        raise InputError(
            "This matrix has its rows in another order than its columns. Pass df.loc[df.columns]."
        )
    return list(data.index) != names and (len(names) < 5 or bool(named_ends([*map(str, names)])))


def edges_of(table: Any, columns: Sequence[Any] | None = None) -> Table:
    names = getattr(
        table,
        "column_names",
        table if isinstance(table, Mapping) else getattr(table, "columns", None),
    )
    if names is None or len(names := list(names)) < 2:
        raise InputError(
            "An edge table needs two columns of node names, as a DataFrame or an Arrow table."
        )
    texts = [str(name) for name in names]
    known, notes = [plain(text) for text in texts], []
    if columns is None:
        used = list(named_ends(texts) or (0, 1))
        used += [
            known.index(name) for name in WEIGHTS if name in known and known.index(name) not in used
        ][:1]
    elif isinstance(columns, str) or len(columns) not in (2, 3):
        raise InputError("columns must name the source, the target and, optionally, the weight.")
    else:
        used = [_place(column, list(names)) for column in columns]
    sources, targets, *weight = (_values(table[names[at]], texts[at]) for at in used)
    try:
        weights = weight[0].astype(np.float64) if weight else None
    except (TypeError, ValueError) as error:
        raise InputError(
            f"A weight in column {texts[used[2]]!r} is not a number: {error}."
        ) from error
    arcs = None
    if "type" in known and (at := known.index("type")) not in used:
        kinds, which = np.unique(np.asarray(table[names[at]]).astype(str), return_inverse=True)
        if {kind.casefold() for kind in kinds} <= {"directed", "undirected", "mutual"}:
            arcs, used = (
                np.array([kind.casefold() == "directed" for kind in kinds], bool)[which],
                [*used, at],
            )
    if others := [text for at, text in enumerate(texts) if at not in used]:
        notes.append(f"other columns are skipped ({', '.join(others)}); choose columns to use one")
    unread = tuple(
        texts[at]
        for at, name in enumerate(names)
        if at not in used and np.asarray(table[name][:1]).dtype.kind in "iuf"
    )
    weight_column = texts[used[2]] if weight else None
    return Table(*_numbered(sources, targets), weights, arcs, notes, weight_column, unread)


def _place(column: Any, names: list[Any]) -> int:
    if column in names:
        return names.index(column)
    if isinstance(column, int) and 0 <= column < len(names):
        return column
    raise InputError(f"There is no column {column!r}. The table has: {', '.join(map(str, names))}.")


def _values(column: Any, name: str) -> np.ndarray:
    values = np.asarray(column)
    gaps = (
        column.isna()
        if hasattr(column, "isna")
        else column.is_null()
        if hasattr(column, "is_null")
        else None
    )
    gaps = np.asarray(np.equal(values.astype(object), None) if gaps is None else gaps)  # type: ignore[call-overload]
    if len(
        rows := np.flatnonzero(gaps | (np.isnan(values) if values.dtype.kind == "f" else False))
    ):
        raise InputError(
            f"Column {name!r} has no value in row {rows[0]}. Fill or drop that row. If it is a name "
            'such as "NA", open the file with gpunet.read, which keeps it.'
        )
    return values


def _numbered(sources: np.ndarray, targets: np.ndarray) -> tuple[Any, np.ndarray, np.ndarray]:
    if len(sources) != len(targets):
        raise InputError("The columns of an edge table must be of one length.")
    if all(
        x.dtype.kind in "iuf" and (np.abs(x) < 2**63).all() and (x == x // 1).all()
        for x in (sources, targets)
    ):
        return number_nodes(sources.astype(np.int64), targets.astype(np.int64))
    ends = sources.tolist(), targets.tolist()
    try:
        kinds = set(map(type, ends[0])) | set(map(type, ends[1]))
        if kinds <= {str, int}:  # 7 in one column is "7" in the other
            return number_nodes(*([*map(str, names)] for names in ends))
        place = {
            name: at
            for at, name in enumerate(
                dict.fromkeys(x for pair in zip(*ends, strict=True) for x in pair)
            )
        }
    except TypeError as error:
        raise InputError(f"A node's name cannot be used: {error}.") from error
    return list(place), np.array([place[x] for x in ends[0]]), np.array([place[x] for x in ends[1]])
