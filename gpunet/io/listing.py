"""What every reader returns, and the one set of rules that turns it into a `Graph`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpunet import assembly
from gpunet.graph import Graph, assemble
from gpunet.text import counted

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
DECIMAL = re.compile(r"-?[0-9]{1,99}(\.[0-9]{1,99})?")


@dataclass
class Listing:
    """Edges as a file lists them, between 0-based positions.

    `arcs` says which have a direction: all, none, a mask, or `None` where the file does not say.
    Without `labels`, nodes are named 1 to n.
    """

    n: int
    sources: Any
    targets: Any
    weights: Any = None
    arcs: bool | np.ndarray | None = None
    labels: Any = None


@dataclass
class Matrix:
    """An adjacency matrix, sparse or dense. Without `labels`, nodes are named 1 to n."""

    data: Any
    labels: Any = None


def build(parsed: Listing | Matrix, directed: bool | None, notes: list[str]) -> Graph:
    if isinstance(parsed, Matrix):
        built = assembly.from_matrix(parsed.data, copy=False)
    else:
        built = _from_listing(parsed, directed, notes)
    labels = np.arange(1, built[1].n + 1) if parsed.labels is None else parsed.labels
    return assemble(*built, labels=labels, directed=directed, notes=notes)


def _from_listing(listing: Listing, directed: bool | None, notes: list[str]) -> Any:
    rows, columns = (np.asarray(x, dtype=np.int32) for x in (listing.sources, listing.targets))
    weights = None if listing.weights is None else np.asarray(listing.weights, dtype=np.float64)
    arcs = np.asarray(bool(directed) if listing.arcs is None else listing.arcs)
    if weights is not None and not weights.all():
        zeros = counted(int((weights == 0).sum()), "edge of weight 0 is", "edges of weight 0 are")
        notes.append(f"{zeros} left out")
        keep = weights != 0
        rows, columns, weights = rows[keep], columns[keep], weights[keep]
        arcs = arcs[keep] if arcs.ndim else arcs
    as_arcs = bool(arcs.any())
    if as_arcs and not arcs.all():
        back = ~arcs & (rows != columns)
        rows, columns = np.append(rows, columns[back]), np.append(columns, rows[back])
        weights = None if weights is None else np.append(weights, weights[back])
        notes.append("each undirected edge among the arcs is read as two arcs")
    elif (
        not as_arcs and weights is not None and (rows < columns).sum() == (rows > columns).sum() > 0
    ):
        both = assembly.from_edges(rows, columns, listing.n, weights, directed=True)
        if both[2].symmetric_weights:  # adding the two directions would double every weight
            notes.append("every edge is listed in both directions, and counts once")
            _note_repeats(len(rows) - both[1].nnz, True, notes)
            return both

    built = assembly.from_edges(rows, columns, listing.n, weights, directed=as_arcs)
    _, matrix, survey = built
    kept = matrix.nnz if as_arcs else (matrix.nnz + survey.loops) // 2
    _note_repeats(len(rows) - kept, weights is not None, notes)
    if as_arcs and survey.symmetric_pattern and matrix.nnz > survey.loops and not directed:
        notes.append("every arc has its reverse, so the graph is undirected")
    return built


def _note_repeats(repeats: int, weighted: bool, notes: list[str]) -> None:
    if repeats:
        merged = counted(repeats, "repeated edge is", "repeated edges are")
        notes.append(f"{merged} merged{', adding their weights' * weighted}")


def typed(names: Sequence[str]) -> list[Any]:
    """Names as integers, if every one would be written back the same way: "007" stays text."""
    return list(map(int, names)) if all(map(INTEGER.fullmatch, names)) else list(names)


def number_nodes(sources: Any, targets: Any) -> tuple[Any, np.ndarray, np.ndarray]:
    """Labels and positions for an edge list: numbers by value, other names as they first appear."""
    if isinstance(sources, np.ndarray) and sources.dtype.kind == targets.dtype.kind == "i":
        return _number_integers(sources, targets)
    names = list(
        dict.fromkeys(name for pair in zip(sources, targets, strict=True) for name in pair)
    )
    if all(map(DECIMAL.fullmatch, names)):
        names.sort(key=lambda name: float(name) if "." in name else int(name))
    place = {name: at for at, name in enumerate(names)}.__getitem__
    rows, columns = (np.fromiter(map(place, x), np.int32, len(x)) for x in (sources, targets))
    return typed(names), rows, columns


def _number_integers(sources: np.ndarray, targets: np.ndarray) -> tuple[Any, Any, Any]:
    if len(sources) and min(sources.min(), targets.min()) >= 0:
        largest = int(max(sources.max(), targets.max()))
        if largest < 8 * len(sources):  # a table beats a sort, and is no larger than the list
            present = np.zeros(largest + 1, dtype=bool)
            present[sources] = present[targets] = True
            if present.all():
                return np.arange(largest + 1), sources, targets
            place = present.cumsum(dtype=np.int32) - np.int32(1)
            return np.flatnonzero(present), place[sources], place[targets]
    labels, places = np.unique(np.concatenate([sources, targets]), return_inverse=True)
    return labels, places[: len(sources)], places[len(sources) :]
