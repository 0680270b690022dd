"""From a reader's edges to a canonical matrix, with a note on all that is dropped or merged."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpunet._support.messages import option
from gpunet._support.text import counted, printable
from gpunet.backends import Array, Integers, Mask, host_backend, spans
from gpunet.errors import InputError
from gpunet.graph.assembly import (
    Validated,
    first_bad_length,
    first_bad_weight,
    from_edges,
    from_matrix,
    without_rounding,
)
from gpunet.graph.labels import DeferredColumn, label_array
from gpunet.readers.listing import MATRIX_ENDS, REPEATS, Listing, Origin, Parsed
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source

EPSILON = 2.0**-52
NARROW_EPSILON = 2.0**-23
EDGE_COLUMNS = ("sources", "targets", "weights", "lengths")
MOSTLY = 0.5
FEW_REPEATS = 0.01  # for each edge, which are not worth a second sort


@dataclass(frozen=True)
class Facts:
    """What a graph knows beside its matrix."""

    labels: Array | DeferredColumn | None = None
    notes: Sequence[str] = ()
    origin: Origin = field(default_factory=Origin)
    node_data: Mapping[str, Array] = field(default_factory=dict)
    sides: Mask | None = None  # for each node of a two-mode network, whether it is on the second
    file_checks: tuple[Callable[[], None], ...] = ()  # each raises if a mapped file has changed

    def of_nodes(self, labels: Array, nodes: Integers) -> "Facts":
        """Those of a subgraph, whose nodes have these labels."""
        node_data = {name: column[nodes] for name, column in self.node_data.items()}
        sides = None if self.sides is None else self.sides[nodes]
        return replace(
            self, labels=label_array(labels), node_data=node_data, sides=sides, file_checks=()
        )

    def without_weights(self) -> "Facts":
        """Those of the graph's pattern."""
        origin = self.origin._replace(has_weights=False, column=None)
        return replace(self, origin=origin)


def assemble_parsed(
    source: Source, parsed: Parsed, options: ReadOptions, *, copy: bool
) -> tuple[Validated, Facts, bool | None]:
    """The matrix, facts and direction of what a reader found. Its doubts become warnings."""
    notes = source.notes
    directed = options.directed
    labels = None if parsed.labels is None else label_array(parsed.labels)
    if options.count_repeats:
        parsed = _with_counts(parsed)
    if isinstance(parsed, Listing):
        validated = _from_listing(parsed, directed, notes)
        origin = parsed.origin._replace(has_weights=parsed.weights is not None)
        if options.count_repeats and parsed.lengths is None:
            validated = validated.with_lengths(None)
        facts = Facts(labels, notes, origin, parsed.node_data, parsed.sides)
        directed = True if parsed.stays_directed and directed is None else directed
        if parsed.is_matrix and not directed and validated.lengths is None:
            validated = without_rounding(validated, EPSILON, notes)
    else:
        validated = from_matrix(parsed.data, copy=copy)
        facts = Facts(labels, notes, parsed.origin)
        kind = getattr(parsed.data, "dtype", None)
        if not parsed.origin.has_weights:
            validated = validated.without_weights()
            facts = facts.without_weights()
        elif not directed:
            is_narrow = kind == np.float32
            validated = without_rounding(validated, NARROW_EPSILON if is_narrow else EPSILON, notes)
    source.warn_of_doubts()
    return validated, facts, directed


def _with_counts(parsed: Parsed) -> Listing:
    """Each edge that is listed weighs 1."""
    if not isinstance(parsed, Listing) or parsed.is_matrix or parsed.origin.ends == (MATRIX_ENDS,):
        raise InputError(option("count_repeats") + " does not apply to a matrix. Leave it out.")
    origin = parsed.origin._replace(column=REPEATS)
    ones = spans.elementwise(host_backend(), lambda x: np.ones(len(x)), parsed.sources)
    return replace(parsed, weights=ones, origin=origin)


