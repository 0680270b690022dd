"""The options that choose f(A)."""

from dataclasses import dataclass, field
from typing import Literal

from gpunet._support import checks
from gpunet._support.messages import option
from gpunet.algorithms.tuning import Tuning, current_tuning
from gpunet.backends.streams import resolve_seed
from gpunet.errors import InputError, warn

FunctionName = Literal["exp", "resolvent"]
Direction = Literal["in", "out"]  # walks that end at a node, or that start there

DEFAULT_DAMPING = 0.95


def is_inward(mode: Direction) -> bool:
    """Whether the mode counts the walks that end at a node."""
    return checks.choice("mode", mode, ("in", "out")) == "in"


@dataclass(frozen=True)
class WalkOptions:
    """The options that the walk measures share; `subgraph_centrality` explains them."""

    function: FunctionName = "exp"
    beta: float = 1.0
    alpha: float | None = None
    damping: float = DEFAULT_DAMPING
    rtol: float = 1e-6
    weighted: bool = False
    seed: int | None = 0
    max_steps: int | None = None
    normalized: bool = False
    tuning: Tuning = field(default_factory=current_tuning, init=False)

    def __post_init__(self) -> None:
        checks.choice("function", self.function, ("exp", "resolvent"))
        checks.positive("beta", self.beta)
        checks.fraction("damping", self.damping)
        checks.fraction("rtol", self.rtol)
        object.__setattr__(self, "seed", resolve_seed(self.seed))
        if self.max_steps is not None:
            object.__setattr__(self, "max_steps", checks.integer("max_steps", self.max_steps, 1))
        if self.alpha is not None:
            checks.positive("alpha", self.alpha)
            if self.function == "exp":
                raise InputError('alpha belongs to function="resolvent". Scale exp with beta.')
        if self.beta != 1 and self.function == "resolvent":
            raise InputError('beta belongs to function="exp". Scale the resolvent with alpha.')
        if self.damping != DEFAULT_DAMPING and not self.uses_damping:
            cause = option("function", "exp") if self.function == "exp" else option("alpha")
            warn(
                option("damping", self.damping)
                + " is ignored with "
                + cause
                + ". It only sets the default alpha of the resolvent."
            )

    @property
    def uses_damping(self) -> bool:
        """Whether alpha is to be found from it."""
        return self.function == "resolvent" and self.alpha is None
