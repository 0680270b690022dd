"""A call of every public function, to be run on two cards, on two streams and in little memory.

A test holds this list to all that gpunet exports, so a new function must join it.
"""

import dataclasses
import io
import tempfile
from contextlib import nullcontext

import numpy as np

import gpunet as gn
from gpunet.algorithms.measures import MEASURES, RANKED_MEASURES
from gpunet.backends.selection import is_on_device
from gpunet.generators.catalogue import MODELS
from tests.graphs import path


def written(G):
    stream = io.BytesIO()
    gn.write(G, stream, format="csv")
    return stream.getvalue()


def stored(G):
    with tempfile.TemporaryDirectory() as folder:
        gn.write(G, folder, format="gpunet")
        return gn.read(folder).n_edges


def arcs_of(G):
    return gn.directed_from(G, gn.rewire(G, 0.5, seed=1))


def with_lengths(G):
    A = G.adjacency
    with A.data.device if is_on_device(A) else nullcontext():
        A.data += A.indices % 3
    return gn.Graph(A)


def options_of(measure):
    return {"source": 0} if measure.needs_source else {}


# Each takes a connected, undirected `Graph`.
FAMILIES = {
    "read": lambda G: gn.read(io.BytesIO(written(G)), device=True),
    "write": written,
    "write stored": stored,
    "convert": lambda G: gn.convert(io.BytesIO(written(G)), io.BytesIO(), to="csv").n_edges,
    "Graph": lambda G: gn.Graph(G.adjacency),
    "Graph undirected": lambda G: gn.Graph(arcs_of(G), directed=False),
    "Graph.subgraph": lambda G: G.subgraph([3, 0, 1, 2]),
    "Graph.neighbors": lambda G: gn.Graph(arcs_of(G)).neighbors(0, mode="all"),
    "centrality_table": lambda G: gn.centrality_table(G, ["degree", "harmonic"]).to_numpy(),
    "bilinear_form": lambda G: gn.bilinear_form(G, np.eye(G.n_nodes, 2)),
    "quadrature": lambda G: gn.quadrature(gn.laplacian(G), np.eye(G.n_nodes, 2), scale=-1),
    "trace": lambda G: gn.trace(gn.laplacian(G), scale=-1),
    "top_nodes among": lambda G: gn.top_nodes(G, 3, among=range(0, G.n_nodes, 2)),
    "estrada_index": gn.estrada_index,
    "spectral_radius": gn.spectral_radius,
    "fiedler_vector": gn.fiedler_vector,
    "hitting_times": lambda G: gn.hitting_times(G, 0),
    "hitting_times directed": lambda G: gn.hitting_times(arcs_of(G), 0),
    "pagerank directed": lambda G: gn.pagerank(arcs_of(G)),
    "hits": lambda G: gn.hits(arcs_of(G)),
    "reciprocity": lambda G: gn.reciprocity(arcs_of(G)),
    "top_nodes directed": lambda G: gn.top_nodes(arcs_of(G), 3),
    "katz directed": lambda G: gn.katz(arcs_of(G), damping=0.5),
    "eigenvector directed": lambda G: gn.top_nodes(arcs_of(G), 3, measure="eigenvector"),
    "communicability directed": lambda G: gn.communicability(arcs_of(G), 0),
    "clustering weighted": lambda G: gn.clustering(with_lengths(G), weighted=True),
    "core_number directed": lambda G: gn.core_number(arcs_of(G)),
    "resistance": lambda G: gn.resistance(G, 0, [1, 5]),
    "kirchhoff_index": gn.kirchhoff_index,
    "kemeny_constant": gn.kemeny_constant,
    "diffuse": lambda G: gn.diffuse(G, np.eye(G.n_nodes, 2)),
    "pagerank block": lambda G: gn.pagerank(G, personalization=np.eye(G.n_nodes, 2)),
    "communicability normalized": lambda G: gn.communicability(G, 0, normalized=True),
    "communities": lambda G: gn.communities(G, iterations=1),
    "modularity": lambda G: gn.modularity(G, np.arange(G.n_nodes) % 3),
    "assortativity": lambda G: gn.assortativity(G, np.arange(G.n_nodes)),
    "layout": lambda G: gn.layout(G.subgraph(range(6))),
    "shuffle_edges": lambda G: gn.shuffle_edges(G, seed=1),
    "stochastic_block": lambda G: gn.stochastic_block([9, 9], [[0.5, 0.1], [0.1, 0.5]], seed=1),
    "laplacian": gn.laplacian,
    "pagerank_matrix": gn.pagerank_matrix,
    "hitting_time_matrix": lambda G: gn.hitting_time_matrix(G, 0),
    "path_lengths": gn.path_lengths,
    "mean_path_length": gn.mean_path_length,
    "diameter": gn.diameter,
    "shortest_path": lambda G: gn.shortest_path(with_lengths(G), 0, 7, weighted=True),
    "edge_betweenness": lambda G: gn.edge_betweenness(with_lengths(G), weighted=True, samples=5),
    "closeness by lengths": lambda G: gn.closeness(with_lengths(G), range(5), weighted=True),
    "diameter by lengths": lambda G: gn.diameter(with_lengths(G), weighted="inverse", exact=False),
    "connected_components": lambda G: gn.connected_components(arcs_of(G), strong=True),
    "largest_component": gn.largest_component,
    "chain": lambda G: gn.chain(G, 0),
    "longest_chain": gn.longest_chain,
    "check_partition": lambda G: gn.check_partition(G, [[0], range(1, G.n_nodes)]),
    "longest_branches": lambda G: gn.longest_branches(path(5), 1),
    "centers": gn.centers,
    "triangle_count": gn.triangle_count,
    "transitivity": gn.transitivity,
    "degeneracy_order": gn.degeneracy_order,
    "degree_distribution": gn.degree_distribution,
    "fit_power_law": lambda G: gn.fit_power_law(G, trials=2, seed=1),
    "rewire": lambda G: gn.rewire(G, 0.5, seed=1),
    "add_shortcuts": lambda G: gn.add_shortcuts(G, 0.5, seed=1),
    "directed_from": arcs_of,
    "sample_nodes": lambda G: gn.sample_nodes(G, 0.5, seed=1),
    "sample_bait_prey": lambda G: gn.sample_bait_prey(G, 0.9, 0.9, seed=1),
}
for name, model in MODELS.items():
    FAMILIES[name] = lambda G, model=model: model(5 if model is gn.rmat else G.n_nodes, seed=1)
