"""Labels and node data of any usual type as JSON, so that reading them runs no pickle.

A list, a string, a number, a truth value and None are themselves. Any other value is an object
with one key, which names its type.
"""

import datetime
import json
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any
from uuid import UUID

import numpy as np

from gpunet._support.extras import require

AS_THEY_ARE = (str, int, float, bool, type(None))
COLLECTIONS = {"tuple": tuple, "set": set, "frozenset": frozenset}

# For each name: its type, the way to plain JSON, and the way back.
SIMPLE: dict[str, tuple[type, Callable[[Any], Any], Callable[[Any], Any]]] = {
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "complex": (complex, str, complex),
    "decimal": (Decimal, str, Decimal),
    "fraction": (Fraction, str, Fraction),
    "uuid": (UUID, str, UUID),
    "date": (datetime.date, str, datetime.date.fromisoformat),
    "time": (datetime.time, str, datetime.time.fromisoformat),
    "datetime": (datetime.datetime, str, datetime.datetime.fromisoformat),
    "timedelta": (
        datetime.timedelta,
        lambda x: [x.days, x.seconds, x.microseconds],
        lambda parts: datetime.timedelta(*parts),
    ),
}
OF_PANDAS = ("Timestamp", "Timedelta")


def encoded(value: object) -> str:
    """Raises `TypeError`, with the name of the type, for what cannot be stored."""
    return json.dumps(_plain(value))


def decoded(text: str) -> Any:
    """The value again."""
    return json.loads(text, object_hook=_typed)


def _plain(value: Any) -> Any:
    kind = type(value)
    if kind in AS_THEY_ARE:
        return value
    if kind is list:
        return [_plain(x) for x in value]
    if kind in COLLECTIONS.values():
        return {kind.__name__: [_plain(x) for x in value]}
    if kind is dict:
        return {"dict": [[_plain(key), _plain(x)] for key, x in value.items()]}
    if isinstance(value, np.generic | np.ndarray) and value.dtype.kind in "biufcmMSU":
        array = np.asarray(value)
        return {"numpy": [array.dtype.str, array.shape, array.tobytes().hex()]}
    for name, (simple, to_json, _) in SIMPLE.items():
        if kind is simple:
            return {name: to_json(value)}
    if kind.__name__ in OF_PANDAS and kind is getattr(
        sys.modules.get("pandas"), kind.__name__, None
    ):
        return {kind.__name__: value.isoformat()}
    raise TypeError(kind.__name__)


def _typed(tagged: dict[str, Any]) -> Any:
    [(name, content)] = tagged.items()
    if name in COLLECTIONS:
        return COLLECTIONS[name](content)
    if name == "dict":
        return dict(content)
    if name == "numpy":
        dtype, shape, digits = content
        data = bytearray.fromhex(digits)
        return (np.frombuffer(data, dtype) if data else np.zeros(shape, dtype)).reshape(shape)[()]
    if name in OF_PANDAS:
        return getattr(require("pandas", "A stored time of pandas"), name)(content)
    return SIMPLE[name][2](content)
