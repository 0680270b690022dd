"""Attributes: those of nodes as columns, and which of an edge are its weight and length."""

import numbers
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from gpunet._support.messages import option
from gpunet.backends import Array
from gpunet.errors import InputError
from gpunet.readers.headings import plain
from gpunet.readers.listing import Matrix, NodeData, Parsed
from gpunet.readers.options import ReadOptions

SOLE_NAME = "weight"  # of the numbers in a format that has only one for each edge
WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
REAL = re.compile(
    r"[-+]?((0|[1-9][0-9]{0,14})(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?|-?INF|-?Infinity|NaN"
)


def as_column(values: Sequence[Any]) -> Array:
    """Python's values as an array. A gap is `None`, or NaN among numbers."""
    kinds = {type(value) for value in values}
    filled = kinds - {type(None)}
    if kinds and kinds <= {bool, np.bool_}:
        return np.array(values, bool)
    if filled and all(issubclass(kind, numbers.Real) and kind is not bool for kind in filled):
        are_whole = all(issubclass(kind, numbers.Integral) for kind in filled)
        largest = max(abs(value) for value in values if value is not None)
        if are_whole and kinds == filled and largest < 2**63:
            return np.array(values, np.int64)
        if not are_whole or largest <= 2**53:
            return np.array([np.nan if value is None else value for value in values], np.float64)
    return np.fromiter(values, object, len(values))


def column_from_text(cells: Sequence[str | None]) -> Array:
    """Numbers if all cells are, and otherwise text: "007" is a code."""
    filled = [cell for cell in cells if cell]
    for pattern, kind in ((WHOLE, int), (REAL, float)):
        if all(map(pattern.fullmatch, filled)):
            return as_column([kind(cell) if cell else None for cell in cells])
    return as_column([cell or None for cell in cells])


def columns_of(records: Sequence[Mapping[Any, Any]]) -> NodeData:
    """From the attributes of each node to a column for each attribute."""
    keys = dict.fromkeys(key for record in records for key in record)
    return {str(key): as_column([record.get(key) for record in records]) for key in keys}


def find_name(wanted: str, names: Collection[str], role: str) -> str:
    """The attribute that an option names, as it is spelled or in any case."""
    for form in (str, plain):
        for name in names:
            if form(name) == form(wanted):
                return name
    listed = ", ".join(names) or "none"
    raise InputError(
        option(role, wanted) + f" names no attribute of the edges. They have: {listed}."
    )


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
        parsed.keeps_weights = options.weight is not False
        return parsed

    if options.length is not None:
        parsed.length_column = find_name(options.length, names, "length")
        parsed.lengths = parsed.weights
    if options.weight is False or (options.length is not None and options.weight is None):
        parsed.weights = None
    return parsed
