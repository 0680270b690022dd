"""What the headings of an edge table mean."""

import itertools
import re
from collections.abc import Sequence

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
SURE_SOURCES = ("source", "src", "from", "fromnodeid")  # a header, even if a node has that name
WORD_FOR_NODE = re.compile(
    f"({_PARTNERS}|{_SOURCES}|{_TARGETS}|friend|partner|contact|neighbou?r|ego|alter|follower"
    "|followee|employee|manager|member|group|company|predator|prey|bait|winner|loser)s?[12ab]?"
)
TOTAL = re.compile("(grand)?totals?|sum|summe|gesamt|totale|all|合計")

# Two headings are twins if they differ in one such pair of words.
ROLES = (
    ("from", "to"),
    ("source", "target"),
    ("source", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("start", "end"),
    ("sender", "receiver"),
    ("init", "term"),
    ("pre", "post"),
)
SIDES = (("1", "2"), ("a", "b"), ("0", "1"), ("u", "v"), ("i", "j"), ("left", "right"))
NOT_NODES = {
    "time",
    "date",
    "year",
    "month",
    "day",
    "hour",
    "lat",
    "lon",
    "lng",
    "latitude",
    "longitude",
    "x",
    "y",
    "pos",
    "position",
    "age",
    "type",
    "score",
    "weight",
}
WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+|[^\W\d_]+")
MOST_TWINS = 60  # columns that are compared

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
    "freq",
    "wt",
    "wgt",
)
SURE_WEIGHTS = WEIGHTS[:3]  # these are weights whatever their cells hold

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


def may_be_times(cells: Sequence[str], ends: tuple[int, int]) -> bool:
    """Whether these ends are called start and end, as times are too."""
    return all(plain(cells[column]) in MAYBE_TIMES for column in ends)


def words_of(heading: str) -> list[str]:
    """Its words and numbers in lower case, however they are joined."""
    return [word.casefold() for word in WORD.findall(heading)]


def twins(cells: Sequence[str]) -> list[tuple[tuple[int, int], bool]]:
    """Pairs of columns such as from_stop and to_stop, each with whether it says which is which."""
    words = [words_of(cell) for cell in cells[:MOST_TWINS]]
    found = []
    for first, second in itertools.permutations(range(len(words)), 2):
        if len(words[first]) != len(words[second]) or not NOT_NODES.isdisjoint(words[first]):
            continue
        pairs = zip(words[first], words[second], strict=True)
        differences = [pair for pair in pairs if pair[0] != pair[1]]
        if len(differences) == 1 and differences[0] in ROLES + SIDES and cells[first][0].isalpha():
            says_which = differences[0] in ROLES and plain(cells[first]) not in MAYBE_TIMES
            found.append(((first, second), says_which))
    return sorted(found, key=lambda twin: not twin[1])


def is_word_for_node(heading: str) -> bool:
    """Whether it is a word such as person or friend."""
    return WORD_FOR_NODE.fullmatch(plain(heading)) is not None


def is_total(cell: str) -> bool:
    """Whether it is what a row of sums is called."""
    return TOTAL.fullmatch(plain(cell)) is not None


def named_weights(cells: Sequence[str]) -> list[int]:
    """The columns whose headings may mean a weight, best first."""
    names = [plain(cell) for cell in cells]
    return [names.index(name) for name in WEIGHTS if name in names]


def named_type(cells: Sequence[str]) -> int | None:
    """The column that may say which edges are arcs."""
    names = [plain(cell) for cell in cells]
    return names.index(TYPE) if TYPE in names else None
