"""Random models, rewiring and sampling. One seed gives one graph, on every backend."""
