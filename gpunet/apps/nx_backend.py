"""The NetworkX backend. Whatever it would answer differently, it leaves to NetworkX."""

import math
import numbers
import warnings
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

import gpunet as gn

RTOL = 1e-9


class Converted:
    """A NetworkX graph, and its matrices as they are asked for."""

    __networkx_backend__ = "gpunet"

    def __init__(self, graph: Any) -> None:
        self.original, self.nodes, self._weighted = graph, list(graph), dict[Any, gn.Graph]()
        self.is_directed, self.is_multigraph = graph.is_directed, graph.is_multigraph

    @cached_property
    def index(self) -> dict[Any, int]:
        return {node: at for at, node in enumerate(self.nodes)}

    @cached_property
    def _rows(self) -> tuple[list[Any], np.ndarray, np.ndarray]:
        rows = [*map(dict(self.original.adjacency()).__getitem__, self.nodes)]
        indices = np.fromiter(map(self.index.__getitem__, chain.from_iterable(rows)), np.int32)
        return rows, indices, np.cumsum([0, *map(len, rows)])

    def _graph(self, values: np.ndarray) -> gn.Graph:
        A = sparse.csr_array((values, *self._rows[1:]), shape=(len(self.nodes),) * 2)
        return gn.Graph(A, directed=self.is_directed() or None)

    @cached_property
    def pattern(self) -> gn.Graph:
        return self._graph(np.ones(len(self._rows[1]), bool))

    def weighted(self, key: Any) -> gn.Graph:
        """With loops, and with parallel edges added up."""
        _decline(callable(key), "a weight function")
        if key not in self._weighted:
            edges = chain.from_iterable(row.values() for row in self._rows[0])
            bundles = (edge.values() if self.is_multigraph() else [edge] for edge in edges)
            try:
                values = np.array(
                    [sum(edge.get(key, 1) for edge in bundle) for bundle in bundles], float
                )
            except (TypeError, ValueError) as error:
                raise NotImplementedError("gpunet needs weights that are numbers.") from error
            _decline(
                not (np.isfinite(values) & (values >= 0)).all(), "negative or infinite weights"
            )
            self._weighted[key] = self._graph(values)
        return self._weighted[key]

    def by_node(self, values: Any) -> dict[Any, Any]:
        return dict(zip(self.nodes, gn.asnumpy(values).tolist(), strict=True))

    def chosen(self, measure: Any, nbunch: Any) -> Any:
        """One value for a node, and a dictionary for several or all."""
        nodes = list(self.original.nbunch_iter(nbunch))
        values = dict(
            zip(nodes, measure(self.pattern, [self.index[x] for x in nodes]).tolist(), strict=True)
        )
        return values[nbunch] if nbunch in self.original else values


def convert_from_nx(graph: Any, *_: Any, **__: Any) -> Converted:
    return Converted(graph)


def convert_to_nx(result: Any, **_: Any) -> Any:
    return result.original if isinstance(result, Converted) else result


def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    graph = args[0] if args else kwargs.get("G")
    converted = "gpunet" in (getattr(graph, "__networkx_cache__", None) or {}).get("backends", ())
    return converted or "connected" not in name or "converting costs more than one search"


def _decline(condition: object, what: str) -> None:
    if condition:
        raise NotImplementedError(f"gpunet leaves {what} to NetworkX.")


def _simple(G: Converted) -> None:
    _decline(
        G.is_directed() or G.is_multigraph(), "this measure on directed graphs and multigraphs"
    )


def _need_paths(G: Converted, message: str) -> None:
    if gn.connected_components(G.pattern, strong=True).any():
        raise nx.NetworkXError(message)


def _walks(G: Converted, measure: Any, **options: Any) -> tuple[gn.Bounds, gn.Graph]:
    """NetworkX counts loops here, and takes any weight but 0 for 1."""
    _simple(G)
    _decline(not G.nodes, "the empty graph")
    graph = gn.Graph(G.weighted("weight").adjacency != 0)
    with warnings.catch_warnings(action="ignore", category=gn.ConvergenceWarning):
        bounds = measure(graph, weighted=True, rtol=RTOL, **options)
    _decline(np.max(bounds.log_upper - bounds.log_lower) > 1e-6, "what it cannot bound")
    return bounds, graph


def subgraph_centrality(G: Converted, *, normalized: bool = False) -> dict[Any, float]:
    bounds, graph = _walks(G, gn.subgraph_centrality)
    if normalized:
        return G.by_node(np.exp(bounds.log_value - gn.spectral_radius(graph, weighted=True)))
    return G.by_node(bounds.value)


def estrada_index(G: Converted) -> float:
    return float(_walks(G, gn.estrada_index, method="sum")[0])


def pagerank(
    G: Converted, alpha: float = 0.85, personalization: Any = None, max_iter: int = 100,
    tol: float = 1e-06, nstart: Any = None, weight: Any = "weight", dangling: Any = None,
) -> dict[Any, float]:  # fmt: skip
    _decline(dangling is not None or max_iter < 100 or not 0 <= alpha < 1, "these options")
    jumps = None if personalization is None else [personalization.get(node, 0) for node in G.nodes]
    _decline(jumps is not None and (not any(jumps) or min(jumps) < 0), "this personalization")
    tol = min(max(tol, 1e-14 / (1 - alpha)), 1e-10 / (1 - alpha))
    return G.by_node(
        gn.pagerank(G.weighted(weight), alpha, personalization=jumps, weighted=True, tol=tol)
    )


