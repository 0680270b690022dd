"""How a file is read: its first rows, the choice of its columns, and the reader's notes."""

from collections.abc import Iterable, Mapping
from typing import Any

from nicegui import ui

from gpunet._support.text import printable
from gpunet.apps.ui import widgets
from gpunet.apps.ui.session import Reading, Session
from gpunet.graph.graph import notes_of, origin_of
from gpunet.readers.preview import Preview

LONGEST_CELL = 40
LONGEST_LINE = 80

AUTOMATIC: dict[Any, str] = {None: "automatic"}
DIRECTIONS = AUTOMATIC | {True: "directed", False: "undirected"}
LAYOUTS = AUTOMATIC | {
    "edgelist": "edgelist: a link in each row",
    "adjacency": "adjacency: a square matrix",
    "biadjacency": "biadjacency: a two-mode matrix",
    "adjlist": "adjlist: a node and its neighbours",
}
DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", " ": "space", "|": "bar"}
ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "gb18030", "shift_jis", "euc_kr")
RARE_OPTIONS: dict[str, Mapping[Any, str]] = {
    "header": AUTOMATIC | {True: "first row", False: "none"},
    "format": LAYOUTS,
    "delimiter": AUTOMATIC | DELIMITERS,
    "decimal": AUTOMATIC | {".": "point", ",": "comma"},
    "comments": {None: "# and %", "": "none"},
    "encoding": AUTOMATIC | {name: name for name in ENCODINGS},
}
KINDS_OF_NODE = AUTOMATIC | {False: "one kind of node", True: "two kinds of node"}
REPEATS = {None: "merge", True: "count as the weight"}
PARTS_KEPT = {None: "all", True: "largest component"}

# These name columns, and so may mean nothing once the cells are found in another way.
CHOSEN_COLUMNS = ("columns", "weight", "length")


def columns_card(session: Session) -> None:
    """Each choice reads the file again."""
    reading = session.reading
    if reading is None:
        return
    with widgets.card():
        widgets.heading("Columns")
        _first_rows(reading.preview)
        with ui.grid(columns=2).classes("w-full gap-y-1"):
            _ColumnsForm(session, reading)
        for doubt in reading.doubts:
            ui.label(printable(doubt)).classes("text-negative wrap-anywhere")
        notes = [] if reading.graph is None else notes_of(reading.graph, loops=False)
        for note in notes:
            if not any(doubt.endswith(f"{note}.") for doubt in reading.doubts):
                ui.label(f"Note: {printable(note)}.").classes(widgets.ASIDE)


def _first_rows(preview: Preview) -> None:
    if not preview.rows:
        return
    longest = LONGEST_CELL if preview.headings else LONGEST_LINE
    width = len(preview.headings) or 1
    grid = ui.element().classes("grid gap-x-3 w-full overflow-x-auto text-xs whitespace-pre")
    grid.style(f"grid-template-columns: repeat({width}, max-content)")
    with grid.props('role=group aria-label="First rows"'):
        for heading in preview.headings:
            ui.label(_cut(heading, longest)).classes("font-bold")
        for row in preview.rows:
            for cell in row:
                ui.label(_cut(cell, longest))


class _ColumnsForm:
    def __init__(self, session: Session, reading: Reading) -> None:
        self._session = session
        self._reading = reading
        self._options = _with_weight_by_name(reading)
        preview = reading.preview
        if preview.parts:
            parts = AUTOMATIC | {name: printable(name) for name in preview.parts}
            self._menu("sheet (variable)", "variable", parts, CHOSEN_COLUMNS)
        if preview.headings:
            self._ends()
        numbers = {name: _cut(name, LONGEST_CELL) for name in self._columns_of_numbers()}
        self._menu("weight", "weight", AUTOMATIC | {False: "none"} | numbers, ["count_repeats"])
        self._menu("length", "length", {None: "none"} | numbers)
        self._menu("direction", "directed", DIRECTIONS)
        self._menu("ends (two_mode)", "two_mode", KINDS_OF_NODE)
        self._menu("count_repeats", "count_repeats", REPEATS, ["weight"])
        self._menu("keep", "largest_component", PARTS_KEPT)

        # These have the names by which the reader's messages call them.
        is_in_doubt = reading.graph is None or bool(reading.doubts)
        is_open = is_in_doubt or not self._options.keys().isdisjoint(RARE_OPTIONS)
        more = ui.expansion("More options", value=is_open).props("dense").classes("col-span-2")
        with more, ui.grid(columns=2).classes("w-full gap-y-1"):
            for name, texts in RARE_OPTIONS.items():
                self._menu(name, name, texts, CHOSEN_COLUMNS)

    def _menu(
        self, label: str, name: str, texts: Mapping[Any, str], undone: Iterable[str] = ()
    ) -> None:
        """The menu's values are places in a list, as it would take `None` for no choice."""
        chosen = self._options.get(name)
        all_texts = {**texts} if chosen in texts else {**texts, chosen: printable(chosen)}
        values = list(all_texts)
        menu = widgets.menu(label, dict(enumerate(all_texts.values())), values.index(chosen))
        menu.on_value_change(
            lambda: self._change(dict.fromkeys(undone) | {name: values[menu.value]})
        )

    def _ends(self) -> None:
        preview = self._reading.preview
        texts = {place: _cut(name, LONGEST_CELL) for place, name in enumerate(preview.headings)}
        before = [end if end in texts else None for end in preview.ends or (None, None)]
        source = widgets.menu("source", texts, before[0])
        target = widgets.menu("target", texts, before[1])

        def change() -> None:
            if source.value is None or target.value is None:
                return
            ends = [source.value, target.value]
            if source.value == target.value:
                if preview.ends is None:
                    return
                ends = list(preview.ends[::-1])  # choosing the other end turns the links round
            names = [preview.headings[end] for end in ends]
            taken = {x: None for x in ("weight", "length") if self._options.get(x) in names}
            self._change({"columns": ends} | taken | self._guessed_weight(names))

        source.on_value_change(change)
        target.on_value_change(change)

    def _guessed_weight(self, ends: list[str]) -> dict[str, object]:
        """The reader guesses none once the ends are given, so the last guess is passed on."""
        graph = self._reading.graph
        guess = None if graph is None else origin_of(graph).column
        if guess is None or guess in ends or {"weight", "count_repeats"} & set(self._options):
            return {}
        return {"weight": guess}

    def _columns_of_numbers(self) -> list[str]:
        preview, graph = self._reading.preview, self._reading.graph
        if preview.ends is not None or graph is None:
            ends = preview.ends or ()
            return [name for place, name in enumerate(preview.headings) if place not in ends]
        origin = origin_of(graph)
        names = [origin.column, origin.length_column, *origin.unread]
        if origin.has_weights and origin.column is None:
            names.append("weight")  # by which the numbers of any format go
        return [name for name in names if name is not None]

    def _change(self, changes: dict[str, object]) -> None:
        self._session.read_again(self._options | changes)


def _with_weight_by_name(reading: Reading) -> dict[str, Any]:
    """The command's --columns may name a weight too, which has a menu of its own here."""
    options = dict(reading.file.options)
    columns = options.get("columns", ())
    if len(columns) > 2 and reading.graph is not None:
        options["columns"] = columns[:2]
        options["weight"] = origin_of(reading.graph).column
    return options


def _cut(text: str, longest: int) -> str:
    return printable(text if len(text) <= longest else text[: longest - 1] + "…")
