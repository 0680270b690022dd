"""`centrality_table`: several measures of every node, side by side."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from gpunet._support import checks
from gpunet._support.extras import require
from gpunet._support.messages import option
from gpunet.algorithms.measures import MEASURES, Measure
from gpunet.backends import Array, as_job, asnumpy
from gpunet.errors import InputError
from gpunet.graph import Graph, GraphLike, as_graph
from gpunet.graph.bounds import Bounds
from gpunet.graph.device import sharing_results

if TYPE_CHECKING:
    import pandas

USUAL_MEASURES = ("degree", "pagerank", "subgraph", "closeness", "betweenness")

Options = dict[str, Any]


@as_job
def centrality_table(
    G: GraphLike, measures: str | Iterable[str] | None = None, **options: Any
) -> "pandas.DataFrame":
    """Several measures of every node, by name.

    The cost is that of the measures, less what they share: closeness, harmonic centrality and
    eccentricity take one search from each node between them, and triangles and clustering one
    count. See Newman (2010).

    Args:
        G: The graph.
        measures: Names from the table of measures. The default is degree, pagerank, subgraph,
            closeness and betweenness.
        **options: Each goes to all the measures that take it, such as `weighted=True`.

    Returns:
        A DataFrame whose index is called label, with a column for each measure. One that overflows
        a float also gets a column of logarithms, such as log_subgraph.

    Raises:
        InputError: If a measure is unknown, or none takes an option.
        ImportError: If pandas is not installed.

    Examples:
        >>> G = gn.Graph.from_table({"from": ["Ann", "Bo"], "to": ["Bo", "Cy"]})
        >>> gn.centrality_table(G, ["degree", "betweenness"]).loc["Bo"].tolist()
        [2.0, 1.0]
    """
    pandas = require("pandas", "centrality_table")
    graph = as_graph(G)
    chosen = measures_named(measures)
    columns = as_columns(compute(graph, {x.name: options_of(x, chosen, options) for x in chosen}))
    index = pandas.Index(np.asarray(graph.labels), name="label", tupleize_cols=False)
    return pandas.DataFrame(columns, index=index)


def measures_named(names: str | Iterable[str] | None) -> list[Measure]:
    """The entries of the registry, each once."""
    if names is None:
        names = USUAL_MEASURES
    listed = [names] if isinstance(names, str) else dict.fromkeys(names)
    return [MEASURES[checks.choice("measure", name, MEASURES)] for name in listed]


def options_of(measure: Measure, chosen: list[Measure], options: Options) -> Options:
    """Those that this measure takes. Each must be taken by one of the chosen."""
    for name in options:
        if name != "seed" and not any(name in other.options for other in chosen):
            listed = ", ".join(other.name for other in chosen)
            raise InputError(option(name) + f" does not apply to {listed}.")
    for name in ("nodes", "targets", "sources"):
        if name in options:
            raise InputError(f"{name} does not apply to a table, which has a row for every node.")
    if "checkpoint" in options and sum("checkpoint" in other.options for other in chosen) > 1:
        raise InputError(option("checkpoint") + " keeps one measure. Run each by itself.")
    if measure.needs_source and "source" not in options:
        raise InputError(f"{measure.title.capitalize()} needs " + option("source") + ".")
    taken = {name: value for name, value in options.items() if name in measure.options}
    if _ignores_damping(measure, options) and not all(_ignores_damping(x, options) for x in chosen):
        taken.pop("damping", None)  # it is meant for another
    has_distance = any(x.is_distance for x in chosen)
    if taken.get("weighted") == "inverse" and has_distance and not measure.is_distance:
        taken["weighted"] = True
    return taken


def _ignores_damping(measure: Measure, options: Options) -> bool:
    if "damping" not in measure.options or ("alpha" in measure.options and options.get("alpha")):
        return True
    return measure.counts_walks and options.get("function") != "resolvent"


def compute(graph: Graph, options_by_measure: dict[str, Options]) -> dict[str, Array | Bounds]:
    """Each measure with its own options."""
    with sharing_results():
        return {
            name: MEASURES[name].compute(graph, **options)
            for name, options in options_by_measure.items()
        }


def as_columns(results: dict[str, Array | Bounds]) -> dict[str, Array]:
    """The values on the host, and the logarithms of any that overflow."""
    columns = {}
    for name, found in results.items():
        columns[name] = asnumpy(found)
        if isinstance(found, Bounds) and np.isinf(columns[name]).any():
            columns[f"log_{name}"] = asnumpy(found.log_value)
    return columns
