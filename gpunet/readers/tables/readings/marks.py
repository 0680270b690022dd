"""The marks of a misreading, in the edges that a reading gives."""

from functools import cached_property

import numpy as np

from gpunet._support.messages import Message, option
from gpunet.backends import Integers
from gpunet.readers import fields, headings
from gpunet.readers.cells import INTEGER, ROUNDED_ID, Kind, is_gap_word, kind_of
from gpunet.readers.listing import Labels, Listing, quoted
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source
from gpunet.readers.tables.edge_plan import Pair, Top, width_of
from gpunet.readers.tables.table import LONG_COUNT, SAMPLE_ROWS, Column, Table

CLEAR_OVERLAP = 0.3  # of the nodes, the share that is at both ends
FAINT_OVERLAP = 0.05
NEARLY_ALL = 0.9
ENOUGH_ROWS = 10  # from which a pattern in them is no coincidence
FEWEST_JOINED = 4  # nodes, for whom a row for every pair says something
SPARSE = 3  # numbers for each that is used, from which they do not simply count things
NAMES_SEEN = 100


class Shape:
    """What a list of edges looks like, whatever its nodes are called."""

    def __init__(self, n: int, sources: Integers, targets: Integers) -> None:
        self.nodes = n
        self.rows = len(sources)
        self.sources = sources
        self.targets = targets
        self.sent = np.bincount(sources, minlength=n)
        self.received = np.bincount(targets, minlength=n)
        self.loops = int(np.count_nonzero(sources == targets))
        self.overlap = int(np.count_nonzero((self.sent > 0) & (self.received > 0))) / max(n, 1)

    @cached_property
    def fault(self) -> str | None:
        """What makes it unlike a network, as words that follow its ends."""
        if self.is_mostly_loops:
            return "are the same in most rows"
        if self.has_few_nodes:
            return f"have only {self.nodes} values in {self.rows:,} rows"
        if self.overlap >= CLEAR_OVERLAP or self.rows < ENOUGH_ROWS:
            return None
        if self.rows in (self.sent.max(), self.received.max()):
            return "make a star, as one of them never changes"
        return "only pair off, as an id and its name do" if self.pairs_off else None

    @property
    def folds(self) -> bool:
        """Whether it has a fault that even well-named ends must not have."""
        return self.is_mostly_loops or self.has_few_nodes

    @property
    def is_mostly_loops(self) -> bool:
        """Whether the ends are the same in most rows."""
        return self.loops >= max(self.rows / 2, 2)

    @property
    def has_few_nodes(self) -> bool:
        """As two columns of categories do. A few people meet often too, but never themselves."""
        are_few = self.rows >= ENOUGH_ROWS and self.nodes**2 < min(self.rows, SAMPLE_ROWS)
        avoid_loops = self.nodes > 2 and self.loops < self.loops_by_chance / 2
        return are_few and not avoid_loops

    @property
    def pairs_off(self) -> bool:
        """Whether each end nearly always has the same partner."""
        both_ways = (self.sources, self.targets), (self.targets, self.sources)
        return self.rows >= ENOUGH_ROWS and all(self._determines(*ends) for ends in both_ways)

    @property
    def joins_every_pair(self) -> bool:
        """Whether no two nodes lack a row, and few have many."""
        n = self.nodes
        if n < FEWEST_JOINED or not n * (n - 1) // 2 <= self.rows <= n * n:
            return False
        is_joined = np.eye(n, dtype=bool)  # no larger than the list
        is_joined[self.sources, self.targets] = True
        return bool((is_joined | is_joined.T).all())

    @property
    def loops_by_chance(self) -> float:
        """How many there would be, if the two ends were drawn apart."""
        return float(self.sent @ self.received.astype(float)) / max(self.rows, 1)

    @property
    def has_two_ranges(self) -> bool:
        """Whether each end uses all ids from the least, one far more, and they meet by chance."""
        fewer, more = sorted(np.count_nonzero(x) for x in (self.sent, self.received))
        reach = [np.flatnonzero(x)[-1] + 1 for x in (self.sent, self.received)]
        are_full = fewer + more >= NEARLY_ALL * sum(reach) and fewer < NEARLY_ALL**2 * more
        return bool(are_full and 2 < self.loops < 2 * self.loops_by_chance)

    def _determines(self, ends: Integers, others: Integers) -> bool:
        partner = np.zeros(self.nodes, others.dtype)
        partner[ends] = others
        return bool(np.mean(partner[ends] == others) > NEARLY_ALL)


def shape_of(listing: Listing) -> Shape:
    """That of a whole list."""
    return Shape(listing.n, listing.sources, listing.targets)


