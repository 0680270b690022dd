"""One self-contained page about a network: its profile, pictures, and top nodes under each measure."""

import warnings
from html import escape
from typing import Any

import gpunet as gn
from gpunet import plot
from gpunet._support import progress
from gpunet._support.text import html_table, number, printable
from gpunet.algorithms import profile
from gpunet.algorithms.ranking.result import records
from gpunet.plot.style import as_address

# In entries visited: some seconds each.
SEARCHES = 4e9  # over all batches of 512 sources
EXACT_PATHS, SAMPLED_PATHS = 1e9, 3e8  # over all sources
SPECTRUM = 1e6  # in one product

COLUMNS: dict[str, dict[str, Any]] = {
    "degree": {"measure": "degree"},
    "betweenness": {"measure": "betweenness"},
    "closeness": {"measure": "closeness"},
    "harmonic": {"measure": "harmonic"},
    "eigenvector": {"measure": "eigenvector"},
    "PageRank": {"measure": "pagerank"},
    "Katz": {"measure": "katz"},
    "subgraph, exp": {"measure": "subgraph"},
    "subgraph, resolvent": {"measure": "subgraph", "function": "resolvent"},
    "starting convenience, exp": {"measure": "starting_convenience"},
    "starting convenience, resolvent": {"measure": "starting_convenience", "function": "resolvent"},
}
TAKE_ARCS = ("degree", "betweenness", "closeness", "harmonic", "pagerank")

