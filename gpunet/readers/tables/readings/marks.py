"""The marks of a misreading, in the edges that a pair of columns gives."""

import math
from functools import cached_property

import numpy as np

from gpunet._support.messages import AND, Message, option
from gpunet.readers import headings
from gpunet.readers.cells import Kind
from gpunet.readers.listing import Listing, quoted
from gpunet.readers.naming import number_in_order
from gpunet.readers.options import ReadOptions
from gpunet.readers.tables.edge_plan import Pair, Top
from gpunet.readers.tables.table import LONG_COUNT, SAMPLE_ROWS, SPARSE, Column

CLEAR_OVERLAP = 0.3  # of the nodes, the share that is at both ends
FAINT_OVERLAP = 0.05
NEARLY_ALL = 0.9
ENOUGH_ROWS = 10  # from which a pattern in them is no coincidence
FEWEST_JOINED = 4  # nodes, for whom a row for every pair says something
MANY_LOOPS = 8  # that chance would make
ID_KINDS = (Kind.WHOLE, Kind.TEXT)


class Ends:
    """Two of a table's columns, with their edges: the listing given, or else the first rows."""

    def __init__(self, top: Top, columns: list[Column], pair: Pair, listing: Listing | None = None):
        self.top = top
        self.columns = columns
        self.pair = pair
        self.one, self.other = (columns[place] for place in pair)
        is_measure = headings.is_measure(top.heading(pair[0]))
        self.are_ids = self.one.kind in ID_KINDS and self.other.kind in ID_KINDS and not is_measure
        self.are_alike = self.are_ids and self.one.kind is self.other.kind
        self.are_numbers = self.are_alike and self.one.kind is Kind.WHOLE
        self.is_named = pair in headings.known_pairs(top.header)

        if listing is None:
            labels, sources, targets = number_in_order(self.one.cells, self.other.cells)
            listing = Listing(len(labels), sources, targets)
        self.listing = listing
        self.nodes = listing.n
        self.rows = len(listing.sources)
        self.sent = np.bincount(listing.sources, minlength=listing.n)
        self.received = np.bincount(listing.targets, minlength=listing.n)
        self.overlap = int(np.count_nonzero(self.sent * self.received)) / max(self.nodes, 1)
        self.loops = int(np.count_nonzero(listing.sources == listing.targets))
        self.loops_by_chance = float(self.sent @ self.received) / max(self.rows, 1)

    @property
    def names(self) -> str:
        """Its headings, for a message."""
        return " and ".join(quoted(self.top.heading(place)) for place in self.pair)

    @property
    def option(self) -> Message:
        """The options that give its graph: `columns` alone guesses no weights."""
        first, second = self.pair
        columns = Message(f"columns={self.pair}", f"--columns {first + 1},{second + 1}")
        weight = self.listing.origin.column
        return columns if weight is None else columns + AND + option("weight", weight)

    @property
    def distinct(self) -> list[int]:
        """The numbers of nodes at its two ends, the lesser first."""
        return sorted(int(np.count_nonzero(counts)) for counts in (self.sent, self.received))

    @property
    def is_sound(self) -> bool:
        """Whether it looks like a network of one kind of node."""
        return self.are_alike and self.overlap >= CLEAR_OVERLAP and not self.folds

    @property
    def folds(self) -> bool:
        """Whether its rows fold into loops, or into a few nodes. People never meet themselves."""
        are_few = self.rows >= ENOUGH_ROWS and self.nodes**2 < min(self.rows, SAMPLE_ROWS)
        avoids_loops = self.nodes > 2 and self.loops < self.loops_by_chance / 2
        return self.loops >= max(self.rows / 2, 2) or (are_few and not avoids_loops)

    @cached_property
    def flaw(self) -> str | None:
        """What makes it unlike a network, in words."""
        kinds = self.one.kind, self.other.kind
        if self.folds:
            return f"its {self.rows:,} rows give {self.loops:,} loops among {self.nodes:,} nodes"
        if self.overlap >= CLEAR_OVERLAP:
            return None
        if Kind.REAL in kinds or Kind.TIME in kinds:
            return "they hold fractions or times"
        if headings.is_relative(self.top.heading(self.pair[1])) and self.overlap:
            return None  # a hierarchy, such as employees and their managers
        if self.one.counts_rows or self.one.rises_with_gaps:
            return "the first only rises, as times and the numbers of rows do"
        if self.rows < ENOUGH_ROWS:
            return None
        if self.pairs_off:
            return "they only pair off, as an id and its name do"
        fewer, more = self.distinct
        is_category = fewer**2 <= min(self.rows, SAMPLE_ROWS) and SPARSE * fewer < more
        return "one of them has so few values that they make stars" if is_category else None

    @cached_property
    def pairs_off(self) -> bool:
        """Whether each of many ends nearly always has the same partner."""
        partner = np.zeros(self.nodes, np.int64)
        shares = []
        sources, targets = self.listing.sources, self.listing.targets
        for ends, others in ((sources, targets), (targets, sources)):
            partner[ends] = others
            shares.append(int(np.count_nonzero(partner[ends] == others)))
        return self.rows >= ENOUGH_ROWS and min(shares) > NEARLY_ALL * self.rows

    @property
    def joins_every_pair(self) -> bool:
        """Whether no two nodes lack a row, and few have many."""
        n = self.nodes
        if n < FEWEST_JOINED or not n * (n - 1) // 2 <= self.rows <= n * n:
            return False
        is_joined = np.eye(n, dtype=bool)  # no larger than the list
        is_joined[self.listing.sources, self.listing.targets] = True
        return bool((is_joined | is_joined.T).all())

    @property
    def are_two_kinds(self) -> bool:
        """Whether equal ids seem to name different things, by the headings or the cells."""
        names = [self.top.heading(place) for place in self.pair]
        are_named_so = bool(self.top.header) and headings.name_two_kinds(*names)
        if not self.are_numbers:  # a person and a town may both be called Paris
            return are_named_so and 0 < self.overlap < FAINT_OVERLAP
        fewer, more = self.distinct
        reach = min(np.flatnonzero(x)[-1] + 1 for x in (self.sent, self.received))
        has_own_range = NEARLY_ALL * reach <= fewer < NEARLY_ALL**2 * more  # from the least id
        if has_own_range and self.loops >= max(self.loops_by_chance / 4, 2):
            return True
        ids = self.one.integers + self.other.integers
        are_sparse = max(ids) - min(ids) > SPARSE * self.nodes
        avoids_loops = not self.loops and self.loops_by_chance >= MANY_LOOPS
        if self.overlap > 2 * CLEAR_OVERLAP and (are_sparse or avoids_loops):
            return False  # which two numberings would not do
        is_told = all(map(headings.is_id, names)) or any(map(headings.is_thing, names))
        return are_named_so and self.overlap > 0 and (is_told or self.loops > 0)


