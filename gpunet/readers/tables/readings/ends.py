"""Which two columns hold the ends of the edges.

The favourite pair has well-known headings, or else comes first. Rivals are screened on the first
rows, and then weighed on all. Ends share their values, and make a graph without a fault.
"""

import itertools
import re
from functools import cached_property

from gpunet._support.messages import option
from gpunet.readers import headings
from gpunet.readers.cells import Kind, is_gap_word
from gpunet.readers.listing import quoted
from gpunet.readers.naming import number_in_order
from gpunet.readers.tables import preamble
from gpunet.readers.tables.edge_list import EdgeLists
from gpunet.readers.tables.edge_plan import Pair, Top, column_named, width_of
from gpunet.readers.tables.readings.marks import (
    CLEAR_OVERLAP,
    ENOUGH_ROWS,
    FAINT_OVERLAP,
    NEARLY_ALL,
    SPARSE,
    Shape,
    as_option,
    shape_of,
)
from gpunet.readers.tables.table import Column
from gpunet.readers.weighing import Fit, Reading, ranked

MOST_COLUMNS = 40  # that are compared
MOST_RIVALS = 3  # for which the whole table is read
FEW_ROWS = 5  # below which any two columns may share their values
ID_KINDS = (Kind.WHOLE, Kind.TEXT)
CLOSE = CLEAR_OVERLAP / 2  # a difference of overlaps that decides nothing
ID_AND_MORE = re.compile(r"([0-9]+)[,;][^0-9]")


def likeliest(lists: EdgeLists, top: Top) -> Pair:
    """The best pair, without a word on others."""
    return ranked(readings(lists, top))[0].value


def readings(lists: EdgeLists, top: Top) -> list[Reading[Pair]]:
    """The favourite, and its rivals."""
    table = lists.table
    if lists.options.columns is not None:
        source, target = (column_named(table, top, x) for x in lists.options.columns[:2])
        return [Reading((source, target), Fit.CERTAIN)]
    data = table.sample[top.first_row :]
    if width_of(data) <= 2 or preamble.declares_counts(table.comments()):
        return [Reading(headings.named_ends(top.header) or (0, 1), Fit.CERTAIN)]
    columns = [Column(data, place) for place in range(max(width_of(data), len(top.header)))]
    favourite = _favourite(lists, top, columns)
    says_which = favourite.is_named and headings.say_which(top.header, favourite.pair)
    if says_which and not favourite.in_sample.folds:
        return [Reading(favourite.pair, Fit.CERTAIN)]
    _refuse_second_delimiter(favourite)

    fits = {rival: _fit(rival, favourite) for rival in _rivals(favourite)}
    winners = _winners([x for x, fit in fits.items() if fit is Fit.LIKELY], favourite)
    others = [x for x, fit in fits.items() if fit > Fit.POOR and x not in winners]
    if winners and winners[0].is_sound:
        others = [rival for rival in others if rival.is_sound]
    return [
        *(winner.reading(Fit.LIKELY) for winner in winners),
        favourite.reading(Fit.PLAUSIBLE if winners else Fit.LIKELY),
        *(rival.reading(Fit.PLAUSIBLE) for rival in others),
    ]


class Ends:
    """A pair of a table's columns, and the evidence on it."""

    def __init__(self, lists: EdgeLists, top: Top, columns: list[Column], pair: Pair) -> None:
        self.lists = lists
        self.top = top
        self.columns = columns
        self.pair = pair
        self.one, self.other = (columns[place] for place in pair)
        is_measure = headings.is_measure(top.heading(pair[0]))
        self.are_ids = self.one.kind in ID_KINDS and self.other.kind in ID_KINDS and not is_measure
        self.are_alike = self.are_ids and self.one.kind is self.other.kind
        self.are_numbers = self.are_alike and self.one.kind is Kind.WHOLE

    def instead(self, pair: Pair) -> "Ends":
        """Another pair of the same table."""
        return Ends(self.lists, self.top, self.columns, pair)

    @cached_property
    def is_named(self) -> bool:
        """Whether its headings are a well-known pair."""
        return self.pair in headings.known_pairs(self.top.header)

    @cached_property
    def in_sample(self) -> Shape:
        """The shape of the first edges."""
        labels, sources, targets = number_in_order(self.one.cells, self.other.cells)
        return Shape(len(labels), sources, targets)

    @cached_property
    def shape(self) -> Shape:
        """That of all edges, if they can be read."""
        table = self.lists.table
        is_long = table.length > len(table.sample)
        listing = self.lists.tried(self.top, self.pair) if is_long else None
        return self.in_sample if listing is None else shape_of(listing)

    @property
    def is_sound(self) -> bool:
        """Whether it looks like a network of one kind of node."""
        return self.are_alike and self.shape.overlap >= CLEAR_OVERLAP and not self.shape.fault

    @property
    def is_suspect(self) -> bool:
        """For a pair that is not sound: whether any sound one is likelier."""
        if self.shape.folds or not self.are_alike or self.one.counts_rows or self.starts_with_times:
            return True
        if self.shape.overlap or not self.are_numbers:
            return not self.shape.overlap
        ids = _integers(self.one) + _integers(self.other)
        return max(ids) - min(ids) >= len(set(ids))  # consecutive numbers are nodes, shared or not

    @property
    def starts_with_times(self) -> bool:
        """Whether its first column only rises, and leaves out most numbers."""
        values = _integers(self.one) if self.one.kind is Kind.WHOLE else []
        is_rising = len(values) >= ENOUGH_ROWS and values == sorted(values)
        return is_rising and values[-1] - values[0] > SPARSE * len(self.one.values)

    def renames(self, other: "Ends") -> bool:
        """Whether both give nearly the same graph, as codes and names do."""
        ours, theirs = (ends.one.cells + ends.other.cells for ends in (self, other))
        matches = len(set(zip(ours, theirs, strict=True)))
        return min(len(set(ours)), len(set(theirs))) >= NEARLY_ALL * matches

    def reading(self, fit: Fit) -> Reading[Pair]:
        """With the options that give the same graph: `columns` alone guesses no weights."""
        names = " and ".join(quoted(self.top.heading(place)) for place in self.pair)
        options = as_option(self.pair)
        listing = self.lists.tried(self.top, self.pair)
        if listing and listing.origin.column and self.lists.options.guesses_weights:
            options += " and " + option("weight", listing.origin.column)
        return Reading(self.pair, fit, f"with its ends in {names}", options)


