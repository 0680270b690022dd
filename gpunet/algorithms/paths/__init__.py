"""Breadth-first search, and all that follows from distances."""