def katz_centrality(
    G: Converted, alpha: float = 0.1, beta: Any = 1.0, max_iter: int = 1000, tol: float = 1e-06,
    nstart: Any = None, normalized: bool = True, weight: Any = None,
) -> dict[Any, float]:  # fmt: skip
    _decline(max_iter < 1000, "a lowered max_iter")
    return katz_centrality_numpy(G, alpha, beta, normalized, weight)


def katz_centrality_numpy(
    G: Converted, alpha: float = 0.1, beta: Any = 1.0, normalized: bool = True, weight: Any = None
) -> dict[Any, float]:
    _simple(G)
    _decline(not (isinstance(beta, numbers.Real) and float(beta) > 0), "this beta")
    try:
        values = gn.katz(G.weighted(weight), alpha, weighted=True)
    except gn.InputError as error:
        raise NotImplementedError(str(error)) from error
    return G.by_node(values / math.hypot(*values) if normalized else beta * values)


def eigenvector_centrality(
    G: Converted, max_iter: int = 100, tol: float = 1e-06, nstart: Any = None, weight: Any = None
) -> dict[Any, float]:
    _simple(G)
    _decline(not G.nodes or nstart is not None or max_iter < 100, "these options")
    return G.by_node(gn.eigenvector_centrality(G.weighted(weight), weighted=True))


def closeness_centrality(
    G: Converted, u: Any = None, distance: Any = None, wf_improved: bool = True
) -> Any:
    _decline(
        distance is not None or not wf_improved or not (u is None or u in G.original),
        "these options",
    )
    return G.chosen(gn.closeness, u)


def harmonic_centrality(
    G: Converted, nbunch: Any = None, distance: Any = None, sources: Any = None
) -> Any:
    _decline(distance is not None or sources is not None, "these options")
    values = G.chosen(gn.harmonic, nbunch)
    return values if isinstance(values, dict) else {nbunch: values}


def betweenness_centrality(
    G: Converted, k: int | None = None, normalized: bool = True, weight: Any = None,
    endpoints: bool = False, seed: Any = None,
) -> dict[Any, float]:  # fmt: skip
    _decline(k is not None or weight is not None or endpoints, "these options")
    return G.by_node(gn.betweenness(G.pattern, normalized=normalized))


def _need_finite(G: Converted) -> None:
    kind = "digraph is not strongly" if G.is_directed() else "graph is not"
    _need_paths(G, f"Found infinite path length because the {kind} connected")


def eccentricity(G: Converted, v: Any = None, sp: Any = None, weight: Any = None) -> Any:
    _decline(
        sp is not None or weight is not None or (v is not None and G.is_directed()), "these options"
    )
    _need_finite(G)
    return G.chosen(gn.eccentricity, v)


def diameter(G: Converted, e: Any = None, usebounds: bool = False, weight: Any = None) -> int:
    _decline(e is not None or weight is not None or not G.nodes, "these options")
    _need_finite(G)
    return gn.diameter(G.pattern)


def average_shortest_path_length(G: Converted, weight: Any = None, method: Any = None) -> float:
    _decline(
        weight is not None or method not in (None, "unweighted") or not G.nodes, "these options"
    )
    _need_paths(G, f"Graph is not {'strongly ' * G.is_directed()}connected.")
    return gn.mean_path_length(G.pattern)


def triangles(G: Converted, nodes: Any = None) -> Any:
    _simple(G)
    return G.chosen(lambda graph, at: gn.triangles(graph)[at], nodes)


def clustering(G: Converted, nodes: Any = None, weight: Any = None) -> Any:
    _simple(G)
    _decline(weight is not None, "weighted clustering")
    return G.chosen(lambda graph, at: gn.clustering(graph)[at], nodes)


def average_clustering(
    G: Converted, nodes: Any = None, weight: Any = None, count_zeros: bool = True
) -> float:
    values = [value for value in clustering(G, nodes, weight).values() if count_zeros or value]
    return sum(values) / len(values)


def transitivity(G: Converted) -> float:
    _simple(G)
    return gn.transitivity(G.pattern)


def core_number(G: Converted) -> dict[Any, int]:
    _simple(G)
    _decline(G.pattern.n_loops, "cores with self-loops")
    return G.by_node(gn.core_number(G.pattern))


def connected_components(G: Converted) -> Iterator[set[Any]]:
    parts: dict[int, set[Any]] = {}
    for node, part in G.by_node(gn.connected_components(G.pattern)).items():
        parts.setdefault(part, set()).add(node)
    yield from parts.values()


def weakly_connected_components(G: Converted) -> Iterator[set[Any]]:
    return connected_components(G)


def number_connected_components(G: Converted) -> int:
    return int(gn.connected_components(G.pattern).max(initial=-1)) + 1


def number_strongly_connected_components(G: Converted) -> int:
    return int(gn.connected_components(G.pattern, strong=True).max(initial=-1)) + 1


def is_connected(G: Converted) -> bool:
    _decline(not G.nodes, "the empty graph")
    return number_connected_components(G) == 1
