"""Edge lists as NetworkX writes them: two names, and a dictionary of attributes."""

import re
from collections.abc import Iterable

from gpunet._support import progress
from gpunet.readers import fields
from gpunet.readers.source import LINES_PER_REPORT, Source
from gpunet.readers.tables.table import Row

LINE = re.compile(r"""(?P<names>.+?)(?P<delimiter>[\s,;|])(?P<items>\{(['"].*:.*)?\})\s*""")
ITEM = re.compile(r"""[{,]\s*['"]([^'"]*)['"]:\s*(?:np\.\w+\()?('[^']*'|"[^"]*"|[^,})]*)""")
TUPLE_OR_WORD = re.compile(r"\((?:[^()]|\([^()]*\))*\)(?!\S)|\S+")


def resembles(lines: list[str]) -> bool:
    """Whether these lines, which are not comments, end in dictionaries."""
    return bool(lines) and all(map(LINE.fullmatch, lines))


def as_rows(source: Source, lines: Iterable[tuple[int, str]]) -> list[Row]:
    """A header, and a row for each numbered line, with a column for each key."""
    records = []
    for line, text in lines:
        if line % LINES_PER_REPORT == 0:
            progress.report("Reading")
        match = LINE.fullmatch(text)
        if match is None:
            raise source.error("expected two names and a dictionary. It may be truncated.", line)
        names = _names(match["names"].strip(), match["delimiter"])
        if len(names) != 2:
            raise source.error(
                f"expected two names before the dictionary, found {len(names)} words. "
                "NetworkX does "
                'not quote names with spaces: write the list with delimiter="\\t", or as GraphML.',
                line,
            )
        items = {key: value.strip(" '\"") for key, value in ITEM.findall(match["items"])}
        records.append((line, names, items))

    keys = list(dict.fromkeys(key for _, _, items in records for key in items))
    rows = [
        Row(line, names + [items.get(key, "") for key in keys]) for line, names, items in records
    ]
    return [Row(rows[0].line, ["source", "target", *keys]), *rows]


def _names(text: str, delimiter: str) -> list[str]:
    if delimiter != " ":
        return [name.strip() for name in text.split(delimiter)]
    return TUPLE_OR_WORD.findall(text) if "(" in text else fields.words(text)
