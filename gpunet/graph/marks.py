"""Arrays that remember that they hold labels, as integers could also be positions.

Their elements are NumPy's own scalars, since other libraries go by a scalar's exact type. Pickles
name `as_labels`, so it cannot move without an entry in `old_names.py`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

# These give labels, if every array that they are given has labels.
COMBINATIONS = {np.concatenate, np.append, np.unique, np.union1d, np.intersect1d, np.setdiff1d}


def _keeping_the_mark(name: str) -> Callable[..., Any]:
    def method(self: "Labels", *arguments: Any, **options: Any) -> Any:
        result = getattr(np.ndarray, name)(self, *arguments, **options)
        return as_labels(result) if self.is_marked else result

    return method


class Labels(np.ndarray):
    """An array of labels. So is any selection from it, but not what is computed from it.

    NumPy gives this class to results such as `argsort` too, so the mark is apart from the class.
    """

    is_marked = False

    __getitem__ = _keeping_the_mark("__getitem__")
    __copy__ = _keeping_the_mark("__copy__")
    __deepcopy__ = _keeping_the_mark("__deepcopy__")
    astype = _keeping_the_mark("astype")
    copy = _keeping_the_mark("copy")
    flatten = _keeping_the_mark("flatten")
    ravel = _keeping_the_mark("ravel")
    reshape = _keeping_the_mark("reshape")
    take = _keeping_the_mark("take")

    def __iter__(self) -> Any:
        return iter(np.asarray(self))

    def __setitem__(self, index: Any, values: Any) -> None:
        super().__setitem__(index, values)
        self.is_marked &= are_labels(values)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        outputs = options.get("out", ())
        for changed in outputs:
            if isinstance(changed, Labels):
                changed.is_marked = False
        options = {name: _plain(value) for name, value in options.items()}
        result = getattr(ufunc, method)(*_plain(inputs), **options)
        return outputs[0] if len(outputs) == 1 else result

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        result = super().__array_function__(function, types, arguments, options)
        if function not in COMBINATIONS or not arguments:
            return result
        arrays = arguments[0] if function is np.concatenate else arguments
        return as_labels(result) if all(map(are_labels, arrays)) else result

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return as_labels if self.is_marked else np.asarray, (np.asarray(self),)

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __str__(self) -> str:
        return str(np.asarray(self))


def as_labels(given: Any) -> Any:
    """A marked view of an array. Anything else stays as it is."""
    if not isinstance(given, np.ndarray):
        return given
    marked = given.view(Labels)
    marked.is_marked = True
    return marked


def are_labels(given: object) -> bool:
    """Whether it is an array that is marked."""
    return isinstance(given, Labels) and given.is_marked


def _plain(x: Any) -> Any:
    if isinstance(x, tuple):
        return tuple(map(_plain, x))
    return np.asarray(x) if isinstance(x, Labels) else x
