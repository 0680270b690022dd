"""What the option `weighted` of a job means for a graph."""

from gpunet.errors import InputError
from gpunet.graph.graph import Graph, origin_of


def numbers_used(graph: Graph, weighted: bool | str, *, is_distance: bool = False) -> str | None:
    """What a job takes for weights or lengths, for a title; `None` if every edge counts 1."""
    origin = origin_of(graph)
    if weighted is True and is_distance and origin.length_column is not None:
        return origin.length_column
    if not (weighted and origin.has_weights):
        return None
    name = origin.column or ("the given weights" if graph.has_weights else None)
    return f"1/{name}" if weighted == "inverse" and is_distance and name else name


def uses_weights(graph: Graph, weighted: bool | str) -> bool:
    """The option `weighted` of a job that takes no distances, checked. It chooses no column."""
    column = origin_of(graph).column or "weight"
    if weighted == "inverse" and column != "inverse":
        raise InputError('weighted="inverse" belongs to the distances. Give True or False here.')
    if isinstance(weighted, str) and weighted.casefold() not in ("", column.casefold()):
        raise InputError(
            f"weighted={weighted!r} cannot be used: give True or False. To take the weights from "
            f"a column, read the graph with weight={weighted!r}."
        )
    return bool(weighted)
