"""GML: nested lists of keys and values."""

import html
import re
from typing import Any

from gpunet._support import progress
from gpunet.graph.assembly import Listing
from gpunet.readers import fields
from gpunet.readers.formats.declared import Declared
from gpunet.readers.source import Source

TOKEN = re.compile(r'\n|#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
KEY = re.compile(r"[^\W\d][\w.-]*")


def read(source: Source) -> Listing:
    found, line, key = Declared(source), 1, None
    path: list[str] = []
    opened: list[tuple[int, dict[str, Any]]] = [(1, {})]
    graph: dict[str, Any] | None = None
    for match in TOKEN.finditer(source.text):
        token = match[0]
        if token == "\n":
            line += 1
            if not line % 2**16:
                progress.report("Reading", match.end(), len(source.text))
        elif token[0] == "#":
            continue
        elif key is None and token == "]" and path:
            first, values = opened.pop()
            if path == ["graph", "node"]:
                found.node(values.get("id"), values.get("label", values.get("name")), first)
            elif path == ["graph", "edge"]:
                weight = values.get("weight", values.get("value"))
                found.edge(values.get("source"), values.get("target"), weight, False, first)
            elif path == ["graph"]:
                if graph is not None:
                    raise source.error(
                        "a second graph begins. Save each in a file of its own.", first
                    )
                graph = values
            path.pop()
        elif key is None:
            if not KEY.fullmatch(key := token):
                raise source.error(f"expected a key, found {fields.shown(token)}.", line)
        elif token == "]":
            raise source.error(f"{fields.shown(key)} has no value.", line)
        elif token == "[":
            path.append(key.lower())
            opened.append((line, {}))
            found.check_depth(len(path), line)
            key = None
        else:
            if token[0] == '"' and (len(token) < 2 or token[-1] != '"'):
                raise source.error("a closing quote is missing. The file looks truncated.", line)
            opened[-1][1][key.lower()] = _unescaped(token[1:-1]) if token[0] == '"' else token
            line, key = line + token.count("\n"), None
    if path or key is not None or graph is None:
        raise source.error(
            "it ends before its graph [ ... ] is closed, and looks truncated.", line - 1
        )
    found.arcs = [graph.get("directed", "0").lower() in ("1", "true")] * len(found.arcs)
    return found.listing()


def _unescaped(text: str) -> str:
    """Only whole entities: `html.unescape` alone would also change "R&notes"."""
    return (
        re.sub(r"&#?\w{1,8};", lambda entity: html.unescape(entity[0]), text)
        if "&" in text
        else text
    )
