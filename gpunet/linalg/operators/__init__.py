"""The operators: a sparse matrix, its two-sided form, and the caller's own."""
