"""The options of a search for the top k by walks, and the methods that they belong to."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, get_args

from gpunet._support import checks
from gpunet._support.messages import option
from gpunet.algorithms.walks.options import WalkOptions
from gpunet.algorithms.walks.top.step import Step
from gpunet.errors import InputError

Method = Literal["auto", "gauss", "lowrank", "hybrid"]
METHODS = get_args(Method)
METHODS_OF_OPTION = {
    "prune": ("gauss",),
    "convergence": ("lowrank",),
    "weak_tol": ("lowrank", "hybrid"),
    "max_eigenpairs": ("lowrank", "hybrid"),
    "sigma": ("lowrank", "hybrid"),
}


@dataclass(frozen=True)
class SearchOptions:
    """The options of the search itself; `top_nodes` explains them."""

    method: str = "auto"
    max_matvecs: float | None = None
    callback: Callable[[Step], object] | None = None
    prune: bool = True
    convergence: Literal["strong", "weak"] = "strong"
    weak_tol: float = 1e-3
    max_eigenpairs: int | None = None
    sigma: float | None = None

    def __post_init__(self) -> None:
        checks.choice("method", self.method, METHODS)
        checks.choice("convergence", self.convergence, ("strong", "weak"))
        checks.positive("weak_tol", self.weak_tol)
        if self.max_eigenpairs is not None:
            checks.integer(option("max_eigenpairs"), self.max_eigenpairs, 1)
        if self.max_matvecs is not None:
            checks.positive(option("max_matvecs"), self.max_matvecs)
        if self.sigma is not None:
            checks.positive("sigma", self.sigma)
        if self.callback is not None and not callable(self.callback):
            raise InputError("callback must be a function, which gets a Step after each round.")

    @property
    def starts_with_pairs(self) -> bool:
        """Whether the method begins with SoftNet's partial spectral factorisation."""
        return self.method in ("lowrank", "hybrid")


WALK_OPTIONS = [field.name for field in dataclasses.fields(WalkOptions) if field.init]
SEARCH_OPTIONS = [
    field.name for field in dataclasses.fields(SearchOptions) if field.name != "method"
]


def options_of(method: str) -> list[str]:
    """Those that every walk measure takes with this method."""
    names = WALK_OPTIONS + SEARCH_OPTIONS
    return [name for name in names if method in METHODS_OF_OPTION.get(name, METHODS)]


def split_options(method: str, given: dict[str, Any]) -> tuple[WalkOptions, SearchOptions]:
    """The caller's options, checked."""
    checks.choice("method", method, METHODS)
    for name in given:
        checks.choice("option", name, WALK_OPTIONS + SEARCH_OPTIONS)
        methods = METHODS_OF_OPTION.get(name, METHODS)
        if method not in methods:
            owners = " or ".join(map(repr, methods))
            raise InputError(option(name) + f" belongs to method={owners}.")
    for_walks = {name: value for name, value in given.items() if name in WALK_OPTIONS}
    for_search = {name: value for name, value in given.items() if name in SEARCH_OPTIONS}
    return WalkOptions(**for_walks), SearchOptions(method, **for_search)
