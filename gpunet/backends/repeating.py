"""Steps that must give the same bits each time, though kernels may become ready in between."""

from collections.abc import Callable, Hashable
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_choices: ContextVar[dict[Hashable, bool] | None] = ContextVar("gpunet_choices", default=None)


def repeatable(function: Callable[P, T]) -> Callable[P, T]:
    """The function, in all of whose calls an operation runs the code that it ran in the first."""
    choices: dict[Hashable, bool] = {}

    def call(*given: P.args, **named: P.kwargs) -> T:
        token = _choices.set(choices)
        try:
            return function(*given, **named)
        finally:
            _choices.reset(token)

    return call


def choices_so_far() -> dict[Hashable, bool]:
    """Those that bind the present call, for a backend to add to."""
    choices = _choices.get()
    return {} if choices is None else choices
