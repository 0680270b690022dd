"""From some files to their edges, in parts wherever the format and the size call for that."""

import itertools
from collections.abc import Iterator
from pathlib import PurePath

from gpunet._support.messages import option
from gpunet.backends import budget, host_backend
from gpunet.errors import InputError
from gpunet.readers import loading, parsing
from gpunet.readers.attributes import choose_sole_numbers
from gpunet.readers.formats import matrix_market
from gpunet.readers.listing import Parsed
from gpunet.readers.options import ReadOptions
from gpunet.readers.parts.files import Input, Inputs
from gpunet.readers.parts.lines import part_bytes, parts_of
from gpunet.readers.parts.parquet import LongParquet
from gpunet.readers.parts.text import LongText
from gpunet.readers.source import NotInParts, Source, naming_the_file
from gpunet.readers.tables import frames
from gpunet.readers.tables.readings import decision
from gpunet.readers.tables.text import TextTable

BYTES_PER_BYTE = 16  # of a file that is read whole, at the peak


def parse_inputs(
    inputs: Inputs,
    format: str | None,
    options: ReadOptions,
    encoding: str | None,
    limit: int | None,
) -> tuple[Source, Parsed]:
    """What `parse` gives, and the source that has the notes."""
    is_parquet = inputs.files[0].first_bytes().startswith(loading.PARQUET)
    try:
        if is_parquet and format in (None, "parquet", "edgelist"):
            source, parsed = _from_parquet(inputs, format, options, encoding, limit)
        else:
            source, parsed = _from_text(inputs, format, options, encoding, limit)
    except NotInParts:
        source = _loaded_whole(inputs, encoding, limit)
        with naming_the_file(source):
            parsed = parsing.parse(source, format, options)
    source.name = inputs.name
    source.note_skipped("files that are no parts", inputs.skipped)
    return source, parsed


def _from_parquet(
    inputs: Inputs,
    format: str | None,
    options: ReadOptions,
    encoding: str | None,
    limit: int | None,
) -> tuple[Source, Parsed]:
    source = Source(inputs.name, b"", unit="row")
    if encoding is not None:
        raise source.error(option("encoding") + " does not apply to parquet. Leave it out.")
    long = LongParquet(source, inputs.files, options.decimal)
    is_one_file = len(inputs.files) == 1 and not inputs.files[0].partition
    if is_one_file and long.size <= part_bytes():
        raise NotInParts
    source.limit = limit or loading.limit_in_parts(sum(file.size() for file in inputs.files))
    source.check_size(long.size // 2)
    with naming_the_file(source):
        layout = "edgelist" if format == "edgelist" or not is_one_file else None
        return source, frames.read(source, long.head(), layout, options, long)


def _from_text(
    inputs: Inputs,
    format: str | None,
    options: ReadOptions,
    encoding: str | None,
    limit: int | None,
) -> tuple[Source, Parsed]:
    files = inputs.files
    if format not in (None, "csv", "edgelist", "mtx"):
        raise NotInParts
    if len(files) == 1 and _is_short(files[0], limit):
        raise NotInParts
    parts = itertools.chain.from_iterable(parts_of(file, encoding, limit) for file in files)
    head = next(parts, None)
    if head is None:
        raise InputError(f"{inputs.name}: the files are empty. Check that they were saved whole.")
    head.limit = limit or loading.limit_in_parts(sum(file.size() for file in files))
    with naming_the_file(head):
        found = parsing.format_of(head, format)
        if found == "mtx" and len(files) == 1:
            return head, _from_matrix_market(head, parts, options)
        del parts
        options.refuse_all_but(parsing.OF_TEXT, "a text")
        table = TextTable(head, options)
        if found not in ("csv", "edgelist") or table.has_dictionaries:
            raise NotInParts
        layout = "edgelist" if found == "edgelist" or len(files) > 1 else None
        long = LongText(table, files, options, encoding, limit)
        return head, decision.read(table, layout, options, long)


def _is_short(file: Input, limit: int | None) -> bool:
    return len(list(itertools.islice(file.pieces(part_bytes(), limit), 2))) < 2


def _from_matrix_market(head: Source, later: Iterator[Source], options: ReadOptions) -> Parsed:
    options.refuse_all_but((), "the mtx format")
    parsed = matrix_market.read(head, is_two_mode=bool(options.two_mode), later=later)
    parsed.origin = parsed.origin._replace(ends=("the mtx format",))
    return choose_sole_numbers(parsed, options)


def _loaded_whole(inputs: Inputs, encoding: str | None, limit: int | None) -> Source:
    if len(inputs.files) > 1:
        raise InputError(
            f"{inputs.name}: only lists of edges, in text or in Parquet, can come in several files."
        )
    [file] = inputs.files
    size = BYTES_PER_BYTE * sum(map(len, file.pieces(part_bytes(), limit)))
    if size > budget.UNCHECKED_BYTES and not _is_short(file, limit):
        remedy = "Only lists of edges and Matrix Market files are read in parts. Raise any limit."
        budget.require(host_backend(), size, f"Reading {file.name} whole", remedy)
    with file.raw() as stream:
        source = loading.load(stream, encoding, limit)
    source.name = file.name
    source.filename = PurePath(file.name).name.lower()
    return source
