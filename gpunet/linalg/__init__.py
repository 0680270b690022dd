"""Lanczos, quadrature rules, leading eigenpairs and solvers. These see operators, not graphs."""
