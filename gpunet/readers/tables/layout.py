"""The one decision on what a table is: a list of edges, a matrix, or lists of neighbours.

It goes by evidence. Where one reading fits, it is taken, with notes. Where one is far likelier, it
is taken with a doubt, which becomes a warning. Otherwise the error names the option for each.
"""

from gpunet.readers.attributes import choose_sole_numbers
from gpunet.readers.listing import Listing
from gpunet.readers.options import ReadOptions
from gpunet.readers.tables import edge_list, matrix, matrix_shape, neighbours
from gpunet.readers.tables.table import Table

LAYOUTS = ("edgelist", "adjacency", "biadjacency", "adjlist")


def read(table: Table, layout: str | None, options: ReadOptions) -> Listing:
    """The table in one of `LAYOUTS`, or else in the one that its cells show."""
    names_a_column = {options.weight or "weight", options.length or "weight"} != {"weight"}
    is_open = layout is None and options.columns is None and not names_a_column
    if layout == "adjlist" or (is_open and neighbours.resembles(table, options)):
        listing = neighbours.read(table, options)
    elif layout in ("adjacency", "biadjacency") or (
        is_open and matrix_shape.resembles(table, options)
    ):
        listing = matrix.read(table, options, layout)  # type: ignore[arg-type]
    else:
        return edge_list.read(table, options)
    choose_sole_numbers(listing, options)
    return listing
