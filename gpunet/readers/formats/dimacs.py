"""DIMACS: a problem line, then a line for each arc ("a") or edge ("e")."""

from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.backends import Integers
from gpunet.readers import fields
from gpunet.readers.listing import Listing
from gpunet.readers.source import LINES_PER_REPORT, Source

COMMENTS = ("c", "#", "%")
ABOUT_NODES = ("n", "v", "d", "x")
PROBLEM_LINE = '"p kind nodes edges"'


class Problem(NamedTuple):
    """What the problem line declares."""

    line: int
    nodes: int
    edges: int


def read(source: Source) -> Listing:
    """Any further number on an edge's line is its weight."""
    problem = None
    lines = []
    rows: list[list[str]] = []
    arcs = []
    for line, text in enumerate(source.lines, 1):
        if line % LINES_PER_REPORT == 0:
            progress.report("Reading", line, len(source.lines))
        words = text.lower().split()
        if not words or words[0].startswith(COMMENTS):
            continue
        if problem is None:
            problem = _read_problem(source, words, text, line)
            continue
        kind, *cells = ["e", *words] if words[0].isdigit() else words  # PACE leaves the letter out
        if kind in ABOUT_NODES:
            source.note("the lines about nodes are skipped")
            continue
        if kind not in ("a", "e") or len(cells) < 2 or (rows and len(cells) != len(rows[0])):
            raise source.error(
                f"expected an arc or an edge like the others, found {fields.shown(text)}.", line
            )
        lines.append(line)
        rows.append(cells)
        arcs.append(kind == "a")
    if problem is None:
        raise source.error(f"there is no line {PROBLEM_LINE}.")

    sources = fields.positions(source, [row[0] for row in rows], problem.nodes, lines)
    targets = fields.positions(source, [row[1] for row in rows], problem.nodes, lines)
    if len(rows) != problem.edges and (any(arcs) or not _lists_twice(sources, targets, problem)):
        raise fields.mismatch(source, "edges", problem.edges, len(rows), problem.line)

    numbers_per_edge = len(rows[0]) - 2 if rows else 0
    if numbers_per_edge > 1:
        source.notes.append(
            "the last number of each line is its weight, and the others are skipped"
        )
    weights = fields.weights(source, [row[-1] for row in rows], lines) if numbers_per_edge else None
    return Listing(problem.nodes, sources, targets, weights, np.array(arcs, bool))


def _read_problem(source: Source, words: list[str], text: str, line: int) -> Problem:
    if words[0] != "p" or len(words) < 4:
        raise source.error(f"expected {PROBLEM_LINE}, found {fields.shown(text)}.", line)
    _, _, nodes, edges = words[:4]
    return Problem(
        line, fields.node_count(source, nodes, line), fields.count(source, edges, line, "edges")
    )


def _lists_twice(sources: Integers, targets: Integers, problem: Problem) -> bool:
    """Some files list each edge from both ends, and count it once."""
    if len(sources) != 2 * problem.edges:
        return False
    pairs = np.sort([sources, targets], axis=0)
    return np.unique(pairs, axis=1).shape[1] == problem.edges