def warn_of_misreading(
    table: Table, top: Top, pair: Pair, listing: Listing, options: ReadOptions
) -> None:
    """For the chosen edges, when no other pair of columns was worth a word."""
    data = table.sample[top.first_row :]
    if not data:
        return
    source = table.source
    ends = [Column(data, place) for place in pair]
    others = [Column(data, place) for place in range(width_of(data)) if place not in pair]
    both = " and ".join(map(quoted, listing.origin.ends))
    is_known = pair in headings.known_pairs(top.header)
    shape = shape_of(listing)

    fault = _fault_of_known(shape) if is_known else _fault_of_guessed(shape, top, ends, others)
    if fault is not None and options.columns is None:
        remedy = "To confirm them, pass " + as_option(pair) + "; or else choose others."
        source.doubts.append(f"{both} are taken for the ends of the edges, but {fault}. " + remedy)
    elif options.two_mode is None and not is_known:
        as_two_mode = option("two_mode", True)
        if _are_two_kinds(shape, top, listing, ends):
            source.doubts.append(
                f"{both} look like two kinds of id, but equal ids are taken for one node. To keep "
                "them apart, pass " + as_two_mode + "; or else " + option("two_mode", False) + "."
            )
        elif not shape.overlap and shape.rows >= ENOUGH_ROWS:
            source.note("no node is at both ends; " + as_two_mode + " makes the ends two sides")

    is_bare = listing.weights is None and listing.lengths is None and not options.count_repeats
    if is_bare and options.weight is None and listing.origin.unread and shape.joins_every_pair:
        remedy = option("weight", listing.origin.unread[0]) + "; or else " + option("weight", False)
        source.doubts.append(
            "every pair of nodes has a row, and so an edge. If a column says which are joined, "
            "name it, as in " + remedy + "."
        )


def as_option(pair: Pair) -> Message:
    """The option that chooses these columns. The command counts them from 1."""
    return Message(f"columns={pair}", f"--columns {pair[0] + 1},{pair[1] + 1}")


def _fault_of_known(shape: Shape) -> str | None:
    return shape.fault if shape.loops == shape.rows >= LONG_COUNT else None


def _fault_of_guessed(
    shape: Shape, top: Top, ends: list[Column], others: list[Column]
) -> str | None:
    """A star or a few nodes may be all there is, unless the table holds much else."""
    kinds = {column.kind for column in ends}
    if shape.overlap < CLEAR_OVERLAP:
        if Kind.REAL in kinds and (others or shape.rows >= ENOUGH_ROWS):
            return "hold fractions"
        if Kind.TIME in kinds and others:
            return "hold times"
        if others and any(column.counts_rows for column in ends):
            return "one of them only counts the rows"
    holds_more = len(others) > 2 or any(
        x.kind is not Kind.REAL and not x.has_few_values for x in others
    )
    may_list_names = shape.pairs_off and (top.header or kinds != {Kind.WHOLE})
    return shape.fault if holds_more or may_list_names or shape.loops == shape.rows else None


def _are_two_kinds(shape: Shape, top: Top, listing: Listing, columns: list[Column]) -> bool:
    """By their headings, unless the cells speak against it, or else by their cells alone."""
    names = listing.origin.ends
    has_headings = bool(top.header)
    are_numbers = all(column.kind in (Kind.WHOLE, Kind.TIME) for column in columns)
    if not shape.overlap:
        return False
    if not (has_headings and headings.name_two_kinds(*names)):
        return are_numbers and not has_headings and shape.has_two_ranges
    if not are_numbers:
        return shape.overlap < FAINT_OVERLAP  # such as a person and a town both called Paris
    ids = np.asarray(listing.labels)
    is_sparse = ids.dtype.kind == "i" and int(ids[-1]) - int(ids[0]) > SPARSE * shape.nodes
    if is_sparse and shape.overlap > 2 * CLEAR_OVERLAP:
        return False  # two numberings would not agree so often
    return shape.loops > 0 or all(map(headings.is_id, names)) or any(map(headings.is_thing, names))


def warn_of_odd_ids(source: Source, labels: Labels | None) -> None:
    """Among ids that are numbers: a word for a gap, or a number that has lost its last digits."""
    if not isinstance(labels, list) or kind_of(list(map(str, labels[:NAMES_SEEN]))) is Kind.TEXT:
        return
    odd = [name for name in map(str, labels) if not INTEGER.fullmatch(name)]
    if rounded := next(filter(ROUNDED_ID.fullmatch, odd), None):
        source.doubts.append(rounded_ids(rounded))
    elif odd and len(labels) > 2 * len(odd) and all(map(is_gap_word, odd)):
        source.doubts.append(
            f"{fields.shown(odd[0])} is taken for a node. If it marks a gap, delete its rows."
        )


def rounded_ids(example: str) -> str:
    """The doubt about ids that have been through floats."""
    return (
        f"ids such as {example} have been rounded, so nodes may be merged or split. Load or save "
        "them as integers or as text."
    )


def warn_of_half_matrix(table: Table, listing: Listing) -> None:
    """People fill in only half of a symmetric matrix."""
    cells = [cell for row in table.sample[1:] for cell in row.cells]
    if not listing.is_matrix or 3 * cells.count("") < len(cells):
        return
    upward = np.count_nonzero(listing.sources < listing.targets)
    downward = np.count_nonzero(listing.sources > listing.targets)
    has_zeros = "0" in cells  # so that a blank is something else
    is_filled = has_zeros or 4 * (upward + downward) > listing.n * (listing.n - 1)
    if is_filled and not (upward and downward) and upward + downward > FEWEST_JOINED:
        choice = option("directed", False) + "; or else " + option("directed", True)
        table.source.doubts.append(
            "only one half of the matrix is filled in, and is read as arcs. If it stands for both, "
            "pass " + choice + "."
        )
