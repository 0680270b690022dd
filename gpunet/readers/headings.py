"""What the words in a table's headings mean. Which row holds them is decided in `readings`."""

import functools
import itertools
import re
from collections.abc import Collection, Sequence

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
# One who stands in a relation to others of its own kind.
_RELATIVES = (
    f"{_SOURCES}|{_TARGETS}|friend|partner|contact|neighbou?r|ego|alter|follower|followee|manager"
    "|predator|prey|bait|winner|loser|subject|object|other|spouse|mentor|boss|supervisor|speaker"
)
RELATIVE = re.compile(f"({_RELATIVES})s?")
WORD_FOR_NODE = re.compile(f"({_PARTNERS}|{_RELATIVES}|employee|member|group|company)s?[12ab]?")
THING = re.compile(
    "(item|product|film|movie|book|song|track|game|paper|article|doc|document|page|post|tag|word"
    "|event|group|club|course|project|company|board|place|site|venue|store|disease|drug|plant)s?"
)
KEYS = ("id", "name", "label", "node", "vertex", "key", "nodeid")  # of a table of nodes
ID_WORDS = {"id", "ids", "key", "code", "pmid", "uid"}
TOTAL = re.compile("(grand)?totals?|sum|summe|gesamt|totale|all|合計")

# Two headings are twins if they differ in one such pair of words.
Pairs = tuple[tuple[str, str], ...]
ROLES: Pairs = (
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
SIDES: Pairs = (
    ("1", "2"),
    ("a", "b"),
    ("0", "1"),
    ("u", "v"),
    ("i", "j"),
    ("left", "right"),
    ("o", "d"),
)
SIDES += (("subject", "object"), ("ego", "alter"), ("home", "away"), ("send", "receive"))
NOT_NODES = {"time", "date", "year", "month", "day", "hour", "age", "type", "score", "weight"}
NOT_NODES |= {"lat", "lon", "lng", "latitude", "longitude", "x", "y", "pos", "position"}
NOT_NODES |= {"timestamp", "duration", "amount", "rating", "rank", "frame"}
WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+|[^\W\d_]+")
HEADERS_KEPT = 16
MOST_TWINS = 60  # columns that are compared

# Best first. The sure ones are weights even if a cell is mistyped, which is then an error.
SURE_WEIGHTS: tuple[str, ...] = ("weight", "weights", "edgeweight")
WEIGHTS = (*SURE_WEIGHTS, "combinedscore", "value", "w", "score", "strength", "count", "capacity")
WEIGHTS += ("cost", "distance", "length", "frequency", "freq", "wt", "wgt")

# Gephi says in this column which edges are arcs.
TYPE = "type"
EDGE_TYPES = {"directed", "undirected", "mutual"}


def plain(heading: str) -> str:
    """In lower case, with only its letters and digits, and without a unit in brackets."""
    without_unit = re.sub(r"\(.*\)$", "", heading)
    return re.sub(r"[\W_]", "", without_unit).casefold()


def place_of(wanted: object, names: Collection[str]) -> int | None:
    """That of the name which the caller means, as it is spelled or in any case."""
    for form in (str, plain):
        spelled = [form(name) for name in names]
        if form(str(wanted)) in spelled:
            return spelled.index(form(str(wanted)))
    return None


def named_ends(cells: Sequence[str]) -> tuple[int, int] | None:
    """The source and target columns, if these cells are a header with names that we know."""
    names = [plain(cell) for cell in cells]
    sources = [column for column, name in enumerate(names) if SOURCE.fullmatch(name)]
    targets = [column for column, name in enumerate(names) if TARGET.fullmatch(name)]

    def may_be_time(column: int) -> bool:
        return names[column] in MAYBE_TIMES

    if {"head", "relation", "tail"} <= set(names):  # a knowledge graph, whose arcs leave the head
        return names.index("head"), names.index("tail")
    if sources and targets:
        return min(sources, key=may_be_time), min(targets, key=may_be_time)

    matches = {column: PARTNER.fullmatch(name) for column, name in enumerate(names)}
    sides = {column: match["side"] for column, match in matches.items() if match}
    if len(sides) < 2:
        return None
    first, second = list(sides)[:2]
    return (first, second) if sides[first] + sides[second] in ("12", "ab") else None


def say_which(cells: Sequence[str], ends: tuple[int, int]) -> bool:
    """Whether these headings call one a source and the other a target. Start may be a time."""
    first, second = (plain(cells[column]) for column in ends)
    are_known = SOURCE.fullmatch(first) and TARGET.fullmatch(second)
    is_role = _difference(*(words_of(cells[column]) for column in ends)) in ROLES
    return bool(are_known or is_role) and not {first, second} <= set(MAYBE_TIMES)


def words_of(heading: str) -> list[str]:
    """Its words and numbers in lower case, however they are joined."""
    return [word.casefold() for word in WORD.findall(heading)]


def known_pairs(cells: Sequence[str]) -> list[tuple[int, int]]:
    """The named ends, and then twins such as from_stop and to_stop: those that say which first."""
    return list(_known_pairs(tuple(cells)))


@functools.lru_cache(maxsize=HEADERS_KEPT)
def _known_pairs(cells: tuple[str, ...]) -> list[tuple[int, int]]:
    """Kept, as each pair of columns that is weighed asks, and this compares all pairs."""
    words = [words_of(cell) for cell in cells[:MOST_TWINS]]
    usable = [k for k, x in enumerate(words) if cells[k][:1].isalpha() and NOT_NODES.isdisjoint(x)]
    pairs = itertools.permutations(usable, 2)
    twins = [(j, k) for j, k in pairs if _difference(words[j], words[k]) in ROLES + SIDES]
    numbered = [x for x in words if "3" in x]  # a series such as V1, V2, V3 is no pair
    twins = [(j, k) for j, k in twins if not any(_difference(words[k], x) for x in numbered)]
    twins.sort(key=lambda pair: not say_which(cells, pair))
    named = named_ends(cells)
    if named and plain(cells[named[0]]) in MAYBE_TIMES and not say_which(cells, named):
        return twins or [named]
    return list(dict.fromkeys([named, *twins])) if named else twins


def _difference(first: list[str], second: list[str]) -> tuple[str, str] | None:
    """The one pair of words in which they differ."""
    if len(first) != len(second):
        return None
    differences = [pair for pair in zip(first, second, strict=True) if pair[0] != pair[1]]
    return differences[0] if len(differences) == 1 else None


def is_id(heading: str) -> bool:
    """Whether it says that the column holds ids, as stop_id and userId do."""
    return not ID_WORDS.isdisjoint(words_of(heading))


def is_measure(heading: str) -> bool:
    """Whether it is a word such as year or score, which names no node. A letter may."""
    return len(heading) > 1 and plain(heading) in (*WEIGHTS, *NOT_NODES)


def is_thing(heading: str) -> bool:
    """Whether it names what is often the second side of a two-mode network."""
    return any(map(THING.fullmatch, words_of(heading)))


def nouns_of(heading: str) -> set[str]:
    """Its words, without numbers and the likes of id."""
    return {word for word in words_of(heading) if word.isalpha()} - ID_WORDS


def is_relative(heading: str) -> bool:
    """Whether it names a node by its relation to another, as manager_id does."""
    return any(map(RELATIVE.fullmatch, words_of(heading)))


def name_two_kinds(first: str, second: str) -> bool:
    """Whether they are nouns for different things: user and film, but not user and friend."""
    if known_pairs([first, second]) or is_relative(first) or is_relative(second):
        return False
    one, other = nouns_of(first), nouns_of(second)
    return not (one <= other or other <= one) and min(len(first), len(second)) > 2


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
