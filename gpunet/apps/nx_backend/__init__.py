"""The NetworkX backend. Whatever it would answer differently, it leaves to NetworkX.

Each function has the name, the arguments and the meaning of NetworkX's own.
"""

from gpunet.apps.nx_backend.circuits import (
    current_flow_closeness_centrality,
    effective_graph_resistance,
    kemeny_constant,
    resistance_distance,
)
from gpunet.apps.nx_backend.dispatch import convert_from_nx, convert_to_nx, should_run
from gpunet.apps.nx_backend.distances import (
    average_shortest_path_length,
    betweenness_centrality,
    closeness_centrality,
    diameter,
    eccentricity,
    edge_betweenness_centrality,
    harmonic_centrality,
    radius,
    wiener_index,
)
from gpunet.apps.nx_backend.groups import (
    attribute_assortativity_coefficient,
    degree_assortativity_coefficient,
    degree_pearson_correlation_coefficient,
    leiden_communities,
    leiden_partitions,
    modularity,
    numeric_assortativity_coefficient,
)
from gpunet.apps.nx_backend.network import Converted
from gpunet.apps.nx_backend.searches import (
    all_pairs_dijkstra_path_length,
    all_pairs_shortest_path_length,
    dijkstra_path_length,
    multi_source_dijkstra_path_length,
    shortest_path_length,
    single_source_dijkstra_path_length,
    single_source_shortest_path_length,
)
from gpunet.apps.nx_backend.structure import (
    average_clustering,
    clustering,
    connected_components,
    core_number,
    is_connected,
    is_strongly_connected,
    is_weakly_connected,
    number_connected_components,
    number_strongly_connected_components,
    number_weakly_connected_components,
    overall_reciprocity,
    transitivity,
    triangles,
    weakly_connected_components,
)
from gpunet.apps.nx_backend.walks import (
    communicability,
    communicability_exp,
    eigenvector_centrality,
    eigenvector_centrality_numpy,
    estrada_index,
    hits,
    katz_centrality,
    katz_centrality_numpy,
    pagerank,
    subgraph_centrality,
    subgraph_centrality_exp,
)
