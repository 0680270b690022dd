"""Triangles, cores and degrees."""
