"""The top k by a part of f(A): the searches, and the tools that they choose among."""
