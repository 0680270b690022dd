"""f(A) for a symmetric operator, by Lanczos quadrature."""
