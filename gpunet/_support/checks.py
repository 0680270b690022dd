"""Checks of scalar arguments, so that every function words its refusals alike."""

import math
import numbers
from collections.abc import Collection
from typing import Literal

from gpunet.errors import InputError


def integer(name: str, value: object, low: int = 0, high: int | None = None) -> int:
    """Accept a whole number in [low, high]; 1e6 counts as one."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        whole = int(value)  # type: ignore[call-overload]
        if whole == value and low <= whole and (high is None or whole <= high):
            return whole
    span = f"of at least {low}" if high is None else f"from {low} to {high}"
    raise InputError(name + f"={value!r} cannot be used: give a whole number {span}.")


def number(
    name: str,
    value: object,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    ends: Literal["[]", "[)", "(]", "()"] = "[]",
) -> float:
    """Accept a finite number between low and high; a round bracket in `ends` excludes that end."""
    includes_low = ends[0] == "["
    includes_high = ends[1] == "]"
    if isinstance(value, numbers.Real) and math.isfinite(value):
        x = float(value)
        clears_low = low <= x if includes_low else low < x
        clears_high = x <= high if includes_high else x < high
        if clears_low and clears_high:
            return x

    limits = []
    if low > -math.inf:
        limits.append(f" at least {low:g}" if includes_low else f" above {low:g}")
    if high < math.inf:
        limits.append(f" at most {high:g}" if includes_high else f" below {high:g}")
    span = " and".join(limits)
    raise InputError(name + f"={value!r} cannot be used: give a finite number{span}.")


def positive(name: str, value: object) -> float:
    """Accept a finite number above 0."""
    return number(name, value, 0, ends="(]")


def fraction(name: str, value: object) -> float:
    """Accept a number strictly between 0 and 1."""
    return number(name, value, 0, 1, ends="()")


def probability(name: str, value: object) -> float:
    """Accept a number from 0 to 1."""
    return number(name, value, 0, 1)


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Accept one of the given words."""
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name}={value!r} is unknown: choose one of {', '.join(options)}.")
    return value
