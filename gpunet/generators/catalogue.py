"""The models by name, with their parameters, for the command and the page."""

import inspect
import typing
from collections.abc import Callable
from typing import NamedTuple

from gpunet.backends import SparseArray
from gpunet.generators.attachment import preferential_attachment
from gpunet.generators.classical import gnm, gnp
from gpunet.generators.geometric import geometric
from gpunet.generators.lattices import kleinberg, small_world
from gpunet.generators.lock_and_key import lock_and_key
from gpunet.generators.range_dependent import range_dependent
from gpunet.generators.rmat import rmat
from gpunet.generators.stickiness import stickiness

MODELS: dict[str, Callable[..., SparseArray]] = {
    "gnp": gnp,
    "gnm": gnm,
    "small_world": small_world,
    "geometric": geometric,
    "preferential_attachment": preferential_attachment,
    "range_dependent": range_dependent,
    "kleinberg": kleinberg,
    "lock_and_key": lock_and_key,
    "stickiness": stickiness,
    "rmat": rmat,
}
NOT_SHAPING = ("seed", "device", "store", "return_positions")


class Parameter(NamedTuple):
    """An argument of a model."""

    name: str
    kind: type  # bool, float or int
    default: float | None


def parameters(model: str) -> list[Parameter]:
    """Those that shape the graph. The first is its size."""
    found = []
    for name, given in inspect.signature(MODELS[model]).parameters.items():
        if name in NOT_SHAPING:
            continue
        kind, *_ = typing.get_args(given.annotation) or [given.annotation]  # of float | None
        default = None if given.default is given.empty else given.default
        found.append(Parameter(name, kind if kind in (bool, float) else int, default))
    return found


def can_store(model: str) -> bool:
    """Whether it can be drawn straight into a stored graph."""
    return "store" in inspect.signature(MODELS[model]).parameters


def description(model: str) -> str:
    """What its docstring says before the arguments."""
    docstring = inspect.getdoc(MODELS[model]) or ""
    return docstring.partition("\nArgs:")[0].replace("`", "")
