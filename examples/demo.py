"""Generate a scale-free network of 100,000 nodes, and certify its top 10."""

import gpunet as gn

with gn.show_progress():
    graph = gn.Graph(gn.preferential_attachment(100_000, d=4, seed=1))
    ranking = gn.top_nodes(graph, k=10)
print(graph)
print(ranking)