def _integers(column: Column) -> list[int]:
    return [int(cell.partition(".")[0]) for cell in column.cells if not is_gap_word(cell)]


def _favourite(lists: EdgeLists, top: Top, columns: list[Column]) -> Ends:
    """An empty column does not count, nor the unnamed index that pandas and R write."""
    places = [place for place, column in enumerate(columns) if column.values]
    if len(places) > 2 and places[0] < len(top.header) and not top.header[places[0]]:
        places = places[1:]
    first = Ends(lists, top, columns, (places[0], places[1]) if len(places) > 1 else (0, 1))
    for known in map(first.instead, headings.known_pairs(top.header)):
        says_which = headings.say_which(top.header, known.pair)
        may_be_time = headings.plain(top.header[known.pair[0]]) in headings.MAYBE_TIMES
        if known.pair == headings.named_ends(top.header) and (says_which or not may_be_time):
            return known
        if known.are_ids and (says_which or not set(known.pair).isdisjoint(first.pair)):
            return known
        is_closer = known.in_sample.overlap > first.in_sample.overlap or not first.are_alike
        if known.are_alike and is_closer and not known.in_sample.folds:
            return known
    return first


def _refuse_second_delimiter(favourite: Ends) -> None:
    """The other end may be hidden in cells such as "20,more"."""
    for place, column in enumerate(() if favourite.are_alike else favourite.columns):
        ids = [match[1] for cell in column.cells if (match := ID_AND_MORE.match(cell))]
        if (
            len(ids) == len(column.cells) > 2
            and len(favourite.one.values & set(ids)) > len(set(ids)) / 2
        ):
            raise favourite.lists.table.source.error(
                f"column {place + 1} has ids and more in each cell, so the rows mix two "
                "delimiters. Save them with one, or name the ends with " + option("columns") + "."
            )


def _rivals(favourite: Ends) -> list[Ends]:
    """The few other pairs that could be ends: those that share the most, or else the leftmost."""
    options = favourite.lists.options
    asked = [headings.plain(name) for name in (options.weight, options.length) if name]
    heading = favourite.top.heading
    usable = [
        place
        for place, column in enumerate(favourite.columns[:MOST_COLUMNS])
        if column.kind in ID_KINDS and all(column.cells)
        if not headings.is_measure(heading(place)) and headings.plain(heading(place)) not in asked
    ]
    pairs = map(favourite.instead, itertools.combinations(usable, 2))
    overlaps = {ends: ends.one.overlap(ends.other) * ends.are_alike for ends in pairs}
    seen = [] if favourite.in_sample.fault else [favourite]
    rivals: list[Ends] = []
    for ends in sorted(overlaps, key=lambda x: -overlaps[x] if overlaps[x] > FAINT_OVERLAP else 0):
        is_new = set(ends.pair) != set(favourite.pair) and len(rivals) < MOST_RIVALS
        if is_new and _is_worth_reading(ends, favourite, overlaps[ends]):
            rivals += [] if any(map(ends.renames, seen + rivals)) else [ends]
    return rivals


