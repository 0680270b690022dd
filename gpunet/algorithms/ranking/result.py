"""`Ranking`: the top nodes, with what is proved about them."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from gpunet._support.text import Table, aligned, counted, graph_kind, html_table, printable
from gpunet.algorithms.measures import MEASURES
from gpunet.backends import Array, Floats, Integers, asnumpy
from gpunet.graph.bounds import ARRAYS, PLAIN_ARRAYS, Bounds, as_cells, transformed
from gpunet.graph.conversions import data_frame
from gpunet.graph.graph import Graph, labels_of

if TYPE_CHECKING:
    import pandas


class RankedNode(NamedTuple):
    """One row of a `Ranking`."""

    node: int
    label: Hashable
    value: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False, repr=False)
class Ranking:
    """The result of `top_nodes`. It prints as a table.

    Iterating gives rows with `node`, `label`, `value`, `lower` and `upper`.

    Attributes:
        nodes: Positions, best first.
        labels: Their labels.
        values: Their values.
        bounds: The intervals around those values.
        certified: No node left out beats a node returned, and the order is right, except between
            nodes that are proved equal to within `rtol`.
        ties: Each run of neighbours whose intervals overlap, as positions. The last run includes
            any nodes left out that tie for last place.
        method: The method that was used.
        matvecs: The work done, in products of the matrix with one vector.
        parameters: The measure and the options that were used, `alpha` included. With
            `among`, it has the number of nodes that took part.
        directed: Whether the graph that was ranked is directed, as it is where the weights that
            were used differ in the two directions of a pair.
        weights: The name of the weights that were used: their column, or "the given weights" if
            they had no heading. `None` if every edge counted 1.
    """

    nodes: Integers
    labels: Array
    values: Floats
    bounds: Bounds
    certified: bool
    ties: list[list[int]]
    method: str
    matvecs: int
    parameters: dict[str, Any]
    directed: bool | None = None  # None only in a pickle that was made without it
    weights: str | None = None

    def __len__(self) -> int:
        return len(self.nodes)

    def __iter__(self) -> Iterator[RankedNode]:
        for record in records(self):
            yield RankedNode(*(record[name] for name in RankedNode._fields))

    def to_pandas(self) -> "pandas.DataFrame":
        """A DataFrame with a row for each rank."""
        return data_frame(records(self), columns=["rank", "node", "label", *ARRAYS])

    def __repr__(self) -> str:
        return "\n".join([headline(self), aligned(table(self)), *remarks(self)])

    def _repr_html_(self) -> str:
        paragraphs = "".join(f"<p>{remark}</p>" for remark in remarks(self))
        return html_table(headline(self), table(self)) + paragraphs


def records(ranking: Ranking) -> list[dict[str, Any]]:
    """One row of plain Python values for each rank."""
    columns = {
        "rank": list(range(1, len(ranking) + 1)),
        "node": ranking.nodes.tolist(),
        "label": ranking.labels.tolist(),
    }
    columns |= {name: asnumpy(getattr(ranking.bounds, name)).tolist() for name in ARRAYS}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def summary(ranking: Ranking, graph: Graph) -> dict[str, object]:
    """All of it as plain Python values, with nodes named by the graph's labels."""
    return {
        "certified": ranking.certified,
        "directed": ranking.directed,
        "weights": ranking.weights,
        "ranking": records(ranking),
        "ties": [labels_of(graph, run).tolist() for run in ranking.ties],
        "method": ranking.method,
        "matvecs": ranking.matvecs,
        "parameters": ranking.parameters,
    }


def measure_title(ranking: Ranking) -> str:
    """What its measure is called."""
    return MEASURES[ranking.parameters["measure"]].title


def headline(ranking: Ranking) -> str:
    """What was ranked, in which graph, and whether that is proved."""
    used = ranking.parameters
    details = "".join(f", {name} = {used[name]:.6g}" for name in ("beta", "alpha") if name in used)
    if "function" in used:
        details += ", normalized" * bool(used.get("normalized"))
        details = f" ({used['function']}{details})"
    elif "cutoff" in used:
        details = f" (cutoff = {used['cutoff']:.6g})"
    if ranking.directed and used.get("mode", "all") != "all":
        details += f", mode {used['mode']}"
    state = "certified" if ranking.certified else "NOT certified"
    among = f" among {used['among']:,} chosen" if "among" in used else ""
    subject = f"Top {len(ranking)}{among} by {measure_title(ranking)}{details}"
    return f"{subject}{graph_described(ranking)}: {state}"


def graph_described(ranking: Ranking) -> str:
    """Which graph a ranking is about, as the end of a title."""
    if ranking.directed is None:
        return ""
    return f", {graph_kind(ranking.directed, ranking.weights)}"


def tied_nodes(ranking: Ranking) -> set[int]:
    """The nodes whose intervals overlap a neighbour's."""
    return {node for run in ranking.ties for node in run}


def table(ranking: Ranking) -> Table:
    """Text cells, under a row of headings. Tied ranks are marked with =."""
    tied = tied_nodes(ranking)
    bounds = transformed(ranking.bounds, asnumpy)
    rows = [["rank", "node", *PLAIN_ARRAYS]]
    for place, node in enumerate(ranking.nodes.tolist()):
        rank = f"={place + 1}" if node in tied else f"{place + 1}"
        rows.append([rank, printable(ranking.labels[place]), *as_cells(bounds[place])])
    return rows


def remarks(ranking: Ranking) -> list[str]:
    """The sentences under its table."""
    if not ranking.ties:
        return []
    remark = "= marks nodes whose intervals overlap."
    left_out = len(set(ranking.ties[-1]) - set(ranking.nodes.tolist()))
    if left_out:
        remark += f" {counted(left_out, 'more ties', 'more tie')} for last place."
    return [remark]
