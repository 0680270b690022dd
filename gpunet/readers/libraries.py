"""What a program holds in memory. Other libraries are known by their shapes, and never imported."""

import numbers
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, Protocol, cast

import numpy as np

from gpunet.backends import Floats
from gpunet.errors import InputError
from gpunet.readers import two_mode
from gpunet.readers.attributes import choose_numbers, choose_sole_numbers, columns_of
from gpunet.readers.cells import as_column
from gpunet.readers.listing import MATRIX_ENDS, Listing, Matrix, Origin, Parsed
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


def in_memory(name: str = "The table") -> Source:
    """What collects the notes on a table or a graph that is no file."""
    return Source(name, b"", unit="row")


def parse(source: Source, data: Any, options: ReadOptions) -> Parsed:
    """A NetworkX or igraph graph, or a table. Anything else is taken for a matrix."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    if "networkx" in libraries and hasattr(data, "edges"):
        parsed: Parsed = _from_networkx(source, cast(NetworkXGraph, data), options)
    elif "igraph" in libraries and hasattr(data, "get_edgelist"):
        parsed = _from_igraph(source, cast(IGraph, data), options)
    elif _lists_named_pairs(data):
        raise InputError(
            "This is a list of edges between names, but a matrix was expected. Use "
            'Graph.from_table({"from": sources, "to": targets}), or Graph.from_edges for positions.'
        )
    elif not (frames.is_frame(data) or "pandas" in libraries):
        parsed = choose_sole_numbers(Matrix(_without_mask(source, data)), options)
    elif frames.is_frame(data) and frames.is_plain_matrix(data):
        origin = Origin(ends=(MATRIX_ENDS,))
        parsed = choose_sole_numbers(Matrix(data.to_numpy(), list(data.columns), origin), options)
    else:
        return frames.read(source, data, None, options)
    return two_mode.as_asked(source, parsed, options.two_mode)


def _without_mask(source: Source, data: Any) -> Any:
    if not np.ma.is_masked(data):
        return data
    source.note("masked entries are read as no edge")
    return data.filled(0)


def _lists_named_pairs(data: Any) -> bool:
    first = data[0] if isinstance(data, list | tuple) and data else None
    is_edge = isinstance(first, list | tuple) and len(first) in (2, 3)
    return is_edge and any(isinstance(end, str) for end in first)  # type: ignore[union-attr]


def _from_networkx(source: Source, graph: NetworkXGraph, options: ReadOptions) -> Listing:
    labels = list(graph)
    position = {label: place for place, label in enumerate(labels)}
    edges = list(graph.edges(data=True))
    pairs = [(position[tail], position[head]) for tail, head, _ in edges]
    keys = dict.fromkeys(key for _, _, data in edges for key in data)
    values: EdgeValues = {str(key): [data.get(key) for _, _, data in edges] for key in keys}
    listing = _from_pairs(source, len(labels), pairs, values, options, directed=graph.is_directed())
    listing.labels = labels
    listing.node_data = columns_of([data for _, data in graph.nodes(data=True)])
    return listing


def _from_igraph(source: Source, graph: IGraph, options: ReadOptions) -> Listing:
    values = {key: graph.es[key] for key in graph.es.attributes()}
    pairs = graph.get_edgelist()
    listing = _from_pairs(
        source, len(graph.vs), pairs, values, options, directed=graph.is_directed()
    )
    keys = graph.vs.attributes()
    name = next((key for key in IGRAPH_NAMES if key in keys), None)
    listing.labels = None if name is None else graph.vs[name]
    listing.node_data = {key: as_column(graph.vs[key]) for key in keys if key != name}
    return listing


def _from_pairs(
    source: Source,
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
    firsts = {key: next((x for x in xs if x is not None), None) for key, xs in values.items()}
    is_numeric = {key: isinstance(first, numbers.Real) for key, first in firsts.items()}
    likely = [] if firsts.get("weight") is None else ["weight"]

    def numbers_of(key: str, are_weights: bool) -> Floats:
        try:
            found = np.array(values[key], np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f'An edge\'s "{key}" is not a number: {error}.') from error
        if are_weights and np.isnan(found).sum() > list(values[key]).count(None):
            raise InputError(f'An edge has NaN as its "{key}". Give it a finite weight, or none.')
        return found

    choose_numbers(source, listing, options, is_numeric, likely, numbers_of)
    if listing.weights is not None or listing.lengths is not None:
        listing.origin = listing.origin._replace(ends=("the graph's edges",))
    return listing
