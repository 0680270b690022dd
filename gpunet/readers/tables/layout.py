"""The one decision on what a table is: a list of edges, a matrix, or lists of neighbours.

It goes by evidence. Where one reading fits, it is taken, with notes. Where one is far likelier, it
is taken with a doubt, which becomes a warning. Otherwise the error names the option for each.
"""

from typing import Literal

from gpunet.readers.attributes import choose_sole_numbers
from gpunet.readers.listing import Listing
from gpunet.readers.options import ReadOptions
from gpunet.readers.tables import edge_list, matrix, matrix_shape, neighbours
from gpunet.readers.tables.table import Table

LAYOUTS = ("edgelist", "adjacency", "biadjacency", "adjlist")


def read(table: Table, layout: str | None, options: ReadOptions) -> Listing:
    """The table in one of `LAYOUTS`, or else in the one that its cells show."""
    chosen = choose(table, layout, options)
    if chosen == "edgelist":
        return edge_list.read(table, options)
    if chosen == "adjlist":
        listing = neighbours.read(table, options)
    else:
        listing = matrix.read(table, options, layout)  # type: ignore[arg-type]
    choose_sole_numbers(listing, options)
    return listing


def choose(
    table: Table, layout: str | None, options: ReadOptions
) -> Literal["edgelist", "adjlist", "matrix"]:
    """Which reader takes the table."""
    names_a_column = {options.weight or "weight", options.length or "weight"} != {"weight"}
    is_open = layout is None and options.columns is None and not names_a_column
    if layout == "adjlist" or (is_open and neighbours.resembles(table, options)):
        return "adjlist"
    is_matrix = layout in ("adjacency", "biadjacency")
    if is_matrix or (is_open and matrix_shape.resembles(table, options)):
        return "matrix"
    return "edgelist"
