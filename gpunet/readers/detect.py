"""Which format a file has. Its content counts for more than its name."""

import re
from pathlib import PurePath

from gpunet.readers import fields
from gpunet.readers.formats import hdf5, metis, sif
from gpunet.readers.loading import WORKBOOK_MEMBER, ZIP
from gpunet.readers.source import Source

SUFFIXES = {
    ".mtx": "mtx",
    ".mm": "mtx",
    ".mat": "mat",
    ".net": "pajek",
    ".paj": "pajek",
    ".graph": "metis",
    ".metis": "metis",
    ".sif": "sif",
    ".gr": "dimacs",
}

# For the first lines, trimmed and without the blank ones.
SIGNATURES = {
    "graphml": r"\A(?=<)(?s:.*?)<(\w+:)?graphml\b",
    "gexf": r"\A(?=<)(?s:.*?)<(\w+:)?gexf\b",
    "mtx": r"^%+\s*MatrixMarket",
    "pajek": r"^\*(vertices|network)\b",
    "gml": r'(^|" )graph\s*\[',
    "dimacs": r"\A([c#%].*\n)*p[ \t]+[a-z]+[ \t]+[0-9]+[ \t]+[0-9]+$",
}
UNREAD_TEXT = r'<[?!]|<html|[{\[]\s*["{]|(strict\s+)?(di)?graph\b[^\n,]*\{'

MATLAB = re.compile(rb"MATLAB \d")
PARQUET = re.compile(rb"PAR1[\x00-\x1f]")
REFUSED = {
    "a pickle, which is never opened": re.compile(rb"\x80[\x02-\x05]"),
    "an old Excel file": re.compile(rb"\xd0\xcf\x11\xe0"),
}


def detect(source: Source) -> str:
    """A format's name, or "csv" for an edge list or an adjacency matrix."""
    by_name = SUFFIXES.get(PurePath(source.filename).suffix)
    return _binary_format(source, by_name) or _text_format(source, by_name)


def _binary_format(source: Source, by_name: str | None) -> str | None:
    data = source.data
    is_matlab_4 = by_name == "mat" and b"\0" in data[:4]  # it has no signature
    if MATLAB.match(data) or hdf5.resembles(data) or is_matlab_4:
        return "mat"
    if data.startswith(ZIP):
        return "xlsx" if WORKBOOK_MEMBER.encode() in data else "npz"
    if PARQUET.match(data) and b"\0" in data:
        return "parquet"
    for kind, signature in REFUSED.items():
        if signature.match(data):
            raise source.error(f"this is {kind}. Save the network as GraphML, CSV or .xlsx.")
    return None


def _text_format(source: Source, by_name: str | None) -> str:
    head = [line.strip() for line in source.head() if line.strip()]
    text = "\n".join(head)
    for name, signature in SIGNATURES.items():
        if re.search(signature, text, re.IGNORECASE | re.MULTILINE):
            return name
    if re.match(UNREAD_TEXT, text, re.IGNORECASE):
        raise source.error(
            f"it starts with {fields.shown(head[0])}, like a web page, JSON, DOT or other XML, "
            "which are not read. Check the download, or save the network as GraphML or CSV.",
            line=1,
        )

    if by_name == "dimacs" and head and all(line.startswith("c") for line in head):
        return "dimacs"
    if sif.resembles(head, is_named=by_name == "sif"):
        return "sif"
    rows = [line.split() for line in head if not line.startswith(("%", "#"))]
    if by_name == "mtx" and rows and len(rows[0]) == 3 and rows[0][0] == rows[0][1]:
        return "mtx"  # a size line without its banner, which must not become an edge
    if metis.resembles(source, rows, is_named=by_name == "metis"):
        return "metis"
    return "csv"
