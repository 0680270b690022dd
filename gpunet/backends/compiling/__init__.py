"""When and where the kernels of the numba backend are compiled. Nothing here imports Numba."""
