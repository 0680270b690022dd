"""The formats by name, and the way from a `Source` to its reader."""

from collections.abc import Callable
from dataclasses import replace

from gpunet._support import checks
from gpunet._support.messages import option
from gpunet.readers import fields, two_mode
from gpunet.readers.attributes import choose_sole_numbers
from gpunet.readers.choosing import is_called, read_the_network
from gpunet.readers.detect import SUFFIXES, detect
from gpunet.readers.formats import (
    dimacs,
    dot,
    gdf,
    gexf,
    gml,
    graphml,
    matlab,
    matrix_market,
    metis,
    node_link,
    numpy_files,
    pajek,
    sif,
    ucinet,
)
from gpunet.readers.listing import Listing, Matrix, Parsed
from gpunet.readers.loading import ZIP, unpack
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source
from gpunet.readers.tables import excel, frames, parquet
from gpunet.readers.tables.readings import decision
from gpunet.readers.tables.readings.decision import LAYOUTS
from gpunet.readers.tables.table import Table
from gpunet.readers.tables.text import TextTable

# Formats whose edges have named attributes.
WITH_ATTRIBUTES: dict[str, Callable[[Source, ReadOptions], Listing]] = {
    "graphml": graphml.read,
    "gexf": gexf.read,
    "gml": gml.read,
    "json": node_link.read,
    "dot": dot.read,
    "gdf": gdf.read,
}
# Those with at most one number for each edge.
WITH_ONE_NUMBER: dict[str, Callable[[Source, ReadOptions], Parsed]] = {
    "mtx": lambda source, options: matrix_market.read(source, is_two_mode=bool(options.two_mode)),
    "metis": lambda source, _: metis.read(source),
    "dimacs": lambda source, _: dimacs.read(source),
    "sif": lambda source, _: sif.read(source),
    "npy": lambda source, _: numpy_files.read_npy(source),
    "npz": lambda source, _: numpy_files.read_npz(source),
    "pajek": lambda source, options: pajek.read(source, options.variable),
    "dl": lambda source, options: ucinet.read(source, options.variable),
    "mat": matlab.read,
}
WITH_VARIABLES = ("pajek", "dl", "mat")  # which may hold several networks
TABLES = (*LAYOUTS, "csv", "xlsx", "parquet")
FORMATS = (*TABLES, *WITH_ATTRIBUTES, *WITH_ONE_NUMBER)
OF_TEXT = ("delimiter", "header", "columns", "comments", "decimal")  # options
BINARY = ("xlsx", "parquet", "npy", "npz", "mat")

ALIASES = {suffix.removeprefix("."): name for suffix, name in SUFFIXES.items()}
ALIASES |= {"matrixmarket": "mtx", "matlab": "mat", "tsv": "csv", "excel": "xlsx", "gv": "dot"}


def format_named(name: str) -> str:
    """The format that the caller means, in any case or by an alias."""
    name = str(name).lower()
    return checks.choice("format", ALIASES.get(name, name), FORMATS)


def format_of(source: Source, given: str | None) -> str:
    """The one given, or else the one detected. A layout does not say what holds the table."""
    is_packed_table = given in LAYOUTS and source.data.startswith((ZIP, b"PAR1\x15"))
    return detect(source) if given is None or is_packed_table else given


def parse(source: Source, format: str | None, options: ReadOptions) -> Parsed:
    """Read the source in the format given, or else in the one detected."""
    if members := unpack(source):
        return _parse_archive(source, members, format, options)
    if not source.data:
        raise source.error("the file is empty. Check that it was saved or fetched whole.")
    table_layout = format if format in LAYOUTS else None
    format = format_of(source, format)
    if format in BINARY and source.encoding is not None:
        raise source.error(option("encoding") + f" does not apply to {format}. Leave it out.")
    if format in TABLES:
        return _parse_table(source, format, table_layout, options)

    options.refuse_all_but(["variable"] if format in WITH_VARIABLES else [], f"the {format} format")
    if format in WITH_ATTRIBUTES:
        parsed: Parsed = WITH_ATTRIBUTES[format](source, options)
    else:
        parsed = choose_sole_numbers(_parse_numbers(source, format, options), options)
    parsed.origin = parsed.origin._replace(ends=(f"the {format} format",))
    return two_mode.as_asked(source, parsed, options.two_mode)


def _parse_numbers(source: Source, format: str, options: ReadOptions) -> Parsed:
    parsed = WITH_ONE_NUMBER[format](source, options)
    if isinstance(parsed, Matrix):
        size = fields.BYTES_PER_LABEL if options.two_mode else fields.BYTES_PER_NODE
        source.check_nodes(max(parsed.data.shape, default=0), size)
    return parsed


def _parse_archive(
    source: Source, members: dict[str, Source], format: str | None, options: ReadOptions
) -> Parsed:
    for name, member in list(members.items()):
        if is_called(name, options.variable) and len(members) > 1:
            members = {name: member}
            options = replace(options, variable=None)
    return read_the_network(source, members, lambda x: parse(members[x], format, options), "files")


def _parse_table(
    source: Source, format: str, given_layout: str | None, options: ReadOptions
) -> Parsed:
    if format == "parquet":
        source.unit = "row"
        return frames.read(source, parquet.read_edge_table(source), given_layout, options)
    if format != "xlsx":
        options.refuse_all_but(OF_TEXT, "a text")
        chosen = format if format in LAYOUTS else None
        return decision.read(TextTable(source, options), chosen, options)

    options.refuse_all_but(("header", "columns", "decimal", "variable"), "a workbook")
    rows = excel.read_sheets(source, options.variable)
    sheets = {name: source.part(name, b"") for name in rows if rows[name]}
    if not sheets:
        choose = "Choose one that has cells with " + option("variable") + "."
        raise source.error(f"its sheets are {', '.join(rows)}. " + choose)

    def read_sheet(name: str) -> Parsed:
        return decision.read(Table(sheets[name], rows[name]), given_layout, options)

    return read_the_network(source, sheets, read_sheet, "sheets")
