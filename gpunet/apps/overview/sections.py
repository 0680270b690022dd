"""The findings as HTML. Every text that may come from a file passes through `as_text`."""

import math
from collections.abc import Iterable
from html import escape
from pathlib import Path

import numpy as np
from matplotlib.colors import to_hex

import gpunet as gn
from gpunet._support.text import LARGEST_LOG, counted, graph_kind, printable, short_number
from gpunet.algorithms.measures import MEASURES, Measure
from gpunet.algorithms.ranking import result
from gpunet.apps.overview.findings import Findings
from gpunet.graph.graph import is_directed
from gpunet.graph.weighting import numbers_used
from gpunet.plot.whole import PALETTE

STYLE = Path(__file__).with_name("style.css").read_text(encoding="utf-8")

RESOLVENT = " Long ones fade more slowly here."

COMMUNITIES_SHOWN = 12
MEMBERS_SHOWN = 5
FAVOURITES_SHOWN = 5
LEAST_SHARE = 1e-4
MOST_SHADE = 0.55  # behind a full agreement, under which black text still reads well


def as_text(label: object) -> str:
    """A label as HTML that shows it and does nothing else."""
    return escape(printable(label))


def sentences(texts: Iterable[str]) -> str:
    """A list of remarks."""
    items = "".join(f"<li>{as_text(text)}</li>" for text in texts)
    return f'<ul class="aside">{items}</ul>' if items else ""


def share_of_first(log_value: float, log_first: float) -> float:
    """From the logarithms, as both values may overflow. NaN if the first is 0 or infinite."""
    if not math.isfinite(log_first):
        return math.nan
    if log_value == -math.inf:
        return 0.0
    return math.exp(np.clip(log_value - log_first, -LARGEST_LOG, LARGEST_LOG))


def as_percent(share: float) -> str:
    """With one decimal, or two for a small share."""
    if math.isnan(share):
        return ""
    if 0 < share < LEAST_SHARE:
        return f"< {LEAST_SHARE:.2%}"
    return f"{share:.0%}" if share in (0, 1) else f"{share:.{1 if share >= 0.01 else 2}%}"


def shares(ranking: gn.Ranking) -> list[float]:
    """Each value over the first."""
    logs = gn.asnumpy(ranking.bounds.log_value).tolist()
    return [share_of_first(log_value, logs[0]) for log_value in logs]


def top_list(ranking: gn.Ranking) -> str:
    """The measure and its meaning, which graph it is about, and the nodes."""
    tied = result.tied_nodes(ranking)
    rows = ['<tr><th></th><th>node</th><th class="number">value</th><th>of the first</th></tr>']
    for record, share in zip(result.records(ranking), shares(ranking), strict=True):
        mark = "=" if record["node"] in tied else ""
        value = short_number(record["value"], record["log_value"])
        width = 0 if math.isnan(share) else round(100 * min(share, 1))
        rows.append(
            f'<tr><td class="rank">{mark}{record["rank"]}</td>'
            f'<td class="name">{as_text(record["label"])}</td><td class="number">{value}</td>'
            f'<td class="share" style="background-size: {width}% 70%">{escape(as_percent(share))}'
            "</td></tr>"
        )
    title = _title_of(ranking)
    meaning = _measure_of(ranking).meaning + (RESOLVENT if _is_resolvent(ranking) else "")
    which = as_text(result.graph_described(ranking).removeprefix(", "))
    return (
        f'<section class="top"><h3>{title[0].upper()}{title[1:]}</h3>'
        f'<p class="aside">{escape(meaning)}</p>'
        f'<p class="which">{which}: {_state(ranking)}</p><table>{"".join(rows)}</table>'
        + "".join(f'<p class="aside">{remark}</p>' for remark in result.remarks(ranking))
        + "</section>"
    )


def below_the_opening(findings: Findings) -> str:
    """All that follows the drawing and the main ranking."""
    rankings = findings.rankings()
    for_arcs = [ranking for ranking in rankings if _measure_of(ranking).is_for_arcs]
    others = [ranking for ranking in rankings if not _measure_of(ranking).is_for_arcs]
    parts = {
        "Communities": _communities(findings),
        "Hubs and authorities": _lists(for_arcs),
        "How far the measures agree": _agreement(rankings),
        "Top nodes by each measure": _lists(others),
    }
    return "".join(f"<h2>{heading}</h2>{part}" for heading, part in parts.items() if part)


