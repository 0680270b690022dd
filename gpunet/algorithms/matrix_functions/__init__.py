"""Bounds on Uᵀf(M)V and tr f(M), for any symmetric matrix as the caller gives it."""
