"""Checks of scalar arguments, so that every function words its refusals alike."""

import math
import numbers
from collections.abc import Collection
from typing import Any

from gpunet.errors import InputError


def integer(name: str, value: Any, low: int = 0, high: int | None = None) -> int:
    """Accept a whole number in [low, high]; 1e6 counts as one."""
    whole = isinstance(value, numbers.Real) and math.isfinite(value) and value == math.floor(value)
    if not whole or isinstance(value, bool) or value < low or (high is not None and value > high):
        span = f"of at least {low}" if high is None else f"from {low} to {high}"
        raise InputError(f"{name}={value!r} cannot be used: give a whole number {span}.")
    return int(value)


def number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, ends: str = "[]"
) -> float:
    """Accept a finite number between low and high; a round bracket in `ends` excludes that end."""
    if isinstance(value, numbers.Real) and math.isfinite(value):
        x = float(value)
        if (low < x or (low == x and ends[0] == "[")) and (
            x < high or (x == high and ends[1] == "]")
        ):
            return x
    limits = []
    if low > -math.inf:
        limits.append(f" {'at least' if ends[0] == '[' else 'above'} {low:g}")
    if high < math.inf:
        limits.append(f" {'at most' if ends[1] == ']' else 'below'} {high:g}")
    raise InputError(f"{name}={value!r} cannot be used: give a finite number{' and'.join(limits)}.")


def positive(name: str, value: Any) -> float:
    return number(name, value, 0, ends="(]")


def fraction(name: str, value: Any) -> float:
    """Accept a number strictly between 0 and 1."""
    return number(name, value, 0, 1, ends="()")


def probability(name: str, value: Any) -> float:
    return number(name, value, 0, 1)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name}={value!r} is unknown: choose one of {', '.join(options)}.")
    return value