def _from_listing(listing: Listing, directed: bool | None, notes: list[str]) -> Validated:
    """Repeated edges add their weights, and take the least of their lengths."""
    is_arc = np.asarray(bool(directed) if listing.arcs is None else listing.arcs)
    may_be_directed = listing.arcs is None and directed is None
    _refuse_bad_lengths(listing)
    _refuse_bad_weights(listing)
    host = host_backend()
    weights = listing.weights
    if weights is not None and (count := spans.count_where(host, lambda x: x == 0, weights)):
        keep = spans.elementwise(host, lambda x: x != 0, weights)
        zeros = counted(count, "edge of weight 0 is", "edges of weight 0 are")
        remedy = option("weight", False) + " or " + option("length") + " keeps such edges"
        notes.append(f"{zeros} left out; " + remedy)
        listing = _taken(listing, keep)
        is_arc = spans.select(host, keep, is_arc)[0] if is_arc.ndim else is_arc

    has_arcs = bool(is_arc.any())
    if has_arcs and not is_arc.all():
        listing = _with_reverses(listing, is_arc)
        notes.append("each undirected edge among the arcs is read as two arcs")

    has_own_weights = listing.weights is not None and listing.origin.column != REPEATS
    if not has_arcs and has_own_weights and _may_list_both_directions(listing):
        as_arcs = _assembled(listing, directed=True)
        if as_arcs.properties.symmetric_weights:  # adding the two would double every weight
            notes.append("every edge is listed in both directions, and counts once")
            _note_repeats(listing, len(listing.sources) - as_arcs.matrix.nnz, notes)
            return as_arcs.with_symmetric_lengths()

    validated = _assembled(listing, directed=has_arcs)
    nnz = validated.matrix.nnz
    loops = validated.properties.loops
    repeats = len(listing.sources) - validated.listed_edges(directed=has_arcs)
    _note_repeats(listing, repeats, notes)
    if repeats and may_be_directed:
        _note_reverses(listing, validated, repeats, notes)
    arcs_pair_up = has_arcs and validated.properties.symmetric_pattern and nnz > loops
    if arcs_pair_up and not (directed or listing.is_matrix or listing.stays_directed):
        unless = "" if validated.properties.symmetric_weights else " unless its weights are used"
        notes.append(f"every arc has its reverse, so the graph is undirected{unless}")
    return validated


def _assembled(listing: Listing, *, directed: bool) -> Validated:
    ends = listing.sources, listing.targets
    return from_edges(*ends, listing.n, listing.weights, listing.lengths, directed=directed)


def _columns_of(listing: Listing) -> dict[str, Array]:
    columns = {name: getattr(listing, name) for name in EDGE_COLUMNS}
    return {name: column for name, column in columns.items() if column is not None}


def _taken(listing: Listing, keep: Mask) -> Listing:
    columns = _columns_of(listing)
    kept: list[Any] = spans.select(host_backend(), keep, *columns.values())
    return replace(listing, **dict(zip(columns, kept, strict=True)))


def _with_reverses(listing: Listing, is_arc: Mask) -> Listing:
    """Each edge that is no arc and no loop is listed again, the other way round."""
    host = host_backend()
    ends = listing.sources, listing.targets
    is_two_way = spans.elementwise(host, lambda arc, u, v: ~arc & (u != v), is_arc, *ends)
    turned = _taken(replace(listing, sources=listing.targets, targets=listing.sources), is_two_way)
    both: dict[str, Any] = {
        name: spans.concatenate(host, [column, getattr(turned, name)])
        for name, column in _columns_of(listing).items()
    }
    return replace(listing, **both)


def _edge_named(listing: Listing, edge: int) -> str:
    ends = int(listing.sources[edge]), int(listing.targets[edge])
    tail, head = (end + 1 if listing.labels is None else listing.labels[end] for end in ends)
    return f"The edge from {printable(tail)} to {printable(head)}"


def _refuse_bad_lengths(listing: Listing) -> None:
    if listing.lengths is None:
        return
    if (edge := first_bad_length(host_backend(), listing.lengths)) is not None:
        name = listing.origin.length_column
        length = listing.lengths[edge]
        fault = "no number" if np.isnan(length) else f"{length:g}"
        raise InputError(
            f"{_edge_named(listing, edge)} has {fault} as its {name}. A length "
            "must be finite and not negative: correct it, or drop the edge."
        )


def _refuse_bad_weights(listing: Listing) -> None:
    if (
        listing.weights is None
        or (edge := first_bad_weight(host_backend(), listing.weights)) is None
    ):
        return
    value = str(listing.weights[edge]).replace("nan", "NaN")
    name = listing.origin.column or "weight"
    raise InputError(
        f"{_edge_named(listing, edge)} has {value} as its {name}. "
        "Give it a finite weight, or 0 for no edge."
    )


def _may_list_both_directions(listing: Listing) -> bool:
    host = host_backend()
    ends = listing.sources, listing.targets
    return 0 < spans.count_where(host, np.less, *ends) == spans.count_where(host, np.greater, *ends)


def _note_repeats(listing: Listing, repeats: int, notes: list[str]) -> None:
    if not repeats:
        return
    note = counted(repeats, "repeated edge is", "repeated edges are") + " merged"
    if listing.weights is not None:
        note += ", adding their weights"
    if listing.lengths is not None:
        note += ", keeping the least length"
    if listing.weights is None and len(listing.origin.ends) > 1:
        note += "; " + option("count_repeats", True) + " makes their number the weight"
    notes.append(note)


def _note_reverses(listing: Listing, validated: Validated, repeats: int, notes: list[str]) -> None:
    """A list in which every edge is there both ways, or few are, says nothing about direction."""
    _, A, properties, _ = validated
    edges = (A.nnz - properties.loops) // 2
    if repeats < FEW_REPEATS * edges:
        return
    arcs = from_edges(listing.sources, listing.targets, listing.n, None, directed=True)
    reverses = arcs.matrix.nnz - arcs.properties.loops - edges
    if reverses > MOSTLY * repeats and (reverses < edges or listing.weights is not None):
        notes.append(
            "most repeats are the reverse of another edge, so the file may be directed; "
            "if it is, pass " + option("directed", True)
        )
