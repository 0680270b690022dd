"""Pictures, on Matplotlib. Each function draws on `ax`, or on a new figure, and returns the axes."""

from gpunet._support.extras import require

require("matplotlib", "gpunet.plot")

from gpunet.plot.distributions import degrees, spectrum  # noqa: E402
from gpunet.plot.drawings import chain, neighborhood  # noqa: E402
from gpunet.plot.intervals import candidates, convergence, ranking  # noqa: E402
from gpunet.plot.patterns import spy  # noqa: E402

__all__ = [
    "candidates",
    "chain",
    "convergence",
    "degrees",
    "neighborhood",
    "ranking",
    "spectrum",
    "spy",
]
