"""Eigenvectors and linear systems of a graph: PageRank, Katz, HITS, and the matrices."""
