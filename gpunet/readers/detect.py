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
    ".adjlist": "adjlist",
}
COMMENT_OF_DOT = r"\s*(?:(?://|#)[^\n]*\n\s*|/\*(?s:(?:(?!\*/).)*)\*/\s*)*"

# For the first lines, trimmed and without the blank ones.
SIGNATURES = {
    "graphml": r"\A(?=<)(?s:.*?)<(\w+:)?graphml\b",
    "gexf": r"\A(?=<)(?s:.*?)<(\w+:)?gexf\b",
    "json": r'\A(\{\s*"[^"\n]*"\s*:|\[\s*[{\[])',
    "dot": rf'\A{COMMENT_OF_DOT}(strict\s+)?(di)?graph\b\s*("[^"]*"|[\w.]+)?\s*\{{',
    "mtx": r"^%+\s*MatrixMarket",
    "pajek": r"^\*(vertices|network)\b",
    "gml": r'(^|" )graph\s*\[',
    "dimacs": r"\A([c#%].*\n)*p[ \t]+[a-z]+[ \t]+[0-9]+[ \t]+[0-9]+$",
    "dl": r"\Adl\b[\s,]*(n[rcm]?\s*[= ]\s*[0-9]|format\s*=)(?s:.*)(data|labels)\b",
    "gdf": r"\A(#.*\n)*(node|edge)def>",
}

# Formats that are not read, and must not pass for lists of edges.
UNREAD_TEXT = {
    "XGMML": r"\A(?=<)(?s:.*?)xgmml",
    "GXL": r"\A(?=<)(?s:.*?)<gxl\b",
    "a web page": r"\A(<!doctype html|<html)",
    "XML of another kind": r"\A<[?!]",
    "TNTP": r"^<(number of \w+|end of metadata)",
    "VNA": r"^\*(node|tie) (data|properties)",
    "graph6 or sparse6": r"\A>>(di)?(graph|sparse)6<<",
    "TGF": r"\A([0-9]+( +[^0-9\s].*)?\n)+#\n\S+ \S+",
    "LGL": r"\A(# \S+\n([^#\s]\S*( [-+.0-9e]+)?\n)*){2}(?<![0-9]\n)",
    "LEDA": r"\A(#.*\n)*LEDA\.GRAPH",
    "Tulip": r"\A\(tlp\b",
    "Harwell-Boeing": r"\A.*\n[0-9 ]+\n[rcpi][surhz][ae] +[0-9]+ +[0-9]+ +[0-9]+",
    "TSPLIB": r"^(edge_weight_type|node_coord_section)\b",
    "RDF": r"\A(#.*\n)*(@prefix|<https?://\S+> +<https?://\S+> .*\.$)",
    "a pointer of Git LFS, not the file": r"\Aversion https://git-lfs",
}
UNREAD_SUFFIXES = {
    ".lgl": "LGL",
    ".tgf": "TGF",
    ".tntp": "TNTP",
    ".g6": "graph6",
    ".s6": "sparse6",
    ".d6": "digraph6",
}
UNREAD_BINARY = {
    "a pickle, which is never opened": rb"\x80[\x02-\x05]",
    "an old Excel file": rb"\xd0\xcf\x11\xe0",
    "graph-tool's format": rb"\xe2\x9b\xbe gt",
    "NetworKit's binary format": rb"nkbg00",
    "an Arrow or Feather file": rb"ARROW1\0",
    "an SQLite database": rb"SQLite format 3\0",
    "an R data file": rb"RD[XA][23]\n|X\n\0\0\0",
    "a PDF": rb"%PDF-",
    "an archive of 7-Zip, RAR or Zstandard": rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
}
REMEDY = "Check the download, or save the network as GraphML, CSV or .xlsx."

MATLAB = re.compile(rb"MATLAB \d")
PARQUET = re.compile(rb"PAR1[\x00-\x1f]")
NPY = b"\x93NUMPY"
FLAGS = re.IGNORECASE | re.MULTILINE


def detect(source: Source) -> str:
    """A format's name, or "csv" for a table in text."""
    suffix = PurePath(source.filename).suffix
    return _binary_format(source, SUFFIXES.get(suffix)) or _text_format(source, suffix)


def _binary_format(source: Source, by_name: str | None) -> str | None:
    data = source.data
    if data.startswith(NPY):
        return "npy"
    is_matlab_4 = by_name == "mat" and b"\0" in data[:4]  # it has no signature
    if MATLAB.match(data) or hdf5.resembles(data) or is_matlab_4:
        return "mat"
    if data.startswith(ZIP):
        return "xlsx" if WORKBOOK_MEMBER.encode() in data else "npz"
    if source.parts or (PARQUET.match(data) and b"\0" in data):
        return "parquet"
    for kind, signature in UNREAD_BINARY.items():
        if re.match(signature, data):
            raise source.error(f"this is {kind}. {REMEDY}")
    return None


def _text_format(source: Source, suffix: str) -> str:
    head = [line.strip() for line in source.head() if line.strip()]
    text = "\n".join(head)
    for name, signature in SIGNATURES.items():
        if re.search(signature, text, FLAGS):
            return name
    unread = [
        kind for kind, signature in UNREAD_TEXT.items() if re.search(signature, text + "\n", FLAGS)
    ]
    if kind := UNREAD_SUFFIXES.get(suffix, next(iter(unread), None)):
        start = fields.shown(head[0] if head else "")
        raise source.error(f"it starts with {start}, and is {kind}, which is not read. {REMEDY}", 1)

    by_name = SUFFIXES.get(suffix)
    if by_name == "adjlist" or (by_name == "dimacs" and head and all(x[0] == "c" for x in head)):
        return by_name
    if sif.resembles(head, is_named=by_name == "sif"):
        return "sif"
    rows = [line.split() for line in head if not line.startswith(("%", "#"))]
    if by_name == "mtx" and rows and len(rows[0]) == 3 and rows[0][0] == rows[0][1]:
        return "mtx"  # a size line without its banner, which must not become an edge
    if metis.resembles(source, rows, is_named=by_name == "metis"):
        return "metis"
    return "csv"
