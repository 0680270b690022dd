"""Integers that remember whether they are labels or positions, as gpunet returns both.

In all else they are NumPy's arrays and scalars, and Python's `int`. Pickles name `as_labels`, so
it cannot move without an entry in `old_names.py`.
"""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np


class Position(int):
    """A position that gpunet has found, and nobody has typed."""

    def __reduce__(self) -> tuple[type[int], tuple[int]]:
        return int, (int(self),)


class Label(np.int64):
    """One integer from `Labels`."""


class Labels(np.ndarray):
    """An array of labels. So is any selection from it, but not what is computed from it.

    NumPy gives this class to results such as `argsort` too, so the mark is apart from the class.
    """

    is_marked = False

    def __getitem__(self, index: Any) -> Any:
        selected = super().__getitem__(index)
        return as_labels(selected) if self.is_marked else selected

    def __iter__(self) -> Iterator[Any]:
        items = iter(np.asarray(self))
        return map(as_labels, items) if self.is_marked else items

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if "out" in options:
            for changed in options["out"]:
                if isinstance(changed, Labels):
                    changed.is_marked = False
            options["out"] = tuple(map(_plain, options["out"]))
        return getattr(ufunc, method)(*map(_plain, inputs), **options)

    def copy(self, order: Any = "C") -> Self:
        """With the mark, which `numpy.sort` then keeps too."""
        copied = super().copy(order)
        copied.is_marked = self.is_marked
        return copied

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return as_labels if self.is_marked else np.asarray, (np.asarray(self),)

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __str__(self) -> str:
        return str(np.asarray(self))


def as_labels(given: Any) -> Any:
    """An array or an integer, marked. Any other label cannot be taken for a position."""
    if isinstance(given, np.ndarray):
        marked = given.view(Labels)
        marked.is_marked = True
        return marked
    return Label(given) if type(given) is np.int64 else given


def are_labels(given: object) -> bool:
    """Whether it is an array or an integer that is marked."""
    return isinstance(given, Label) or (isinstance(given, Labels) and given.is_marked)


def _plain(x: Any) -> Any:
    return np.asarray(x) if isinstance(x, Labels) else x
