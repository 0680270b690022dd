"""The Laplacian, PageRank and hitting-time matrices, and what is solved with them."""