for measure in MEASURES.values():
    FAMILIES[measure.compute.__name__] = lambda G, x=measure: x.compute(G, **options_of(x))
for name, measure in RANKED_MEASURES.items():
    FAMILIES[f"top_nodes {name}"] = lambda G, x=measure: gn.top_nodes(
        G, 3, measure=x.name, **options_of(x)
    )


def arrays_in(result):
    """The arrays and numbers that make up a result, wherever they live."""
    if isinstance(result, gn.Graph):
        return [result.adjacency, result.labels]
    if isinstance(result, gn.Ranking):
        return [result.nodes, result.values]
    if isinstance(result, gn.Bounds):
        return [result.value]
    if dataclasses.is_dataclass(result):
        result = [getattr(result, field.name) for field in dataclasses.fields(result)]
    if isinstance(result, list | tuple):
        return [array for part in result for array in arrays_in(part)]
    return [result]


def on_host(result):
    """Those, as dense arrays of NumPy's."""
    parts = [x.get() if is_on_device(x) else x for x in arrays_in(result)]
    return [x.toarray() if hasattr(x, "toarray") else np.asarray(x) for x in parts]


def assert_same(result, expected):
    for ours, theirs in zip(on_host(result), on_host(expected), strict=True):
        if theirs.dtype.kind == "f":
            np.testing.assert_allclose(ours, theirs, rtol=1e-5, atol=1e-7)
        else:
            np.testing.assert_array_equal(ours, theirs)
