"""Bytes to text, for every text format."""

import codecs
import re

from gpunet.errors import InputError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's mark, with which it begins
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030"]  # commonest first
DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text without its byte-order mark, with a line feed at the end of every line."""
    encoding = encoding or _marked(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"the encoding {encoding!r} is unknown. Try encoding='cp1252'.") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"it is truncated, or not {encoding} text ({error}). Name its encoding."
            ) from error
        text = _guess(data, notes)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} holds binary data: it is damaged, or not a network file.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text if text.endswith("\n") else text + "\n"


def _marked(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > len(head) / 8 + 4 * head[others::2].count(0):
            return encoding
    declared = DECLARED.match(head)
    return declared[1].decode() if declared and b"utf" not in declared[1].lower() else None


def _guess(data: bytes, notes: list[str]) -> str:
    from charset_normalizer import from_bytes

    mended = data.decode("utf-8", "replace")
    if 3 * (bad := mended.count("\ufffd")) < len(mended) - len(mended.encode("ascii", "ignore")):
        line = mended.count("\n", 0, mended.index("\ufffd")) + 1
        raise InputError(
            f"line {line} has a byte that is not UTF-8, as the rest is ({bad:,} in all). "
            "Correct it, or name the file's encoding."
        )
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:2000])
    mess = {
        page: match.chaos
        for match in from_bytes(sample, cp_isolation=CODE_PAGES, threshold=1.0)
        for page in match.could_be_from_charset
    }
    # A few names tell code pages apart poorly, so a rarer one must be clearly better.
    ranked = sorted(CODE_PAGES, key=lambda page: mess.get(page, 1) + 0.1 * (page != "cp1252"))
    for page in [*ranked, "latin-1"]:
        try:
            text = data.decode(page)
        except UnicodeError:
            continue
        break
    notes.append(
        f"the text is not UTF-8, and is read as {page}; if names look wrong, pass encoding"
    )
    return text