def _is_worth_reading(rival: Ends, favourite: Ends, overlap: float) -> bool:
    """The first rows of a large network share few values, so that alone rules out no pair."""
    if rival.in_sample.fault and (
        overlap >= CLEAR_OVERLAP or favourite.shape is favourite.in_sample
    ):
        return False
    if overlap >= CLEAR_OVERLAP:
        return not (
            favourite.is_sound and rival.are_numbers and overlap < favourite.shape.overlap - CLOSE
        )
    new = [rival.columns[place] for place in rival.pair if place not in favourite.pair]
    are_categories = any(column.has_few_values for column in new)
    is_settled = favourite.is_sound or (favourite.is_named and not favourite.shape.folds)
    is_more_alike = rival.are_alike and not favourite.are_alike
    return not is_settled and (is_more_alike or not are_categories)


def _fit(rival: Ends, favourite: Ends) -> Fit:
    """`Fit.LIKELY` for a rival that beats the favourite."""
    if rival.shape.fault:
        return Fit.POOR
    if favourite.is_named and not favourite.shape.folds:
        has_own_columns = set(rival.pair).isdisjoint(favourite.pair)
        may_be_measures = rival.are_numbers and (favourite.is_sound or not has_own_columns)
        return Fit.PLAUSIBLE if _is_as_good(rival, favourite) and not may_be_measures else Fit.POOR
    if not rival.is_sound:
        return Fit.POOR if favourite.is_sound else _fit_of_two_kinds(rival, favourite)
    if rival.are_numbers and favourite.are_numbers:
        return _fit_among_numbers(rival, favourite)
    if favourite.is_sound:
        return (
            Fit.PLAUSIBLE if _is_as_good(rival, favourite) and not rival.are_numbers else Fit.POOR
        )
    return Fit.LIKELY if favourite.is_suspect else Fit.PLAUSIBLE


def _is_as_good(rival: Ends, favourite: Ends) -> bool:
    """Far fewer nodes are categories, and far fewer rows are chance."""
    are_enough = 2 * rival.shape.nodes >= favourite.shape.nodes and rival.shape.rows >= FEW_ROWS
    return rival.is_sound and are_enough


def _fit_among_numbers(rival: Ends, favourite: Ends) -> Fit:
    """Whole numbers beside the ends are mostly weights, so a sound rival needs more evidence."""
    ours = rival.shape
    theirs = favourite.shape
    gain = ours.overlap - theirs.overlap
    is_long = ours.rows >= ENOUGH_ROWS
    avoids_loops = theirs.loops > 1 and not ours.loops and is_long
    leaves_first_out = favourite.pair[0] not in rival.pair
    if leaves_first_out and (gain > 0 or theirs.folds):
        is_suspect = favourite.one.counts_rows if favourite.is_sound else favourite.is_suspect
        if is_suspect or (avoids_loops and gain > CLEAR_OVERLAP):
            return Fit.LIKELY
    is_better = gain > CLOSE and (is_long or not ours.loops) and ours.rows >= FEW_ROWS
    if favourite.is_sound and ours.loops > theirs.loops:
        is_better = False
    is_row_number = any(rival.columns[x].counts_rows for x in rival.pair if x not in favourite.pair)
    return Fit.PLAUSIBLE if (is_better or avoids_loops) and not is_row_number else Fit.POOR


def _fit_of_two_kinds(rival: Ends, favourite: Ends) -> Fit:
    """Neither pair shares many values, as in a two-mode network or a tree."""
    new = [place for place in rival.pair if place not in favourite.pair]
    are_names = all(
        rival.columns[place].kind is Kind.TEXT or headings.is_id(rival.top.heading(place))
        for place in new
    )
    theirs = favourite.shape
    if theirs.pairs_off or not favourite.are_ids:
        return Fit.LIKELY if are_names and not theirs.overlap else Fit.PLAUSIBLE
    left_out = [favourite.columns[place] for place in favourite.pair if place not in rival.pair]
    drops_category = any(column.has_few_values for column in left_out) and rival.are_alike
    drops_times = favourite.starts_with_times and favourite.one in left_out
    shares_more = rival.shape.overlap > theirs.overlap + FAINT_OVERLAP
    if theirs.fault or drops_category or drops_times or (shares_more and not theirs.overlap):
        return Fit.PLAUSIBLE
    is_open = theirs.overlap < FAINT_OVERLAP or shares_more
    is_more_alike = rival.are_alike and not favourite.are_alike
    return Fit.PLAUSIBLE if is_open and (are_names or is_more_alike) else Fit.POOR


def _winners(likely: list[Ends], favourite: Ends) -> list[Ends]:
    """The best of those that beat the favourite. Several are a tie, which is then refused."""
    sound = [rival for rival in likely if rival.is_sound]
    if not sound:
        return likely[:1]
    best = max(rival.shape.overlap for rival in sound)
    tied = [rival for rival in sound if rival.shape.overlap > best - CLOSE]
    # A table that has always opened must go on opening, if only with a warning.
    is_plain_tie = all(rival.in_sample.overlap >= CLEAR_OVERLAP for rival in tied)
    has_no_reading = not (favourite.in_sample.overlap or favourite.is_named)
    return tied if is_plain_tie and has_no_reading else tied[:1]
