"""What a program holds in memory. Other libraries are known by their shapes, and never imported."""

import numbers
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, Protocol, cast

import numpy as np

from gpunet.backends import Floats
from gpunet.errors import InputError
from gpunet.readers.attributes import as_column, choose_sole_numbers, columns_of, find_name
from gpunet.readers.listing import Listing, Matrix, Parsed
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source
from gpunet.readers.tables import frames

IGRAPH_NAMES = ("name", "_nx_name")

EdgeValues = dict[str, Sequence[Any]]  # for each attribute, a value or None for each edge


class NetworkXGraph(Protocol):
    """What gpunet uses of a NetworkX graph."""

    nodes: Any
    edges: Any

    def __iter__(self) -> Iterator[Hashable]: ...

    def is_directed(self) -> bool:
        """Whether the edges are arcs."""


class IGraph(Protocol):
    """What gpunet uses of an igraph graph."""

    vs: Any
    es: Any

    def get_edgelist(self) -> list[tuple[int, int]]:
        """The ends of each edge."""

    def is_directed(self) -> bool:
        """Whether the edges are arcs."""


def in_memory() -> Source:
    """What collects the notes on a table or a graph that is no file."""
    return Source("The table", b"", unit="row")


def parse(source: Source, data: Any, options: ReadOptions) -> Parsed:
    """A NetworkX or igraph graph, or a table. Anything else is taken for a matrix."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    if "networkx" in libraries and hasattr(data, "edges"):
        return _from_networkx(cast(NetworkXGraph, data), options)
    if "igraph" in libraries and hasattr(data, "get_edgelist"):
        return _from_igraph(cast(IGraph, data), options)
    if _lists_named_pairs(data):
        raise InputError(
            "This is a list of edges between names, but a matrix was expected. Use "
            'Graph.from_table({"from": sources, "to": targets}), or Graph.from_edges for positions.'
        )
    if not frames.is_frame(data):
        return choose_sole_numbers(Matrix(data), options)
    if frames.is_plain_matrix(data):
        return choose_sole_numbers(Matrix(data.to_numpy(), list(data.columns)), options)
    return frames.read(source, data, None, options)


def _lists_named_pairs(data: Any) -> bool:
    first = data[0] if isinstance(data, list | tuple) and data else None
    is_edge = isinstance(first, list | tuple) and len(first) in (2, 3)
    return is_edge and any(isinstance(end, str) for end in first)  # type: ignore[union-attr]


def _from_networkx(graph: NetworkXGraph, options: ReadOptions) -> Listing:
    labels = list(graph)
    position = {label: place for place, label in enumerate(labels)}
    edges = list(graph.edges(data=True))
    pairs = [(position[source], position[target]) for source, target, _ in edges]
    keys = dict.fromkeys(key for _, _, data in edges for key in data)
    values: EdgeValues = {str(key): [data.get(key) for _, _, data in edges] for key in keys}
    listing = _from_pairs(len(labels), pairs, values, options, directed=graph.is_directed())
    listing.labels = labels
    listing.node_data = columns_of([data for _, data in graph.nodes(data=True)])
    return listing


def _from_igraph(graph: IGraph, options: ReadOptions) -> Listing:
    values = {key: graph.es[key] for key in graph.es.attributes()}
    pairs = graph.get_edgelist()
    listing = _from_pairs(len(graph.vs), pairs, values, options, directed=graph.is_directed())
    keys = graph.vs.attributes()
    name = next((key for key in IGRAPH_NAMES if key in keys), None)
    listing.labels = None if name is None else graph.vs[name]
    listing.node_data = {key: as_column(graph.vs[key]) for key in keys if key != name}
    return listing


def _from_pairs(
    n: int,
    pairs: list[tuple[int, int]],
    values: EdgeValues,
    options: ReadOptions,
    *,
    directed: bool,
) -> Listing:
    """Only an attribute that is called weight is one unasked, as in those libraries."""
    ends = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    rows, columns = (ends if directed else np.sort(ends, axis=1)).T
    listing = Listing(n, rows, columns, arcs=directed, stays_directed=directed)
    filled = {key: [x for x in column if x is not None] for key, column in values.items()}
    if options.length is not None:
        listing.length_column = find_name(options.length, values, "length")
        listing.lengths = _numbers(values, listing.length_column, missing=np.nan)
    if options.weight:
        listing.weight_column = find_name(options.weight, values, "weight")
    elif options.weight is None and filled.get("weight") and listing.length_column != "weight":
        listing.weight_column = "weight"
    if listing.weight_column is not None:
        listing.weights = _numbers(values, listing.weight_column, missing=1)

    used = (listing.weight_column, listing.length_column)
    numeric = [
        key for key, column in filled.items() if column and isinstance(column[0], numbers.Real)
    ]
    listing.unread_columns = tuple(key for key in numeric if key not in used)
    return listing


def _numbers(values: EdgeValues, key: str, *, missing: float) -> Floats:
    try:
        return np.array([missing if x is None else x for x in values[key]], np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f'An edge\'s "{key}" is not a number: {error}.') from error
