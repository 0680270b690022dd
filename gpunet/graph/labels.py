"""The names of a graph's nodes."""

from collections.abc import Hashable, Iterable

import numpy as np

from gpunet.backends import Array, asnumpy
from gpunet.errors import InputError


def label_array(labels: Iterable[Hashable]) -> Array:
    """Labels as a read-only array: int64 where they all fit, and otherwise the objects given."""
    given = asnumpy(labels) if hasattr(labels, "dtype") else None  # type: ignore[arg-type]
    if given is not None and given.dtype.kind == "i" and given.ndim == 1:
        array = given.astype(np.int64)
    else:
        items = list(labels) if given is None else given.tolist()
        array = np.fromiter(items, np.int64 if all(map(_is_int64, items)) else object, len(items))
    array.flags.writeable = False
    return array


def position_of(labels: Array, text: str) -> int:
    """The one node whose label is written so."""
    found = [node for node, label in enumerate(labels.tolist()) if str(label) == text]
    if len(found) != 1:
        first_labels = ", ".join(map(str, labels[:3].tolist()))
        raise InputError(
            f"{len(found) or 'No'} nodes are called {text!r}. The labels start: {first_labels}."
        )
    return found[0]


def _is_int64(label: object) -> bool:
    return type(label) is np.int64 or (type(label) is int and -(2**63) <= label < 2**63)
