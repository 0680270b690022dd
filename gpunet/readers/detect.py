"""Which format a file has. Its content counts for more than its name."""

import re
from pathlib import PurePath

from gpunet.readers import fields
from gpunet.readers.formats import metis, sif
from gpunet.readers.source import Source

SUFFIXES = {
    ".mtx": "mtx", ".mm": "mtx", ".mat": "mat", ".net": "pajek", ".paj": "pajek",
    ".graph": "metis", ".metis": "metis", ".sif": "sif", ".gr": "dimacs",
}  # fmt: skip
HDF5 = b"\x89HDF\r\n\x1a\n"
# For the first lines, trimmed and without the blank ones.
SIGNATURES = {
    "graphml": r"\A(?=<)(?s:.*?)<(\w+:)?graphml\b",
    "gexf": r"\A(?=<)(?s:.*?)<(\w+:)?gexf\b",
    "mtx": r"^%+\s*MatrixMarket",
    "pajek": r"^\*(vertices|network)\b",
    "gml": r'(^|" )graph\s*\[',
    "dimacs": r"\A([c#%].*\n)*p[ \t]+[a-z]+[ \t]+[0-9]+[ \t]+[0-9]+$",
}


def detect(source: Source) -> str:
    """A format's name, or "csv" for an edge list or an adjacency matrix."""
    named, data = SUFFIXES.get(PurePath(source.filename).suffix), source.data
    if (
        re.match(rb"MATLAB \d", data)
        or HDF5 in (data[:8], data[512:520])
        or (named == "mat" and b"\0" in data[:4])
    ):
        return "mat"
    if data.startswith(b"PK\x03\x04"):
        return "xlsx" if b"[Content_Types].xml" in data else "npz"
    if re.match(rb"PAR1[\x00-\x1f]", data) and b"\0" in data:
        return "parquet"
    if data.startswith((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05", b"\xd0\xcf\x11\xe0")):
        kind = "a pickle, which is never opened" if data[0] == 0x80 else "an old Excel file"
        raise source.error(f"this is {kind}. Save the network as GraphML, CSV or .xlsx.")
    head = [line.strip() for line in source.head() if line.strip()]
    text = "\n".join(head)
    for name, signature in SIGNATURES.items():
        if re.search(signature, text, re.IGNORECASE | re.MULTILINE):
            return name
    if re.match(r'<[?!]|<html|[{\[]\s*["{]|(strict\s+)?(di)?graph\b[^\n,]*\{', text, re.IGNORECASE):
        raise source.error(
            f"it starts with {fields.shown(head[0])}, like a web page, JSON, DOT or other XML, which are "
            "not read. Check the download, or save the network as GraphML or CSV.", 1,
        )  # fmt: skip
    if named == "dimacs" and head and all(line[0] == "c" for line in head):
        return "dimacs"
    if sif.resembles(head, named == "sif"):
        return "sif"
    rows = [line.split() for line in head if line[0] not in "%#"]
    if named == "mtx" and rows and len(rows[0]) == 3 and rows[0][0] == rows[0][1]:
        return "mtx"  # a size line without its banner, which must not become an edge
    return "metis" if _is_metis(source, rows, named == "metis") else "csv"


def _is_metis(source: Source, rows: list[list[str]], named: bool) -> bool:
    if not rows or not 2 <= len(rows[0]) <= 4 or not all(map(str.isdecimal, rows[0])):
        return False
    ragged = len({len(row) for row in rows[1:]}) > 1
    if named and (ragged or len(rows[0]) != len(rows[-1]) or len(rows) == 1):
        return True
    # Otherwise only counts that come out exactly, and edges listed from both ends, tell.
    if not (named or ragged or len(source.text) < 2**16):
        return False
    if max(map(len, rows[0])) > 12 or source.text.count("\n") <= int(rows[0][0]):
        return False
    try:
        return len(metis.read(Source(source.name, source.data, "", source.encoding)).sources) > 0
    except ValueError:
        return False
