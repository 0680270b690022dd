"""Runs a function of vectors on stand-ins, which write down its steps as CUDA C++.

A stand-in is one element's value, as the name of a variable in the kernel's loop. This module is
the `xp` of that run: it has the few functions that `Backend.fused` allows.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self, TypeAlias

Operand: TypeAlias = "Value | float"


class Reduction(NamedTuple):
    """A sum or an extreme over all elements. Only the host or another kernel can use it."""

    combine: str  # one of warp.cuh's
    identity: str
    term: "Value"


def _operator(symbol: str, *, is_test: bool = False) -> Callable[["Value", Operand], "Value"]:
    return lambda self, other: _step(f"{{}} {symbol} {{}}", self, other, is_test=is_test)


def _reflected(symbol: str) -> Callable[["Value", Operand], "Value"]:
    return lambda self, other: _step(f"{{}} {symbol} {{}}", other, self)


def _in_place(symbol: str) -> Callable[["Value", Operand], "Value"]:
    return lambda self, other: self.assign(_step(f"{{}} {symbol} {{}}", self, other))


class Value:
    """A double or a bool in the loop.

    Attributes:
        lines: The loop's statements so far, which all values of one run share.
        name: Its variable, which an assignment changes.
    """

    __array_ufunc__ = None  # so that NumPy's scalars defer to the reflected operators

    def __init__(self, lines: list[str], expression: str, *, is_test: bool = False) -> None:
        self.lines = lines
        self.name = f"v{len(lines)}"
        self.is_test = is_test
        lines.append(f"[[maybe_unused]] const {self.cpp_type} {self.name} = {expression};")

    @property
    def cpp_type(self) -> str:
        """That of its variable."""
        return "bool" if self.is_test else "double"

    __add__ = _operator("+")
    __sub__ = _operator("-")
    __mul__ = _operator("*")
    __truediv__ = _operator("/")
    __radd__ = _reflected("+")
    __rsub__ = _reflected("-")
    __rmul__ = _reflected("*")
    __rtruediv__ = _reflected("/")
    __iadd__ = _in_place("+")
    __isub__ = _in_place("-")
    __imul__ = _in_place("*")
    __itruediv__ = _in_place("/")
    __lt__ = _operator("<", is_test=True)
    __le__ = _operator("<=", is_test=True)
    __gt__ = _operator(">", is_test=True)
    __ge__ = _operator(">=", is_test=True)
    __eq__ = _operator("==", is_test=True)  # type: ignore[assignment]
    __ne__ = _operator("!=", is_test=True)  # type: ignore[assignment]
    __and__ = _operator("&&", is_test=True)
    __or__ = _operator("||", is_test=True)

    def __neg__(self) -> "Value":
        return _step("-{}", self)

    def __invert__(self) -> "Value":
        return _step("!{}", self, is_test=True)

    def __bool__(self) -> bool:
        raise TypeError("A fused function cannot branch on an array. Use xp.where.")

    def assign(self, value: "Value") -> Self:
        """Overwrite it. If it stands for an argument, the kernel stores it."""
        self.name = value.name
        return self

    def sum(self) -> Reduction:
        """Over all elements."""
        return Reduction("Plus", "0.0", self)

    def max(self) -> Reduction:
        """Over all elements."""
        return Reduction("Maximum", "-infinity()", self)

    def any(self) -> Reduction:
        """1 or 0."""
        return Reduction("Maximum", "0.0", self)


def _step(template: str, *operands: Operand, is_test: bool = False) -> Value:
    lines = next(x.lines for x in operands if isinstance(x, Value))
    return Value(lines, template.format(*map(_spelled, operands)), is_test=is_test)


def _spelled(x: Operand) -> str:
    if isinstance(x, Value):
        return x.name
    return f"({float(x)!r})".replace("inf", "infinity()").replace("nan", "not_a_number()")


def _function(template: str) -> Callable[..., Value]:
    def call(*operands: Operand, out: Value | None = None) -> Value:
        result = _step(template, *operands)
        return result if out is None else out.assign(result)

    return call


abs = _function("fabs({})")
sqrt = _function("sqrt({})")
log = _function("log({})")
multiply = _function("{} * {}")
divide = _function("{} / {}")
maximum = _function("Maximum()({}, {})")
minimum = _function("Minimum()({}, {})")
fmax = _function("fmax({}, {})")
fmin = _function("fmin({}, {})")
where = _function("{} ? {} : {}")


def einsum(subscripts: str, x: Value | Sequence[Value], y: Value | Sequence[Value]) -> object:
    """A dot product, "i,i", or a combination of rows, "k,ki->i"."""
    if isinstance(x, Value) and isinstance(y, Value) and subscripts == "i,i":
        return (x * y).sum()
    if isinstance(x, Value) or isinstance(y, Value) or subscripts != "k,ki->i":
        raise TypeError(f"A fused function cannot use einsum({subscripts!r}).")
    return sum(factor * row for factor, row in zip(x, y, strict=True))


def array(reductions: list[Reduction]) -> list[Reduction]:
    """Several reductions as one array, which the host can fetch at once."""
    return reductions
