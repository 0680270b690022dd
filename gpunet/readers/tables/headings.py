"""What the headings of an edge table mean."""

import re
from collections.abc import Iterable, Sequence

from gpunet._support.messages import option

# These match a heading in its `plain` form.
_NOUNS = "(node|vertex|id|name|label|index)*"
_SOURCES = "source|src|from|origin|sender|tail|start|citing|parent"
_TARGETS = "target|tgt|trg|dst|dest|destination|to|receiver|recipient|head|end|cited|child"
_PARTNERS = (
    "node|vertex|protein|gene|id|user|name|author|actor|person|character|interactor|item|nodeid"
    "|preferredname"
)
SOURCE = re.compile(f"{_NOUNS}({_SOURCES}){_NOUNS}")
TARGET = re.compile(f"{_NOUNS}({_TARGETS}){_NOUNS}")
PARTNER = re.compile(f"({_PARTNERS})(?P<side>[12ab])(id)?")
MAYBE_TIMES = ("start", "end")

WEIGHTS = (  # best first
    "weight",
    "weights",
    "edgeweight",
    "combinedscore",
    "value",
    "w",
    "score",
    "strength",
    "count",
    "capacity",
    "cost",
    "distance",
    "length",
    "frequency",
)

# Gephi says in this column which edges are arcs.
TYPE = "type"
EDGE_TYPES = {"directed", "undirected", "mutual"}


def plain(heading: str) -> str:
    """In lower case, with only its letters and digits, and without a unit in brackets."""
    without_unit = re.sub(r"\(.*\)$", "", heading)
    return re.sub(r"[\W_]", "", without_unit).casefold()


def named_ends(cells: Sequence[str]) -> tuple[int, int] | None:
    """The source and target columns, if these cells are a header with names that we know."""
    names = [plain(cell) for cell in cells]
    sources = [column for column, name in enumerate(names) if SOURCE.fullmatch(name)]
    targets = [column for column, name in enumerate(names) if TARGET.fullmatch(name)]

    def may_be_time(column: int) -> bool:
        return names[column] in MAYBE_TIMES

    if sources and targets:
        return min(sources, key=may_be_time), min(targets, key=may_be_time)

    matches = {column: PARTNER.fullmatch(name) for column, name in enumerate(names)}
    sides = {column: match["side"] for column, match in matches.items() if match}
    if len(sides) < 2:
        return None
    first, second = list(sides)[:2]
    return (first, second) if sides[first] + sides[second] in ("12", "ab") else None


def named_weights(cells: Sequence[str]) -> list[int]:
    """The columns whose headings may mean a weight, best first."""
    names = [plain(cell) for cell in cells]
    return [names.index(name) for name in WEIGHTS if name in names]


def named_type(cells: Sequence[str]) -> int | None:
    """The column that may say which edges are arcs."""
    names = [plain(cell) for cell in cells]
    return names.index(TYPE) if TYPE in names else None


def note_of_skipped(headings: Iterable[str]) -> str:
    """The note on columns that were not read."""
    listed = ", ".join(headings)
    return f"other columns are skipped ({listed}); choose " + option("columns") + " to use one"
