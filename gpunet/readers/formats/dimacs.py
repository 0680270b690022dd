"""DIMACS: a problem line, then a line for each arc ("a") or edge ("e")."""

import numpy as np

from gpunet._support import progress
from gpunet.graph.assembly import Listing
from gpunet.readers import fields
from gpunet.readers.source import Source


def read(source: Source) -> Listing:
    n = m = top = 0
    lines, rows, arcs = list[int](), list[list[str]](), list[bool]()
    for at, line in enumerate(source.lines, 1):
        if not at % 2**16:
            progress.report("Reading", at, len(source.lines))
        kind, *cells = line.lower().split() or ["c"]
        if kind.isdigit() and top:  # PACE leaves the letter out
            kind, cells = "e", [kind, *cells]
        if kind[0] in "c#%" or (top and kind in ("n", "v", "d", "x")):
            continue
        if kind == "p" and len(cells) >= 3 and not top:
            n, m, top = (
                fields.count(source, cells[1], at, "nodes"),
                fields.count(source, cells[2], at, "edges"),
                at,
            )
        elif (
            kind in ("a", "e")
            and len(cells) >= 2
            and top
            and (not rows or len(cells) == len(rows[0]))
        ):
            lines.append(at)
            rows.append(cells)
            arcs.append(kind == "a")
        else:
            expected = "an arc or an edge like the others" if top else '"p kind nodes edges"'
            raise source.error(f"expected {expected}, found {fields.shown(line)}.", at)
    if not top:
        raise source.error('there is no line "p kind nodes edges".')
    ends = [fields.positions(source, [row[i] for row in rows], n, lines) for i in (0, 1)]
    # Some files list each edge from both ends, and count it once.
    if len(rows) != m and (
        any(arcs) or len(rows) != 2 * m or np.unique(np.sort(ends, 0), axis=1).shape[1] != m
    ):
        raise fields.mismatch(source, "edges", m, len(rows), top)
    width = len(rows[0]) if rows else 2
    if width > 3:
        source.notes.append(
            "the last number of each line is its weight, and the others are skipped"
        )
    weights = fields.weights(source, [row[-1] for row in rows], lines) if width > 2 else None
    return Listing(n, ends[0], ends[1], weights, np.array(arcs, bool))
