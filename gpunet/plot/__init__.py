"""Pictures, on Matplotlib. Each function draws on `ax` or a new figure, and returns the axes."""

# ruff: noqa: E402  (the check comes first, so that a missing Matplotlib gets its remedy)
from gpunet._support.extras import require

require("matplotlib", "gpunet.plot")

from gpunet.plot.distributions import degrees, spectrum
from gpunet.plot.drawings import chain, neighborhood
from gpunet.plot.intervals import candidates, convergence, ranking
from gpunet.plot.patterns import spy
from gpunet.plot.whole import network

__all__ = [
    "candidates",
    "chain",
    "convergence",
    "degrees",
    "neighborhood",
    "network",
    "ranking",
    "spectrum",
    "spy",
]
