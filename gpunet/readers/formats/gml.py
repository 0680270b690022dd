"""GML: nested lists of keys and values."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from gpunet._support import progress
from gpunet.readers import fields
from gpunet.readers.formats.declared import Declared
from gpunet.readers.listing import Listing
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import LINES_PER_REPORT, Source

TOKEN = re.compile(r'\n|#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
KEY = re.compile(r"[^\W\d][\w.-]*")
KEYWORDS = ("id", "label", "name", "source", "target", "weight", "value", "directed")
ENTITY = re.compile(r"&#?\w{1,8};")  # `html.unescape` alone would also change "R&notes"


class KeyList(NamedTuple):
    """A list in brackets: the keys that lead to it, its first line, and its plain values."""

    path: tuple[str, ...]
    line: int
    values: dict[str, str]


def read(source: Source, options: ReadOptions) -> Listing:
    """A node is named by its "label" or "name", and an edge weighted by "weight" or "value"."""
    declared = Declared(source)
    is_unchosen = options.weight is None and options.length is None
    graph = None
    for path, line, values in _lists(source, declared):
        if path == ("graph", "node"):
            name = values.get("label", values.get("name"))
            declared.add_node(values.pop("id", None), name, line).data = values
        elif path == ("graph", "edge"):
            ends = values.pop("source", None), values.pop("target", None)
            if "weight" not in values and "value" in values and is_unchosen:
                values["weight"] = values.pop("value")  # a file may have some of each
            declared.add_edge(*ends, line, is_arc=False).data = values
        elif path == ("graph",):
            if graph is not None:
                raise declared.second_graph(line)
            graph = values
        elif len(path) in (2, 3):
            declared.skipped.add(path[-1])
    if graph is None:
        raise _truncated(source)

    declared.skipped |= graph.keys() - {"directed", "multigraph", "id"}
    is_directed = graph.get("directed", "0").lower() in ("1", "true")
    for edge in declared.edges:
        edge.is_arc = is_directed
    return declared.listing(options)


def _lists(source: Source, declared: Declared) -> Iterator[KeyList]:
    """Each list, as it is closed."""
    open_lists = [KeyList((), 1, {})]
    key = None
    for line, token in _tokens(source):
        if key is None:
            if token == "]" and len(open_lists) > 1:
                yield open_lists.pop()
            elif KEY.fullmatch(token):
                key = token
            else:
                raise source.error(f"expected a key, found {fields.shown(token)}.", line)
            continue

        if token == "]":
            raise source.error(f"{fields.shown(key)} has no value.", line)
        if token == "[":
            path = (*open_lists[-1].path, key.lower())
            declared.check_depth(len(path), line)
            open_lists.append(KeyList(path, line, {}))
        else:
            name = key.lower() if key.lower() in KEYWORDS else key
            open_lists[-1].values[name] = _value_of(source, token, line)
        key = None
    if len(open_lists) > 1 or key is not None:
        raise _truncated(source)


def _tokens(source: Source) -> Iterator[tuple[int, str]]:
    line = 1
    for match in TOKEN.finditer(source.text):
        token = match[0]
        if token == "\n":
            if line % LINES_PER_REPORT == 0:
                progress.report("Reading", match.end(), len(source.text))
        elif not token.startswith("#"):
            yield line, token
        line += token.count("\n")


def _value_of(source: Source, token: str, line: int) -> str:
    if not token.startswith('"'):
        return token
    if len(token) < 2 or not token.endswith('"'):
        raise source.error("a closing quote is missing. The file looks truncated.", line)
    return ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])


def _truncated(source: Source) -> Exception:
    message = "it ends before its graph [ ... ] is closed, and looks truncated."
    return source.error(message, source.text.count("\n"))