def _measure_of(ranking: gn.Ranking) -> Measure:
    return MEASURES[ranking.parameters["measure"]]


def _is_resolvent(ranking: gn.Ranking) -> bool:
    return ranking.parameters.get("function") == "resolvent"


def _title_of(ranking: gn.Ranking) -> str:
    title = _measure_of(ranking).title
    return f"{title} (resolvent)" if _is_resolvent(ranking) else title


def _name_of(ranking: gn.Ranking) -> str:
    """Short enough to head a column."""
    return _title_of(ranking).replace(" centrality", "")


def _state(ranking: gn.Ranking) -> str:
    if ranking.certified:
        return '<b class="proved">certified</b>'
    state = "sampled" if "samples" in ranking.parameters else "not certified"
    return f'<b class="unproved">{state}</b>'


def _lists(rankings: list[gn.Ranking]) -> str:
    return f'<div class="lists">{"".join(map(top_list, rankings))}</div>' if rankings else ""


def _communities(findings: Findings) -> str:
    found = findings.communities
    graph = findings.graph
    if found is None or graph.n_edges == 0:
        return ""
    membership = gn.asnumpy(found.membership)
    by_degree = np.argsort(-findings.degrees, kind="stable")
    rows = ['<tr><th></th><th class="number">nodes</th><th>best connected</th></tr>']
    for community, size in enumerate(gn.asnumpy(found.sizes)[:COMMUNITIES_SHOWN].tolist()):
        members = by_degree[membership[by_degree] == community][:MEMBERS_SHOWN]
        dot = f'<span class="dot" style="background: {to_hex(PALETTE[community])}"></span>'
        rows.append(
            f'<tr><td class="rank">{dot}{community}</td><td class="number">{size:,}</td>'
            f'<td class="name">{", ".join(map(as_text, graph.labels[members]))}</td></tr>'
        )
    count = counted(len(found.sizes), "community", "communities")
    if len(found.sizes) > COMMUNITIES_SHOWN:
        count += f" (the {COMMUNITIES_SHOWN} largest are shown)"
    weighted = findings.weighting.others
    which = as_text(graph_kind(is_directed(graph, weighted), numbers_used(graph, weighted)))
    return (
        '<p class="aside">Groups with more links inside than chance would give, in the colours of '
        "the drawing. Modularity is the share of links inside them, less that by chance. They are "
        "a good split, not one that is proved best.</p>"
        f'<p class="which">{which}: {count}, with modularity {found.modularity:.3f}</p>'
        f"<table>{''.join(rows)}</table>"
    )


def _agreement(rankings: list[gn.Ranking]) -> str:
    k = max(map(len, rankings), default=0)
    if len(rankings) < 2 or k == 0:
        return ""
    tops = [set(ranking.nodes.tolist()) for ranking in rankings]
    headings = "".join(f"<th><span>{_name_of(ranking)}</span></th>" for ranking in rankings)
    rows = [f"<tr><td></td>{headings}</tr>"]
    for ranking, top in zip(rankings, tops, strict=True):
        cells = ["<td></td>" if other is top else _shaded(len(top & other), k) for other in tops]
        rows.append(f"<tr><th>{_name_of(ranking)}</th>{''.join(cells)}</tr>")
    return (
        f'<p class="aside">How many of their top {k} two measures share. Where nodes tie for last '
        "place, only those listed count.</p>"
        f'<p class="which">{_favourites(rankings)}</p>'
        f'<div class="wide"><table class="agreement">{"".join(rows)}</table></div>'
    )


def _shaded(shared: int, k: int) -> str:
    return f'<td style="background: rgba(31, 95, 168, {MOST_SHADE * shared / k:.2f})">{shared}</td>'


def _favourites(rankings: list[gn.Ranking]) -> str:
    nodes = np.concatenate([gn.asnumpy(ranking.nodes) for ranking in rankings])
    labels = np.concatenate([ranking.labels for ranking in rankings])
    _, first_places, counts = np.unique(nodes, return_index=True, return_counts=True)
    best = np.lexsort((first_places, -counts))[:FAVOURITES_SHOWN]
    listed = ", ".join(f"{as_text(labels[first_places[i]])} ({counts[i]})" for i in best)
    return f"In most of the {len(rankings)} lists: {listed}."
