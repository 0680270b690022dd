"""Edge lists, as SNAP, KONECT, Gephi, STRING, NetworkX and spreadsheets write them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, takewhile

import numpy as np

from gpunet.graph.assembly import Listing
from gpunet.readers import fields
from gpunet.readers.naming import number_nodes
from gpunet.readers.source import Source
from gpunet.readers.tables import bulk, delimited
from gpunet.readers.tables.columns import Layout, find_layout
from gpunet.readers.tables.delimited import Row

SAMPLE = 500  # rows from which the layout is judged
DIRECTION = re.compile(
    r"[#%\s]*(?:(un)?directed\b(?!\s*[:=]\s*(?:false|no|0))|(a)?sym\s)", re.IGNORECASE
)
SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*([0-9]{1,25})\s+Edges:\s*([0-9]{1,25})", re.IGNORECASE)
KONECT_KIND = re.compile(r"%\s*(sym|asym|bip)\s+\w+")
KONECT_COUNTS = re.compile(r"%\s*([0-9]{1,25})\s+([0-9]{1,25})\s+([0-9]{1,25})\s*$")
DICTIONARY_WEIGHT = re.compile(r"""['"]weight['"]:\s*(?:np\.\w+\()?([^,})]+)""")
AMBIGUOUS_COMMA = re.compile(r"-?[1-9][0-9]{0,2},[0-9]{3}")


@dataclass(frozen=True)
class TableOptions:
    delimiter: str | None = None
    header: bool | None = None
    columns: Sequence[str | int] | None = None
    comments: str = delimited.COMMENTS
    decimal: str | None = None


def read(source: Source, options: TableOptions) -> Listing:
    head, marks = source.head(), options.comments
    delimiter, sample = first_rows(source, options)
    above = head[: sample[0].line - 1] if sample else head
    comments = [
        (at, line.strip()) for at, line in enumerate(above, 1) if delimited.is_comment(line, marks)
    ]
    last = comments[-1][1].lstrip(marks + " ") if comments else ""
    layout = find_layout(source, sample, last.split(delimiter), options.header, options.columns)
    if not sample and not any(SNAP_COUNTS.match(line) for _, line in comments):
        raise source.error("there are no edges in it. Check that it is the file you mean.")

    parsed = None
    if len(sample) == SAMPLE and layout.kind is None and options.decimal != ",":
        first = sample[layout.start]
        offset = 0
        for _ in range(first.line - 1):
            offset = source.text.index("\n", offset) + 1
        columns = layout.source, layout.target, layout.weight
        if max(at or 0 for at in columns) < len(first.cells):
            parsed = bulk.numeric_columns(
                source.text[offset:], delimiter, len(first.cells), columns
            )
    if parsed is not None:
        listing = listed(*parsed, None)
    else:
        rows = islice(delimited.rows(source, source.lines, delimiter, marks), layout.start, None)
        edges = edges_of(source, rows, layout, options)
        _check_comments(source, sample, edges[1], marks)
        listing = listed(*edges)
    if layout.weight is not None:
        listing.weight_column = layout.heading(layout.weight)
    listing.unread_columns = layout.unread
    return _apply_comments(source, comments, listing)


def first_rows(source: Source, options: TableOptions) -> tuple[str | None, list[Row]]:
    delimiter = options.delimiter or delimited.find_delimiter(source.head(), options.comments)
    delimiter = None if delimiter == " " else delimiter
    lines = (match[0][:-1] for match in re.finditer(r"[^\n]*\n", source.text))
    return delimiter, list(
        islice(delimited.rows(source, lines, delimiter, options.comments), SAMPLE)
    )


def listed(sources: object, targets: object, weights: object, arcs: np.ndarray | None) -> Listing:
    labels, rows, columns = number_nodes(sources, targets)
    return Listing(len(labels), rows, columns, weights, arcs, labels)


def edges_of(
    source: Source, rows: Iterable[Row], layout: Layout, options: TableOptions
) -> tuple[list[str], list[str], np.ndarray | None, np.ndarray | None]:
    """The names at each edge's ends, the weights, and which edges are arcs."""
    sources, targets, texts, lines, kinds = [], [], [], [], []
    widths: Counter[int] = Counter()
    example: dict[int, int] = {}
    guessing = not layout.names and options.columns is None
    column, width = 2 if guessing else layout.weight, 0
    for line, cells in rows:
        if cells == layout.names:
            source.notes.append(f"line {line} repeats the header, and is skipped")
            continue
        ends = [cells[at] for at in (layout.source, layout.target) if at < len(cells) and cells[at]]
        if len(ends) < 2:
            found = f"one ({fields.shown(ends[0])})" if ends else "none"
            raise source.error(f"expected two node names, found {found}.", line)
        if guessing and cells[2:] and cells[2].startswith("{"):
            given = DICTIONARY_WEIGHT.search(" ".join(cells[2:]))
            cells, layout.weight = [*ends, given[1] if given else ""], 2 if given else layout.weight
        width = len(cells)
        if layout.names and any(cells[len(layout.names) :]):
            raise source.error(
                f"there are {width} cells under {len(layout.names)} headings. "
                "Put quotes around a name or number that contains the delimiter.", line
            )  # fmt: skip
        widths[width] += 1
        example.setdefault(width, line)
        sources.append(ends[0])
        targets.append(ends[1])
        lines.append(line)
        texts.append(cells[column] if column is not None and column < width else "")
        if layout.kind is not None:
            kinds.append(cells[layout.kind].casefold() if layout.kind < width else "")

    if widths[width] == 1 and len(lines) > 2 and len(widths) == 2 and width == min(widths):
        raise source.error(
            f"it ends after {width} of {max(widths)} cells, and looks truncated.", lines[-1]
        )
    if guessing and layout.weight is None and any(texts) and not all(texts):
        if not all(map(fields.is_number, filter(None, texts))):
            raise source.error(
                "only some lines have a third cell. Put quotes around names that contain the "
                "delimiter, or pass columns=(0, 1) to skip it.", lines[[*map(bool, texts)].index(True)]
            )  # fmt: skip
        layout.weight = 2
    weights = None if layout.weight is None else _weights(source, texts, lines, options.decimal)
    arcs = np.array([kind == "directed" for kind in kinds], dtype=bool) if any(kinds) else None
    return sources, targets, weights, arcs


