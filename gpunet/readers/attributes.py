"""Attributes: those of nodes as columns, and which of an edge are its weight and length."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from gpunet._support.messages import option
from gpunet.backends import Floats, host_backend, spans
from gpunet.errors import InputError
from gpunet.readers.cells import as_column
from gpunet.readers.headings import place_of
from gpunet.readers.listing import Listing, Matrix, NodeData, Origin, Parsed
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source

SOLE_NAME = "weight"  # of the numbers in a format that has only one for each edge
TO_TAKE_ONE = "; " + option("weight") + " or " + option("length") + " takes one"


def columns_of(records: Sequence[Mapping[Any, Any]]) -> NodeData:
    """From the attributes of each node to a column for each attribute."""
    keys = dict.fromkeys(key for record in records for key in record)
    return {str(key): as_column([record.get(key) for record in records]) for key in keys}


def find_name(wanted: str, names: Collection[str], role: str) -> str:
    """The attribute that an option names, as it is spelled or in any case."""
    if (place := place_of(wanted, names)) is not None:
        return list(names)[place]
    listed = ", ".join(names) or "none"
    owners = "nodes" if role == "key" else "edges"
    raise InputError(
        option(role, wanted) + f" names no attribute of the {owners}. They have: {listed}."
    )


def with_gaps_as_one(source: Source, weights: Floats) -> Floats:
    """A missing weight is 1, with a note."""
    host = host_backend()
    missing = spans.count_where(host, np.isnan, weights)
    if not missing:
        return weights
    source.note(f"edges without a weight get the weight 1 ({missing:,} of them)")
    return spans.elementwise(host, lambda x: np.where(np.isnan(x), 1, x), weights)


def choose_numbers(
    source: Source,
    listing: Listing,
    options: ReadOptions,
    is_numeric: Mapping[str, bool],
    likely: list[str],
    numbers_of: Callable[[str, bool], Floats],
) -> None:
    """Give a listing its weights and lengths, where edges have named attributes.

    `likely` are those that are weights unasked, best first. `numbers_of` takes a name and whether
    it is the weight, and gives NaN for a gap.
    """
    length = None if options.length is None else find_name(options.length, is_numeric, "length")
    weight = find_name(options.weight, is_numeric, "weight") if options.weight else None
    if options.guesses_weights:
        weight = next((name for name in likely if name != length), None)
    if length is not None:
        listing.lengths = numbers_of(length, False)
    if weight is not None:
        listing.weights = with_gaps_as_one(source, numbers_of(weight, True))
    others = [name for name in is_numeric if name not in (weight, length)]
    unread = tuple(name for name in others if is_numeric[name])
    source.note_skipped("other attributes of the edges", others, TO_TAKE_ONE if unread else "")
    listing.origin = Origin(column=weight, unread=unread, length_column=length)


def choose_sole_numbers(parsed: Parsed, options: ReadOptions) -> Parsed:
    """Honour `weight` and `length` where edges have at most one number, which is called weight."""
    has_numbers = isinstance(parsed, Matrix) or parsed.weights is not None
    names = [SOLE_NAME] if has_numbers else []
    if options.weight:
        find_name(options.weight, names, "weight")
    if isinstance(parsed, Matrix):
        if options.length is not None:
            raise InputError(
                option("length") + " does not apply to a matrix, whose entries serve as lengths."
            )
        parsed.origin = parsed.origin._replace(has_weights=options.weight is not False)
        return parsed

    if options.length is not None:
        length = find_name(options.length, names, "length")
        parsed.origin = parsed.origin._replace(length_column=length)
        parsed.lengths = parsed.weights
    if options.weight is False or (options.length is not None and options.weight is None):
        parsed.weights = None
    return parsed
