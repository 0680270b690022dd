"""Bytes to text, for every text format."""

import codecs
import re

from gpunet._support.messages import option
from gpunet.errors import InputError

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's mark, with which it begins
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
HEAD_SIZE = 400  # bytes

CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030"]  # commonest first
# Without the likes of è and ø, whose bytes are common letters in cp1250.
WESTERN = "àáâãäåçéëíîïñóôõöúüßšž’‘“”–—…°€\u00a0"
RUN_OF_ACCENTS = re.compile(r"[^\x00-\x7f]{3}")
SAMPLE_LINES = 2000
RARITY = 0.1  # a few names tell code pages apart poorly, so a rarer one must be this much better

BYTE_ORDER_MARK = "\ufeff"
REPLACEMENT = "\ufffd"
DOS_END_OF_FILE = "\x1a"


def decode(data: bytes, encoding: str | None, notes: list[str], doubts: list[str]) -> str:
    """The text without its byte-order mark, with a line feed at the end of every line."""
    encoding = encoding or evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"the encoding {encoding!r} is unknown. Try encoding='cp1252'.") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"it is truncated, or not {encoding} text ({error}). Name its encoding."
            ) from error
        _refuse_damaged_utf8(data)
        text = data.decode(_guess_encoding(data, notes, doubts))

    if "\0" in text:
        line = _line_of(text, "\0")
        raise InputError(f"line {line} holds binary data: it is damaged, or not a network file.")
    if "\r" in text:
        for line_end in ("\r\r\n", "\r\n", "\r"):
            text = text.replace(line_end, "\n")
    text = text.replace(BYTE_ORDER_MARK, "").removesuffix(DOS_END_OF_FILE)
    return text if text.endswith("\n") else text + "\n"


def encoding_of(data: bytes, notes: list[str], doubts: list[str]) -> str | None:
    """That in which `decode` takes whole lines without a mark; None for ASCII, which fits any."""
    if data.isascii():
        return None
    try:
        data.decode("utf-8")
    except UnicodeError:
        _refuse_damaged_utf8(data)
        return _guess_encoding(data, notes, doubts)
    return "utf-8"


def _line_of(text: str, character: str) -> int:
    return text.count("\n", 0, text.index(character)) + 1


def evident_encoding(data: bytes) -> str | None:
    """That which the first bytes show, if any."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding

    # UTF-16 without a mark has a zero in every other byte.
    head = data[:HEAD_SIZE]
    even_zeros = head[0::2].count(0)
    odd_zeros = head[1::2].count(0)
    if odd_zeros > len(head) / 8 + 4 * even_zeros:
        return "utf-16-le"
    if even_zeros > len(head) / 8 + 4 * odd_zeros:
        return "utf-16-be"

    declared = XML_DECLARATION.match(head)
    if declared and b"utf" not in declared[1].lower():
        return declared[1].decode()
    return None


def _refuse_damaged_utf8(data: bytes) -> None:
    """Text that is mostly good UTF-8 is not in a code page."""
    text = data.decode("utf-8", "replace")
    bad = text.count(REPLACEMENT)
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    if 3 * bad < beyond_ascii:
        raise InputError(
            f"line {_line_of(text, REPLACEMENT)} has a byte that is not UTF-8, as the rest is "
            f"({bad:,} in all). Correct it, or name the file's encoding."
        )


def _guess_encoding(data: bytes, notes: list[str], doubts: list[str]) -> str:
    from charset_normalizer import from_bytes

    telling_lines = [line for line in data.splitlines() if not line.isascii()]
    sample = b"\n".join(telling_lines[:SAMPLE_LINES])
    chaos = {
        page: match.chaos
        for match in from_bytes(sample, cp_isolation=CODE_PAGES, threshold=1.0)
        for page in match.could_be_from_charset
    }

    def unlikeliness(page: str) -> float:
        return chaos.get(page, 1) + (0 if page == CODE_PAGES[0] else RARITY)

    for page in [*sorted(CODE_PAGES, key=unlikeliness), "latin-1"]:  # the last cannot fail
        try:
            data.decode(page)
        except UnicodeError:
            continue
        break
    guess = f"the text is not UTF-8, and is read as {page}; if names look wrong, pass "
    if page == CODE_PAGES[0] and _looks_western(sample.decode(page)):
        notes.append(guess + option("encoding"))
    else:
        doubts.append(guess + option("encoding") + ".")
    return page


def _looks_western(text: str) -> bool:
    """Whether it has only the usual accents, among plain letters, and no sign of another script."""
    beyond_ascii = {character for character in text.lower() if not character.isascii()}
    return beyond_ascii <= set(WESTERN) and not RUN_OF_ACCENTS.search(text)
