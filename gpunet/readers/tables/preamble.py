"""The direction and the counts that SNAP and KONECT put in comments above the edges."""

import re

import numpy as np

from gpunet.backends import entries, host_backend, spans
from gpunet.readers import fields
from gpunet.readers.listing import Listing
from gpunet.readers.source import Source
from gpunet.readers.tables.table import KONECT_KIND, SNAP_COUNTS, Comment

DIRECTION = re.compile(
    r"\b(?P<denied>un|not |not an? |non-?)?directed\b(?!\s*[:=]\s*(false|no|0)| by\b)",
    re.IGNORECASE,
)
KONECT_COUNTS = re.compile(r"%\s*([0-9]{1,25})\s+([0-9]{1,25})\s+([0-9]{1,25})\s*$")
TWO_MODE = "bip"


def declared(comments: list[Comment]) -> str | None:
    """The kind of network that they say it is, if they do."""
    kinds = [kind[1] for _, text in comments if (kind := KONECT_KIND.match(text))]
    directions = [match for _, text in comments for match in DIRECTION.finditer(text)]
    if kinds[-1:] == [TWO_MODE]:
        return "two-mode"
    if "asym" in kinds or (directions and not directions[0]["denied"]):
        return "directed"
    return "undirected" if kinds or directions else None


def apply(source: Source, comments: list[Comment], listing: Listing) -> bool:
    """Honour the direction that they declare, and check their counts. Is the network two-mode?"""
    konect_kind = None
    if listing.arcs is None and declared(comments) == "directed":
        listing.arcs = True
    for line, text in comments:
        if kind := KONECT_KIND.match(text):
            konect_kind = kind[1]
        elif counts := SNAP_COUNTS.match(text):
            _check_snap(source, listing, counts, line)
        elif konect_kind and (counts := KONECT_COUNTS.match(text)):
            _check_konect(source, listing, counts, line, is_two_mode=konect_kind == TWO_MODE)
    if konect_kind == TWO_MODE:
        listing.arcs = False
    return konect_kind == TWO_MODE


def _check_snap(source: Source, listing: Listing, counts: re.Match[str], line: int) -> None:
    nodes, edges = map(int, counts.groups())
    listed = len(listing.sources)
    if listed != edges and _count_distinct_pairs(listing) != edges:
        raise fields.mismatch(source, "edges", edges, listed, line)
    if listing.n != nodes:
        raise fields.mismatch(source, "nodes", nodes, listing.n, line)


def _check_konect(
    source: Source, listing: Listing, counts: re.Match[str], line: int, *, is_two_mode: bool
) -> None:
    edges, *sides = counts.groups()
    if len(listing.sources) != int(edges):
        raise fields.mismatch(source, "edges", int(edges), len(listing.sources), line)
    nodes = max(fields.count(source, side, line, "nodes") for side in sides)
    if not is_two_mode and listing.n > nodes:
        raise fields.mismatch(source, "nodes", nodes, listing.n, line)


def _count_distinct_pairs(listing: Listing) -> int:
    host = host_backend()
    ends = listing.sources, listing.targets
    lower = spans.elementwise(host, lambda u, v: np.minimum(u, v).astype(np.int32), *ends)
    higher = spans.elementwise(host, lambda u, v: np.maximum(u, v).astype(np.int32), *ends)
    return entries.from_edges(host, listing.n, lower, higher).nnz
