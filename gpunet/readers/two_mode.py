"""Two-mode networks, whose edges join two kinds of node. Equal ids are different nodes there."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from gpunet._support.messages import option
from gpunet.backends import asnumpy, host_backend, spans
from gpunet.errors import InputError
from gpunet.readers.cells import as_column, as_labels
from gpunet.readers.listing import MATRIX_ENDS, Listing, Matrix, Parsed
from gpunet.readers.source import Source

SECOND_SIDE = " (right)"  # ends the labels of that side, if a name is on both
SIDE = "bipartite"  # the attribute by which NetworkX says it


def on_two_sides(
    source: Source, listing: Listing, left: Sequence[Hashable], right: Sequence[Hashable]
) -> Listing:
    """For a listing whose sources are positions in `left`, and whose targets are in `right`."""
    names = [*left, *right]
    if not set(map(str, left)).isdisjoint(map(str, right)):
        names = [*map(str, left), *(f"{name}{SECOND_SIDE}" for name in right)]
    targets = spans.elementwise(host_backend(), lambda x: x + len(left), listing.targets)
    both = replace(listing, n=len(names), targets=targets, labels=as_labels(names), is_matrix=False)
    return with_first_side(source, both, len(left))


def with_first_side(source: Source, listing: Listing, count: int) -> Listing:
    """For a listing in which so many nodes of one side come first."""
    source.note(f"a two-mode network: the first {count:,} nodes are one side")
    return replace(listing, sides=np.arange(listing.n) >= count)


def with_ends_apart(source: Source, listing: Listing) -> Listing:
    """Each column of an edge list names the nodes of its own side."""
    host = host_backend()
    labels = as_column(listing.labels)
    names = []
    positions = []
    for ends in (listing.sources, listing.targets):
        is_there = np.zeros(listing.n, bool)
        for span in spans.spans_of(host, len(ends)):
            is_there[ends[span]] = True
        names.append(labels[is_there].tolist())
        positions.append(spans.looked_up(host, is_there.cumsum(dtype=np.int32) - 1, ends))
    apart = replace(listing, sources=positions[0], targets=positions[1])
    return on_two_sides(source, apart, *names)


def _of_matrix(source: Source, matrix: Matrix) -> Listing:
    """Its rows are one side, and its columns the other. Nodes without names count from 1."""
    data: Any = matrix.data
    if not sparse.issparse(data):
        data = data.get() if hasattr(data, "tocoo") else asnumpy(data)  # either may be on a card
    if data.ndim != 2 or data.dtype.kind not in "biuf":
        raise InputError("A two-mode matrix must be a rectangle of real numbers.")
    B = sparse.coo_array(data, dtype=np.float64)
    weights = B.data if matrix.origin.has_weights else None
    listing = Listing(0, B.row, B.col, weights, origin=matrix.origin._replace(ends=(MATRIX_ENDS,)))
    left, right = (range(1, size + 1) for size in B.shape)
    rows = left if matrix.labels is None else list(matrix.labels)
    return on_two_sides(source, listing, rows, rows if len(rows) == len(right) else right)


def as_asked(source: Source, listing: Parsed, two_mode: bool | None) -> Parsed:
    """For what is no table. An attribute of the nodes gives sides, if every edge joins them."""
    if isinstance(listing, Matrix):
        return _of_matrix(source, listing) if two_mode else listing
    names = (SIDE, "type") if two_mode else (SIDE,)  # igraph's word may mean anything
    for name in names if listing.sides is None else ():
        column = listing.node_data.get(name, np.empty(0, object))
        if column.dtype.kind in "bif" and len(listing.sources):
            sides = column == 1
            is_crossing = sides[listing.sources] != sides[listing.targets]
            if (sides | (column == 0)).all() and is_crossing.all():
                listing.sides = sides
    if two_mode and listing.sides is None:
        raise InputError(
            option("two_mode", True) + " needs a table or a matrix, or nodes that all have the "
            'attribute "bipartite" as 0 or 1, with every edge between a 0 and a 1.'
        )
    return replace(listing, sides=None) if two_mode is False else listing