def _flaw_tells(ends: Ends) -> bool:
    """Stars may be all there is, unless the table holds more, or is no network at all."""
    others = [x for place, x in enumerate(ends.columns) if place not in ends.pair and x.values]
    if len(others) > 2 or any(x.kind in ID_KINDS and not x.has_few_values for x in others):
        return True
    is_plain = ends.are_numbers and not ends.top.header
    is_clock = bool(others) and (ends.one.counts_rows or math.gcd(*ends.one.integers) > 1)
    is_no_network = not ends.are_ids or is_clock or (not is_plain and ends.pairs_off)
    return is_no_network and (bool(others) or ends.rows >= ENOUGH_ROWS)


def doubts_about(ends: Ends, options: ReadOptions, *, has_rivals: bool) -> list[str]:
    """For the edges that were chosen."""
    doubts: list[str] = []
    is_all_loops = ends.loops == ends.rows >= (LONG_COUNT if ends.is_named else 2)
    is_guessed = not (ends.is_named or has_rivals)
    is_told = is_all_loops or (is_guessed and ends.flaw and _flaw_tells(ends))
    if options.columns is None and is_told:
        remedy = "To confirm them, pass " + ends.option + "; or else choose others."
        doubts.append(f"{ends.names} are taken for the ends, but {ends.flaw}. " + remedy)
    elif options.two_mode is None and not ends.is_named and ends.are_two_kinds:
        remedy = option("two_mode", True) + "; or else " + option("two_mode", False)
        problem = f"{ends.names} look like two kinds of id, but equal ids are taken for one node."
        doubts.append(problem + " To keep them apart, pass " + remedy + ".")

    listing = ends.listing
    has_numbers = listing.weights is not None or listing.lengths is not None
    is_left_open = options.weight is None and not (has_numbers or options.count_repeats)
    if is_left_open and listing.origin.unread and ends.joins_every_pair:
        remedy = option("weight", listing.origin.unread[0]) + "; or else " + option("weight", False)
        problem = "every pair of nodes has a row, and so an edge."
        doubts.append(problem + " If a column says which are joined, name it: " + remedy + ".")
    return doubts
