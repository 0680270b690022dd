"""Checks and times the CUDA code on a GPU. `python -m bench.card --help` says how."""
