"""UCINET's DL: a header of keywords, and then a matrix, a list of arcs or lists of neighbours."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpunet._support.messages import option
from gpunet.readers import fields
from gpunet.readers.cells import as_labels
from gpunet.readers.listing import Listing
from gpunet.readers.source import Source
from gpunet.readers.tables.table import Row
from gpunet.readers.two_mode import on_two_sides

DATA = re.compile(r"\bdata\s*:", re.IGNORECASE)
LABELS = re.compile(r"\b(?:(row|col(?:umn)?|level|matrix)\s+)?labels\s*:", re.IGNORECASE)
EMBEDDED = re.compile(r"\b(?:(row|col(?:umn)?)\s+)?labels\s*=?\s*embedded\s*:?", re.IGNORECASE)
SETTING = re.compile(r"\b(n|nr|nc|nm|format|diagonal)\b\s*=?\s*(\w+)", re.IGNORECASE)
TOKEN = re.compile(r'"([^"]*)"|([^\s,]+)')
FORMS = {
    "fm": "fullmatrix",
    "uh": "upperhalf",
    "lh": "lowerhalf",
    **{f"el{mode}": f"edgelist{mode}" for mode in (1, 2)},
    **{f"nl{mode}": f"nodelist{mode}" for mode in (1, 2)},
}


class Entry(NamedTuple):
    """A tie from a row to a column."""

    row: int
    column: int
    value: float | None


class Side:
    """The rows or the columns. Labels in the data name their nodes as they first appear."""

    def __init__(self, source: Source, size: int, labels: list[str], is_embedded: bool) -> None:
        if labels and len(labels) != size:
            raise fields.mismatch(source, "labels", size, len(labels), None)
        self.source = source
        self.size = size
        self.labels = labels
        self.is_embedded = is_embedded
        self._position = {label.casefold(): place for place, label in enumerate(labels)}

    def position(self, text: str, line: int) -> int:
        """Of the node that a cell names or numbers."""
        if not self.is_embedded:
            return fields.position(self.source, text, self.size, line)
        if text.casefold() not in self._position:
            if len(self.labels) == self.size:
                raise fields.mismatch(self.source, "nodes", self.size, self.size + 1, line)
            self._position[text.casefold()] = len(self.labels)
            self.labels.append(text)
        return self._position[text.casefold()]

    def names(self) -> list[str]:
        """The labels, and the numbers of any nodes that have none."""
        self.source.check_nodes(self.size, fields.BYTES_PER_LABEL)
        return self.labels + [str(node + 1) for node in range(len(self.labels), self.size)]


def read(source: Source, variable: str | None) -> Listing:
    """Of several matrices, `variable` chooses one by its label or number."""
    start = DATA.search(source.text)
    if start is None:
        raise source.error('there is no line "data:". It looks truncated.', len(source.lines))
    head = source.text[: start.start()]
    first_line = head.count("\n") + 1
    lines = enumerate(source.text[start.end() :].split("\n"), first_line)
    rows = [Row(line, cells) for line, text in lines if (cells := _tokens(text))]

    embedded = {(match[1] or "").lower()[:3] for match in EMBEDDED.finditer(head)}
    settings, labels = _read_header(EMBEDDED.sub(" ", head))
    form = FORMS.get(settings.get("format", "fm"), settings.get("format", ""))
    if form not in FORMS.values():
        raise source.error(
            f"DL's format {form} is not read. Save it as a fullmatrix or an edgelist1."
        )

    def side(size: str, name: str) -> Side:
        n = fields.node_count(source, settings.get(size, settings.get("n", "")), 1)
        return Side(source, n, labels.get(name, labels.get("", [])), bool(embedded & {name, ""}))

    left = side("nr", "row")
    right = side("nc", "col")
    are_unlike = left.size != right.size or (
        left.labels and right.labels and left.labels != right.labels
    )
    is_two_mode = bool(form.endswith("2") or are_unlike)
    if not is_two_mode and "list" in form:
        right = left

    count = fields.count(source, settings.get("nm", "1"), 1, "matrices")
    chosen = _chosen_matrix(source, count, labels.get("lev", labels.get("mat", [])), variable)
    if "list" in form:
        entries = list(_read_lists(source, _part(rows, chosen), left, right, form))
    else:
        has_diagonal = settings.get("diagonal") != "absent"
        entries = _read_matrices(source, rows, left, right, form, has_diagonal, count)[chosen]
        is_two_mode |= bool(left.labels and right.labels and left.labels != right.labels)
    return _listing(source, entries, left, right, form, is_two_mode)


def _tokens(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in TOKEN.findall(text)]


def _read_header(head: str) -> tuple[dict[str, str], dict[str, list[str]]]:
    """The settings, and each list of labels by the first letters of what it labels."""
    before, *lists = LABELS.split(head)
    settings = {key.lower(): value.lower() for key, value in SETTING.findall(before)}
    labels = {}
    for kind, text in zip(lists[::2], lists[1::2], strict=True):
        text, *later = re.split(r"(?i)\n\s*(?=(?:format|diagonal)\b\s*=)", text)
        settings |= {key.lower(): value.lower() for key, value in SETTING.findall(" ".join(later))}
        labels[(kind or "").lower()[:3]] = _tokens(text)
    return settings, labels


def _chosen_matrix(source: Source, count: int, names: list[str], variable: str | None) -> int:
    source.check_nodes(count, fields.BYTES_PER_LABEL)
    numbers = [str(place + 1) for place in range(count)]
    if variable is None and count == 1:
        return 0
    for spelled in (names[:count], numbers):
        if variable in spelled:
            return spelled.index(variable)
    listed = ", ".join((names or numbers)[:20])
    raise source.error(f"its matrices are {listed}. Choose one with " + option("variable") + ".")


def _part(rows: list[Row], chosen: int) -> list[Row]:
    """A line of ! or | ends each list."""
    parts: list[list[Row]] = [[]]
    for row in rows:
        if row.cells in (["!"], ["|"]):
            parts.append([])
        else:
            parts[-1].append(row)
    return parts[chosen] if chosen < len(parts) else []


def _read_lists(
    source: Source, rows: list[Row], left: Side, right: Side, form: str
) -> Iterator[Entry]:
    for line, (first, *rest) in rows:
        node = left.position(first, line)
        if form.startswith("nodelist"):
            yield from (Entry(node, right.position(other, line), None) for other in rest)
        elif len(rest) > 2:
            raise source.error("expected two nodes and at most one value.", line)
        elif rest:
            value = fields.weight(source, rest[1], line) if len(rest) == 2 else None
            yield Entry(node, right.position(rest[0], line), value)


def _read_matrices(
    source: Source,
    rows: list[Row],
    left: Side,
    right: Side,
    form: str,
    has_diagonal: bool,
    count: int,
) -> list[list[Entry]]:
    """The values follow one another, wherever the lines break."""
    cells = ((line, cell) for line, texts in rows for cell in texts)

    def next_cell() -> tuple[int, str]:
        if found := next(cells, None):
            return found
        raise source.error("the matrix ends too soon, and looks truncated.", len(source.lines))

    matrices: list[list[Entry]] = []
    for _ in range(count):
        matrices.append([])
        for _ in range(right.size if right.is_embedded else 0):
            line, text = next_cell()
            right.position(text, line)
        for row in range(left.size):
            if left.is_embedded:
                line, text = next_cell()
                left.position(text, line)
            first = row if form == "upperhalf" else 0
            end = row + 1 if form == "lowerhalf" else right.size
            for column in (k for k in range(first, end) if has_diagonal or k != row):
                line, text = next_cell()
                if value := fields.weight(source, text, line):
                    matrices[-1].append(Entry(row, column, value))
    if extra := next(cells, None):
        raise source.error("there are more values than the header promises.", extra[0])
    return matrices


def _listing(
    source: Source, entries: list[Entry], left: Side, right: Side, form: str, is_two_mode: bool
) -> Listing:
    sources = np.array([entry.row for entry in entries], np.int32)
    targets = np.array([entry.column for entry in entries], np.int32)
    weights = None
    if any(entry.value is not None for entry in entries):
        weights = np.array([1.0 if entry.value is None else entry.value for entry in entries])
    if not is_two_mode:
        named = left if left.labels else right
        labels = as_labels(named.names()) if named.labels else None
        are_arcs = not form.endswith("half")
        return Listing(left.size, sources, targets, weights, are_arcs, labels, "list" not in form)
    listing = Listing(0, sources, targets, weights, arcs=False)
    return on_two_sides(source, listing, left.names(), right.names())