def _weights(
    source: Source, texts: list[str], lines: list[int], decimal: str | None
) -> np.ndarray | None:
    if not any(texts):
        return None
    if blank := texts.count(""):
        source.notes.append(f"edges without a weight get the weight 1 ({blank:,} of them)")
    return fields.weights(
        source, with_points(source, [text or "1" for text in texts], lines, decimal), lines
    )


def with_points(
    source: Source, texts: list[str], lines: Sequence[int], decimal: str | None
) -> list[str]:
    """The numbers with decimal points, and without marks between thousands."""
    if decimal is not None:
        return [
            text.replace("," if decimal == "." else ".", "").replace(",", ".") for text in texts
        ]
    commas = [at for at, text in enumerate(texts) if "," in text and fields.is_number(text)]
    if commas and (
        all(AMBIGUOUS_COMMA.fullmatch(texts[at]) for at in commas)
        or any("." in text for text in texts)
    ):
        raise source.error(
            f"the comma in {fields.shown(texts[commas[0]])} may mark decimals or thousands. "
            'Pass decimal="," or decimal=".".', lines[commas[0]]
        )  # fmt: skip
    if commas:
        source.notes.append("commas in numbers are read as decimal points")
    return texts


def _check_comments(source: Source, sample: list[Row], targets: Sequence[str], marks: str) -> None:
    """A line that starts with # is no comment where nodes have names like #python."""
    if not sample or not marks or not any(mark in source.text for mark in marks):
        return
    comments = [
        (at, line.lstrip())
        for at, line in enumerate(source.lines, 1)
        if delimited.is_comment(line, marks)
    ]
    tagged = {name[0] for name in targets if name[0] in marks}
    for at, line in comments:
        if line[0] in tagged and line[1:2].strip():
            raise source.error(
                f"this line may be a comment or an edge, as other names start with {line[0]}. "
                'Pass comments="" to read it as an edge, or delete it.', at
            )  # fmt: skip
    if inside := len(comments) - len(list(takewhile(lambda c: c[0] < sample[0].line, comments))):
        source.notes.append(f"comments among the edges are skipped ({inside:,} of them)")


def _apply_comments(source: Source, comments: list[tuple[int, str]], listing: Listing) -> Listing:
    """Honour the direction and the counts that SNAP and KONECT put above the edges."""
    lines, konect = len(listing.sources), ""
    for at, comment in comments:
        if (direction := DIRECTION.match(comment)) and listing.arcs is None:
            undirected = direction[1] or ("sym" in direction[0].lower() and not direction[2])
            listing.arcs = None if undirected else True
        if kind := KONECT_KIND.match(comment):
            konect = kind[1]
        elif counts := SNAP_COUNTS.match(comment):
            if lines != int(counts[2]) and _distinct_pairs(listing) != int(counts[2]):
                raise fields.mismatch(source, "edges", int(counts[2]), lines, at)
            if listing.n != int(counts[1]):
                raise fields.mismatch(source, "nodes", int(counts[1]), listing.n, at)
        elif konect and (counts := KONECT_COUNTS.match(comment)):
            if lines != int(counts[1]):
                raise fields.mismatch(source, "edges", int(counts[1]), lines, at)
            largest = max(fields.count(source, counts[i], at, "nodes") for i in (2, 3))
            if konect != "bip" and listing.n > largest:
                raise fields.mismatch(source, "nodes", largest, listing.n, at)
    return _two_mode(source, listing) if konect == "bip" else listing


def _distinct_pairs(listing: Listing) -> int:
    ends = np.sort([listing.sources, listing.targets], axis=0).astype(np.int64)
    return len(np.unique(ends[0] * listing.n + ends[1]))


def _two_mode(source: Source, listing: Listing) -> Listing:
    """Each column numbers its own side, so equal numbers are different nodes."""
    (left, rows), (right, columns) = (
        np.unique(x, return_inverse=True) for x in (listing.sources, listing.targets)
    )
    labels = [f"{listing.labels[at]}" for at in left] + [
        f"{listing.labels[at]} (right)" for at in right
    ]
    source.notes.append(f"a two-mode network: the first {len(left):,} nodes are one side")
    targets = columns + len(left)
    return replace(listing, n=len(labels), sources=rows, targets=targets, arcs=False, labels=labels)
