"""Each format's bytes, from a graph's edges."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np
from scipy import sparse

from gpunet._support import progress
from gpunet._support.extras import require
from gpunet.graph.graph import Graph
from gpunet.readers import libraries as interop
from gpunet.readers.naming import PAIRED, SOURCE, plain

PIECE = 2**17  # edges
NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufeff\ufffe\uffff]")


@dataclass(frozen=True)
class Edges:
    """A graph on the host, with each edge once unless the two directions differ."""

    labels: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None
    arcs: bool
    graph: Graph

    @property
    def matrix(self) -> sparse.csr_array:
        A = self.graph.adjacency
        return A if sparse.issparse(A) else A.get()

    @property
    def n(self) -> int:
        return len(self.labels)

    @property
    def named(self) -> bool:
        """Whether the labels say more than the order, counted from 0 or 1."""
        return not any(np.array_equal(self.labels, np.arange(self.n) + first) for first in (0, 1))

    def numbered(self) -> "Edges":
        return replace(self, labels=np.arange(1, self.n + 1))

    def touched(self) -> int:
        marks = np.zeros(self.n, dtype=bool)
        marks[self.sources] = marks[self.targets] = True
        return int(marks.sum())

    def lines(self, names: Any, layout: str, weight: str) -> Iterator[str]:
        """`layout` takes the two names, and then the weight as `weight` lays it out, if any."""
        names = np.array([*map(str, names)], dtype=object)
        line = layout.format("{}", "{}", weight * (self.weights is not None)) + "\n"
        for start in range(0, len(self.sources), PIECE):
            progress.report("Writing", start, len(self.sources))
            part = slice(start, start + PIECE)
            columns = [names[ends[part]].tolist() for ends in (self.sources, self.targets)]
            if self.weights is not None:
                columns.append([repr(x).removesuffix(".0") for x in self.weights[part].tolist()])
            yield "".join(map(line.format, *columns))


def fits_xml(label: str) -> bool:
    return not NOT_XML.search(label)


def fits_matlab(label: str) -> bool:
    return fits_xml(label) and max(label, default="") <= "\uffff"


def fits_a_table(label: str) -> bool:
    return bool(label) and label.isprintable() and label == label.strip()


def _cells(edges: Edges) -> list[Any]:
    if edges.labels.dtype != object:
        return edges.labels.tolist()
    texts = map(str, edges.labels.tolist())
    return [
        x if re.fullmatch(r"[\w.-]+", x) else '"{}"'.format(x.replace('"', '""')) for x in texts
    ]


def _put(stream: IO[bytes], *parts: str | Iterator[str]) -> None:
    for part in parts:
        for text in [part] if isinstance(part, str) else part:
            stream.write(text.encode())


def edge_list(stream: IO[bytes], edges: Edges) -> None:
    """As SNAP writes them."""
    kind = "Directed" if edges.arcs else "Undirected"
    head = f"# {kind} graph\n# Nodes: {edges.touched()} Edges: {len(edges.sources)}\n"
    words = map(plain, map(str, edges.labels.tolist())) if edges.labels.dtype == object else ()
    if any(SOURCE.fullmatch(word) or PAIRED.fullmatch(word) for word in words):
        head += (
            "Source\tTarget" + "\tWeight" * (edges.weights is not None) + "\n"
        )  # or an edge could pass for one
    _put(stream, head, edges.lines(_cells(edges), "{}\t{}{}", "\t{}"))


def csv(stream: IO[bytes], edges: Edges) -> None:
    """As Gephi writes them."""
    head = f"Source,Target{',Type' * edges.arcs}{',Weight' * (edges.weights is not None)}\n"
    _put(stream, head, edges.lines(_cells(edges), "{},{}" + ",Directed" * edges.arcs + "{}", ",{}"))


def matrix_market(stream: IO[bytes], edges: Edges) -> None:
    kind = f"{'pattern' if edges.weights is None else 'real'} {'general' if edges.arcs else 'symmetric'}"
    head = f"%%MatrixMarket matrix coordinate {kind}\n{edges.n} {edges.n} {len(edges.sources)}\n"
    lower = edges if edges.arcs else replace(edges, sources=edges.targets, targets=edges.sources)
    _put(stream, head, lower.lines(range(1, edges.n + 1), "{} {}{}", " {}"))


def pajek(stream: IO[bytes], edges: Edges) -> None:
    def entities(label: Any) -> str:
        return re.sub(r'["\r\n]|&(?=#)', lambda match: f"&#{ord(match[0])};", str(label))

    nodes = (f'{at} "{entities(label)}"\n' for at, label in enumerate(edges.labels.tolist(), 1))
    links = edges.lines(range(1, edges.n + 1), "{} {}{}", " {}")
    _put(stream, f"*Vertices {edges.n}\n", nodes, "*Arcs\n" if edges.arcs else "*Edges\n", links)


def graphml(stream: IO[bytes], edges: Edges) -> None:
    from xml.sax.saxutils import quoteattr

    ids = [quoteattr(str(label)) for label in edges.labels.tolist()]
    key = '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>\n'
    head = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        f'{key * (edges.weights is not None)}<graph edgedefault="{"un" * (not edges.arcs)}directed">\n'
    )
    links = edges.lines(ids, "<edge source={} target={}>{}</edge>", '<data key="weight">{}</data>')
    _put(stream, head, (f"<node id={name}/>\n" for name in ids), links, "</graph>\n</graphml>\n")


def matlab(stream: IO[bytes], edges: Edges) -> None:
    from scipy.io import savemat

    variables = {"A": edges.matrix.tocsc()}
    if edges.named:
        variables["labels"] = np.array([*map(str, edges.labels.tolist())], dtype=object)
    savemat(buffer := io.BytesIO(), variables, oned_as="column")  # it seeks, which a pipe cannot
    stream.write(buffer.getbuffer())


def npz(stream: IO[bytes], edges: Edges) -> None:
    sparse.save_npz(buffer := io.BytesIO(), edges.matrix, compressed=len(edges.sources) < 10**6)
    stream.write(buffer.getbuffer())


def parquet(stream: IO[bytes], edges: Edges) -> None:
    listed = interop.Edges(edges.labels, edges.sources, edges.targets, edges.weights, edges.arcs)
    require("pyarrow", "Parquet")
    require("pyarrow.parquet", "Parquet").write_table(
        interop.to_arrow(listed), buffer := io.BytesIO()
    )
    stream.write(buffer.getbuffer())
