"""The report's HTML: a profile, the top nodes under each measure side by side, and pictures."""

from html import escape
from pathlib import Path
from string import Template

import gpunet as gn
from gpunet._support import progress
from gpunet._support.text import LARGEST_LOG, html_table, number, printable
from gpunet.algorithms.profile import profile
from gpunet.algorithms.ranking.result import records, tied_nodes
from gpunet.apps import profile_table
from gpunet.apps.report.contents import Column, Contents

TEMPLATE = Path(__file__).with_name("page.html")


def page(graph: gn.Graph, title: str, k: int, seed: int, notes: list[str]) -> str:
    """The whole page, which needs no other file."""
    figures = profile(graph)
    contents = Contents(graph, k, seed)
    columns = contents.columns()
    main_ranking = columns[0].ranking
    shaded = main_ranking.nodes.tolist()[:1]
    of_walks = [column for column in columns if column.measure.counts_walks]
    others = [column for column in columns if not column.measure.counts_walks]

    pictures = contents.pictures(main_ranking)
    progress.report("Drawing")
    return Template(TEMPLATE.read_text(encoding="utf-8")).substitute(
        title=escape(printable(title)),
        profile=html_table("", profile_table.as_table(figures), headings=False),
        notes=_list([f"{note[:1].upper()}{note[1:]}." for note in notes]),
        rankings=_side_by_side(of_walks, shaded) + _side_by_side(others, shaded),
        remarks=_list(contents.remarks),
        figures="".join(_figure(picture.caption, picture.draw()) for picture in pictures),
        version=gn.__version__,
    )


def _side_by_side(columns: list[Column], shaded: list[int]) -> str:
    cells = [_cells(column, shaded) for column in columns]
    ranks = ["<th>", *(f"<th>{rank}" for rank in range(1, len(cells[0])))]
    rows = "".join(f"<tr>{''.join(row)}" for row in zip(ranks, *cells, strict=True))
    return f'<div class="wide"><table>{rows}</table></div>'


def _cells(column: Column, shaded: list[int]) -> list[str]:
    ranking = column.ranking
    if ranking.certified:
        state = "certified"
    else:
        state = "sampled" if "samples" in ranking.parameters else "not certified"
    tied = tied_nodes(ranking) if ranking.certified else set()

    cells = [f"<th>{column.heading}<small>{state}</small>"]
    for row in records(ranking):
        overflows = row["log_value"] >= LARGEST_LOG
        value = number(row["value"], row["log_value"]) if overflows else f"{row['value']:.4g}"
        mark = "= " if row["node"] in tied else ""
        tag = '<td class="first">' if row["node"] in shaded else "<td>"
        cells.append(f"{tag}{escape(printable(row['label']))}<small>{mark}{value}</small>")
    return cells


def _figure(caption: str, url: str) -> str:
    return f'<figure><img alt="{caption}" src="{url}"><figcaption>{caption}</figcaption></figure>'


def _list(sentences: list[str]) -> str:
    items = "".join(f"<li>{escape(printable(sentence))}" for sentence in sentences)
    return f"<ul>{items}</ul>" if items else ""
