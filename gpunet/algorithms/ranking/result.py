"""`Ranking`: the top nodes, with what is proved about them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpunet._support.text import aligned, html_table, number, printable
from gpunet.backends import Array, asnumpy
from gpunet.graph.bounds import ARRAYS, Bounds
from gpunet.graph.graph import Graph
from gpunet.readers.libraries import data_frame


@dataclass(frozen=True, eq=False, repr=False)
class Ranking:
    """The result of `top_nodes`. It prints as a table.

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
        parameters: The measure and the options that were used, `alpha` included.
        directed: Whether the graph that was ranked is directed.
        weights: The name of the weights that were used: their column, or "the given weights" if they
            had no heading. `None` if every edge counted 1.
    """

    nodes: Array
    labels: np.ndarray
    values: Array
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

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each rank."""
        return data_frame(records(self), columns=["rank", "node", "label", *ARRAYS])

    def __repr__(self) -> str:
        return "\n".join([headline(self), aligned(table(self)), *remarks(self)])

    def _repr_html_(self) -> str:
        return html_table(headline(self), table(self)) + "".join(
            f"<p>{text}</p>" for text in remarks(self)
        )


@dataclass(frozen=True, eq=False)
class Step:
    """One round of `top_nodes`, as its `callback` sees it. The arrays are on the host.

    Attributes:
        eigenvalues: Those found so far, in falling order.
        cap: No other eigenvalue exceeds this.
        nodes: The candidates at the start of the round.
        bounds: Their intervals at its end.
        kept: Which of them remain candidates.
        steps: The Lanczos steps behind each.
        matvecs: The work so far.
    """

    eigenvalues: np.ndarray
    cap: float
    nodes: np.ndarray
    bounds: Bounds
    kept: np.ndarray
    steps: np.ndarray
    matvecs: int


def records(ranking: Ranking) -> list[dict[str, Any]]:
    """One row of plain Python values for each rank."""
    columns = {"rank": range(1, len(ranking) + 1), "node": ranking.nodes.tolist()}
    columns["label"] = ranking.labels.tolist()
    columns |= {name: asnumpy(getattr(ranking.bounds, name)).tolist() for name in ARRAYS}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def summary(ranking: Ranking, labels: np.ndarray) -> dict[str, Any]:
    """All of it as plain Python values, with nodes named by the graph's labels."""
    return {
        "certified": ranking.certified,
        "directed": ranking.directed,
        "weights": ranking.weights,
        "ranking": records(ranking),
        "ties": [labels[run].tolist() for run in ranking.ties],
        "method": ranking.method,
        "matvecs": ranking.matvecs,
        "parameters": ranking.parameters,
    }


def headline(ranking: Ranking) -> str:
    used = ranking.parameters
    scale = "".join(f", {name} = {used[name]:.6g}" for name in ("beta", "alpha") if name in used)
    function = f" ({used['function']}{scale})" if "function" in used else scale
    verdict = "certified" if ranking.certified else "NOT certified"
    return f"Top {len(ranking)} by {measure_name(ranking)}{function}{graph_described(ranking)}: {verdict}"


def weights_used(graph: Graph, weighted: bool) -> str | None:
    """What a ranking's `weights` says."""
    origin = graph._weight_origin
    if not weighted or not origin.has_weights:
        return None
    return origin.column or ("the given weights" if graph.has_weights else None)


def graph_described(ranking: Ranking) -> str:
    """Which graph a ranking is about, as the end of a title."""
    if ranking.directed is None:
        return ""
    direction = "directed" if ranking.directed else "undirected"
    weights = (
        "unweighted" if ranking.weights is None else f"weighted by {printable(ranking.weights)}"
    )
    return f", {direction}, {weights}"


def measure_name(ranking: Ranking) -> str:
    name = ranking.parameters["measure"]
    if name in ("subgraph", "harmonic", "eigenvector", "katz"):
        return f"{name.replace('katz', 'Katz')} centrality"
    return str(name).replace("_", " ").replace("pagerank", "PageRank")


def table(ranking: Ranking) -> list[list[str]]:
    """Text cells, under a row of headings. Tied ranks are marked with =."""
    tied = {node for run in ranking.ties for node in run}
    rows = [["rank", "node", "value", "lower", "upper"]]
    for row in records(ranking):
        cells = [
            number(row[name], row[f"log_{name}"], towards)
            for name, towards in (
                ("value", "ROUND_HALF_EVEN"),
                ("lower", "ROUND_FLOOR"),
                ("upper", "ROUND_CEILING"),
            )
        ]
        rank = f"{'=' * (row['node'] in tied)}{row['rank']}"
        rows.append([rank, printable(row["label"]), *cells])
    return rows


def remarks(ranking: Ranking) -> list[str]:
    if not ranking.ties:
        return []
    more = len(set(ranking.ties[-1]) - set(ranking.nodes.tolist()))
    last = f" {more:,} more {'ties' if more == 1 else 'tie'} for last place." * bool(more)
    return [f"= marks nodes whose intervals overlap.{last}"]
