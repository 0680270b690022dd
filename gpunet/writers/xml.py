"""GraphML and GEXF, with the data of the nodes, as Gephi and Cytoscape open them."""

import math
from collections.abc import Iterator
from typing import IO

from gpunet.backends import Array
from gpunet.graph.conversions import Edges, is_gap
from gpunet.readers.formats.graphml import IDS_ARE_NAMES
from gpunet.writers.formats import edge_lines, label_texts, write_parts

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
GEXF = '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
TYPES = {"b": "boolean", "i": "long", "u": "long", "f": "double"}
ESCAPES = str.maketrans(
    {
        "&": "&amp;",
        "<": "&lt;",
        ">": "&gt;",
        '"': "&quot;",
        "\n": "&#10;",
        "\r": "&#13;",
        "\t": "&#9;",
    }
)


def graphml(stream: IO[bytes], edges: Edges) -> None:
    """With the labels as ids."""
    ids = [_quoted(name) for name in label_texts(edges)]
    head = [DECLARATION, GRAPHML]
    for key, (name, column) in enumerate(edges.node_data.items()):
        kind = _type_of(column)
        head.append(f'<key id="d{key}" for="node" attr.name={_quoted(name)} attr.type="{kind}"/>\n')
    for name in edges.numbers:
        head.append(f'<key id="{name}" for="edge" attr.name="{name}" attr.type="double"/>\n')
    head.append(f'<graph edgedefault="{_direction(edges)}">\n')
    if any(name.lower() in ("name", "label") for name in edges.node_data):
        head.append(f"<desc>{IDS_ARE_NAMES}</desc>\n")

    data = _node_values(edges, '<data key="d{}">{}</data>')
    nodes = (
        f"<node id={id}>{values}</node>\n" if values else f"<node id={id}/>\n"
        for id, values in zip(ids, data, strict=True)
    )
    numbers = "".join(f'<data key="{name}">{{}}</data>' for name in edges.numbers)
    links = edge_lines(edges, ids, "<edge source={} target={}>" + numbers + "</edge>\n")
    write_parts(stream, head, nodes, links, ["</graph>\n</graphml>\n"])


def gexf(stream: IO[bytes], edges: Edges) -> None:
    """With the labels as ids too."""
    ids = [_quoted(name) for name in label_texts(edges)]
    head = [DECLARATION, GEXF, f'<graph defaultedgetype="{_direction(edges)}" mode="static">\n']
    head.append('<attributes class="node">\n')
    for key, (name, column) in enumerate(edges.node_data.items()):
        head.append(f'<attribute id="{key}" title={_quoted(name)} type="{_type_of(column)}"/>\n')
    head.append("</attributes>\n")
    template = "<edge source={} target={}" + (">" if edges.weights is None else ' weight="{}">')
    if edges.lengths is not None:
        length = '<attribute id="length" title="length" type="double"/>'
        head.append(f'<attributes class="edge">{length}</attributes>\n')
        template += '<attvalues><attvalue for="length" value="{}"/></attvalues>'

    data = _node_values(edges, '<attvalue for="{}" value="{}"/>')
    nodes = (
        f"<node id={id} label={id}>{values and f'<attvalues>{values}</attvalues>'}</node>\n"
        for id, values in zip(ids, data, strict=True)
    )
    links = edge_lines(edges, ids, template + "</edge>\n")
    between = ["</nodes>\n<edges>\n"]
    write_parts(
        stream, head, ["<nodes>\n"], nodes, between, links, ["</edges>\n</graph>\n</gexf>\n"]
    )


def _direction(edges: Edges) -> str:
    return "directed" if edges.are_arcs else "undirected"


def _quoted(text: str) -> str:
    return f'"{text.translate(ESCAPES)}"'


def _type_of(column: Array) -> str:
    if column.dtype == object and {type(value) for value in column} == {bool, type(None)}:
        return "boolean"
    return TYPES.get(column.dtype.kind, "string")


def _node_values(edges: Edges, template: str) -> Iterator[str]:
    """For each node, the template filled with the key and the value of all that it has."""
    columns = [
        x.tolist() if x.dtype.kind not in "mM" else [*map(str, x)] for x in edges.node_data.values()
    ]
    for node in range(edges.n):
        values = ((key, column[node]) for key, column in enumerate(columns))
        yield "".join(template.format(key, _as_text(x)) for key, x in values if not is_gap(x))


def _as_text(value: object) -> str:
    """As Java reads it, and so Gephi and Cytoscape."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return str(value).translate(ESCAPES)
