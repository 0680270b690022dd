"""Which format a file has. Its content counts for more than its name."""

import re
from pathlib import PurePath

from gpunet.io.source import Source

SUFFIXES = {
    ".mtx": "mtx", ".mm": "mtx", ".mat": "mat", ".net": "pajek", ".paj": "pajek",
    ".graph": "metis", ".metis": "metis",
}  # fmt: skip
SIGNATURES = {
    "mtx": re.compile(r"^\s*%+\s*MatrixMarket", re.IGNORECASE | re.MULTILINE),
    "pajek": re.compile(r"^\s*\*(vertices|network)\b", re.IGNORECASE | re.MULTILINE),
}


def by_name(filename: str) -> str | None:
    return SUFFIXES.get(PurePath(filename).suffix)


def detect(source: Source) -> str:
    named = by_name(source.filename)
    if source.data.startswith(b"MATLAB") or (named == "mat" and b"\0" in source.data[:4]):
        return "mat"
    if source.data.startswith(b"PK"):
        return "npz"
    head = source.head()
    for name, signature in SIGNATURES.items():
        if signature.search("\n".join(line for line in head if line.strip())):
            return name
    rows = [line.split() for line in head if line.strip()[:1] not in ("", "%", "#")]
    if named == "mtx" and rows and len(rows[0]) == 3 and rows[0][0] == rows[0][1]:
        return "mtx"  # a size line without its banner, which must not become an edge
    return "metis" if _is_metis(source, rows, named == "metis") else "edgelist"


def _is_metis(source: Source, rows: list[list[str]], named: bool) -> bool:
    if not rows or not 2 <= len(rows[0]) <= 4 or not all(map(str.isdecimal, rows[0])):
        return False
    ragged = len({len(row) for row in rows[1:]}) > 1
    if named and (ragged or len(rows[0]) != len(rows[-1]) or len(rows) == 1):
        return True
    if max(map(len, rows[0])) > 12 or source.text.count("\n") <= int(rows[0][0]):
        return False
    # Otherwise only counts that come out exactly, and edges listed from both ends, tell.
    if not (named or ragged or len(source.text) < 2**16):
        return False
    from gpunet.io import metis

    try:
        return len(metis.read(Source(source.name, source.data, "", source.encoding)).sources) > 0
    except ValueError:
        return False
