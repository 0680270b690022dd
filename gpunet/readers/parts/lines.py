"""A long text as parts of whole lines, each of which can be read as a file."""

import codecs
import itertools
from collections.abc import Iterator

from gpunet._support.messages import option
from gpunet.backends import budget, host_backend
from gpunet.errors import InputError
from gpunet.readers.decoding import encoding_of, evident_encoding
from gpunet.readers.parts.files import Input
from gpunet.readers.source import HEAD_SIZE, NotInParts, Source

MOST_PART_BYTES = 2**24
WORK_PER_BYTE = 8  # what reading a part may take, against the working memory
LONGEST_LINE = 4  # parts
BINARY = b"\0"


def part_bytes() -> int:
    """The size of a part."""
    room = budget.working_memory(host_backend(), WORK_PER_BYTE * MOST_PART_BYTES)
    return max(room // WORK_PER_BYTE, HEAD_SIZE)


def parts_of(file: Input, encoding: str | None, limit: int | None) -> Iterator[Source]:
    """Without an encoding, the first part that is not ASCII settles it for the rest."""
    pieces = file.pieces(part_bytes(), limit)
    first = next(pieces, b"")
    pieces = itertools.chain([first], pieces)
    if encoding := encoding or evident_encoding(first):
        pieces = _as_utf8(file, pieces, encoding)
        encoding = "utf-8"
    elif BINARY in first:
        raise NotInParts

    lines_before = 0
    for data in _at_line_ends(pieces):
        part = Source(file.name, data, file.filename, lines_before=lines_before)
        try:
            part.encoding = encoding = encoding or encoding_of(data, part.notes, part.doubts)
            lines_before += part.text.count("\n")
        except InputError as error:
            below = f"counting from line {lines_before + 1:,}, " if lines_before else ""
            raise part.error(f"{below}{error}") from error
        yield part


def _as_utf8(file: Input, pieces: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    source = Source(file.name, b"")
    try:
        texts = codecs.iterdecode(pieces, codecs.lookup(encoding).name)
        yield from (text.encode() for text in texts)
    except LookupError:
        raise source.error(
            f"the encoding {encoding!r} is unknown. Try " + option("encoding", "cp1252") + "."
        ) from None
    except UnicodeError as error:
        raise source.error(
            f"it is truncated, or not {encoding} text ({error}). Name its encoding."
        ) from error


def _at_line_ends(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """The last piece is never cut, so that a short file is one part."""
    data = next(pieces, b"")
    for piece in pieces:
        cut = _last_line_end(data)
        if cut:
            yield data[:cut]
        elif len(data) > LONGEST_LINE * part_bytes():
            raise NotInParts
        data = data[cut:] + piece
    if data:
        yield data


def _last_line_end(data: bytes) -> int:
    """After which no name in quotes is open, if there is such an end near the last."""
    end_of_line = b"\n" if b"\n" in data else b"\r"
    last = data.rfind(end_of_line, 0, len(data) - (end_of_line == b"\r")) + 1
    cut = last
    quotes = data.count(b'"', 0, cut) if b'"' in data else 0
    while quotes % 2 and cut > last - HEAD_SIZE // 2:
        earlier = data.rfind(end_of_line, 0, cut - 1) + 1
        quotes -= data.count(b'"', earlier, cut)
        cut = earlier
    return last if quotes % 2 or not cut else cut
