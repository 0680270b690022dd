"""The models by name, with their parameters, for the command and the page."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

from gpunet.generators.attachment import preferential_attachment
from gpunet.generators.classical import gnm, gnp
from gpunet.generators.geometric import geometric
from gpunet.generators.lattices import kleinberg, small_world
from gpunet.generators.proteins import lock_and_key, range_dependent, stickiness
from gpunet.generators.rmat import rmat

MODELS: dict[str, Callable[..., Any]] = {
    model.__name__: model
    for model in (
        gnp, gnm, small_world, geometric, preferential_attachment, range_dependent, kleinberg,
        lock_and_key, stickiness, rmat,
    )
}  # fmt: skip


class Parameter(NamedTuple):
    name: str
    kind: type
    default: Any


def parameters(model: str) -> list[Parameter]:
    """Those that shape the graph. The first is its size."""
    found = []
    for name, given in inspect.signature(MODELS[model]).parameters.items():
        if name not in ("seed", "device", "return_positions"):
            kind = getattr(given.annotation, "__args__", (given.annotation,))[0]
            default = None if given.default is given.empty else given.default
            found.append(Parameter(name, kind if kind in (bool, float) else int, default))
    return found