PAGE = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
body {{ font: 15px/1.45 system-ui, sans-serif; color: #1b2430; max-width: 78em; margin: 0 auto; padding: 1em }}
h1 {{ overflow-wrap: anywhere }} h2 {{ border-bottom: 1px solid #d5dae0; margin-top: 1.6em }}
table {{ border-collapse: collapse }} td, th {{ padding: .2em .8em .2em 0; text-align: left; vertical-align: top }}
.wide {{ overflow-x: auto; margin-bottom: 1.5em }} .wide table {{ width: 100% }} .wide tr + tr {{ border-top: 1px solid #e8ebef }}
.wide td {{ white-space: nowrap; padding: .25em .5em }} .wide th {{ vertical-align: bottom; padding: .25em .5em; font-size: 90% }}
small, figcaption, footer {{ color: #5b6673 }} small {{ display: block; font-weight: normal }} .first {{ background: #fdeef0 }}
.figures {{ display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 22em), 1fr)); gap: 1.5em }}
figure {{ margin: 0 }} img {{ width: 100% }} footer {{ margin-top: 2em }}
</style>
<h1>{title}</h1>
<h2>Profile</h2>{profile}{notes}
<h2>Top nodes</h2>
<p>Each node has its value beneath it, and = marks a tie. The first by subgraph centrality is shaded.</p>
{rankings}{remarks}
<h2>Pictures</h2><div class="figures">{figures}</div>
<footer>Made by gpunet {version}.</footer>
</html>
"""


def page(graph: gn.Graph, title: str, k: int, seed: int, notes: list[str]) -> str:
    facts, remarks = profile.profile(graph), list[str]()
    simple = gn.Graph(graph, directed=False) if graph.directed else graph
    if graph.directed:
        remarks.append(
            "Eigenvector, Katz, the walk measures and the pictures after the first two drop the directions."
        )
    with warnings.catch_warnings(
        action="ignore", category=gn.ConvergenceWarning
    ):  # the table says it
        rankings = _rankings(graph, simple, k, seed, remarks)
    first = rankings["subgraph, exp"]
    return PAGE.format(
        title=escape(printable(title)),
        profile=html_table("", profile.table(facts), headings=False),
        notes=_list([f"{note[:1].upper()}{note[1:]}." for note in notes]),
        rankings="".join(
            _side_by_side(
                {name: x for name, x in rankings.items() if ("," in name) == walks},
                first.nodes.tolist()[:1],
            )
            for walks in (True, False)
        ),
        figures="".join(
            f'<figure><img alt="{caption}" src="{as_address(*drawing)}"><figcaption>{caption}</figcaption></figure>'
            for caption, *drawing in _pictures(graph, simple, first, seed, remarks)
        ),
        remarks=_list(remarks),
        version=gn.__version__,
    )


def _size(graph: gn.Graph) -> int:
    return graph.n_edges * (1 if graph.directed else 2) + 4 * graph.n_nodes + 1


def _rankings(
    graph: gn.Graph, simple: gn.Graph, k: int, seed: int, remarks: list[str]
) -> dict[str, gn.Ranking]:
    found, n, size = {}, graph.n_nodes, _size(graph)
    for name, options in COLUMNS.items():
        measure, samples = options["measure"], max(int(SAMPLED_PATHS / size) // 16 * 16, 32)
        if measure in ("closeness", "harmonic") and n * size / 512 > SEARCHES:
            remarks.append(
                f"The column for {name} is skipped, as it could take long. Run gpunet top --measure {measure}."
            )
            continue
        if measure == "betweenness" and n * size > EXACT_PATHS and samples < n:
            remarks.append(f"Betweenness is estimated from {samples:,} sampled sources, of {n:,}.")
            options = options | {"samples": samples}
        found[name] = gn.top_nodes(
            graph if measure in TAKE_ARCS else simple, k, seed=seed, **options
        )
    return found


def _side_by_side(rankings: dict[str, gn.Ranking], shaded: list[int]) -> str:
    columns = []
    for name, ranking in rankings.items():
        verdict = (
            "certified"
            if ranking.certified
            else "sampled"
            if "samples" in ranking.parameters
            else "not certified"
        )
        cells, tied = (
            [f"<th>{name}<small>{verdict}</small>"],
            {node for run in ranking.ties for node in run},
        )
        for row in records(ranking):
            mark = "= " * (row["node"] in tied and ranking.certified)
            value = (
                f"{row['value']:.4g}"
                if row["log_value"] < 700
                else number(row["value"], row["log_value"])
            )
            style = ' class="first"' * (row["node"] in shaded)
            cells.append(
                f"<td{style}>{escape(printable(row['label']))}<small>{mark}{value}</small>"
            )
        columns.append(cells)
    ranks = ["<th>", *(f"<th>{rank}" for rank in range(1, len(columns[0])))]
    return (
        '<div class="wide"><table>'
        + "".join(f"<tr>{''.join(row)}" for row in zip(ranks, *columns, strict=True))
        + "</table></div>"
    )


def _pictures(
    graph: gn.Graph, simple: gn.Graph, first: gn.Ranking, seed: int, remarks: list[str]
) -> list[Any]:
    try:
        fit = gn.fit_power_law(graph, seed=seed, trials=60)
    except gn.InputError:  # all degrees are alike
        fit = None
    pictures: list[Any] = [
        ("The adjacency matrix, in the order of the file", plot.spy, graph),
        ("Degrees, with the best power law", plot.degrees, graph, fit),
    ]
    if graph.n_edges:
        chain = gn.longest_chain(simple, exact=False)
        pictures += [
            ("The top nodes, with their intervals", plot.ranking, first),
            ("Their surroundings", plot.neighborhood, simple, first),
            ("A long chain in the largest component", plot.chain, chain),
            ("The matrix in the order of that chain", plot.spy, simple, chain),
        ]
        if _size(simple) <= SPECTRUM:
            pictures.append(("The leading eigenvalues", plot.spectrum, simple, 8))
        else:
            steps: list[gn.Step] = []
            with warnings.catch_warnings(action="ignore", category=gn.ConvergenceWarning):
                gn.top_nodes(simple, max(len(first), 1), seed=seed, callback=steps.append)
            pictures.append(("The eigenvalues that the ranking needed", plot.spectrum, steps[-1]))
            remarks.append("Further eigenvalues are skipped. Use gpunet.plot.spectrum for more.")
    progress.report("Drawing")
    return pictures


def _list(sentences: list[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(printable(text))}' for text in sentences)}</ul>" * bool(
        sentences
    )
