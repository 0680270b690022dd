"""GraphML and GEXF, with the data of the nodes, as Gephi and Cytoscape open them."""

import math
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from gpunet.backends import Array
from gpunet.graph.conversions import Edges, beside
from gpunet.readers.cells import is_gap
from gpunet.readers.formats.graphml import IDS_ARE_NAMES, TRUE_NAME
from gpunet.writers.formats import edge_lines, label_texts, write_parts

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
GEXF = '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
TYPES = {"b": "boolean", "i": "long", "f": "double"}
NOT_IN_TOKEN = re.compile(r"[^A-Za-z0-9._:-]")  # of what every validator allows in an id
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


def strict_graphml(stream: IO[bytes], edges: Edges) -> None:
    """The schema allows no space in an id, so such labels become the attribute "name"."""
    labels = label_texts(edges)
    ids_are_names = not any(map(NOT_IN_TOKEN.search, labels))
    if not ids_are_names:
        taken = [name for name in edges.node_data if name.lower() == "name"]
        node_data = {"name": np.array(labels, object)} | beside(taken, edges.node_data)
        ids = np.array([f"n{node}" for node in range(edges.n)], object)
        edges = edges._replace(labels=ids, node_data=node_data)
    graphml(stream, edges, is_strict=True, ids_are_names=ids_are_names)


def graphml(
    stream: IO[bytes], edges: Edges, *, is_strict: bool = False, ids_are_names: bool = True
) -> None:
    """With the labels as ids, by which NetworkX names its nodes."""
    ids = [_quoted(name) for name in label_texts(edges)]
    head = [DECLARATION, GRAPHML]
    for key, (name, column) in enumerate(edges.attributes.items()):
        token = name
        if is_strict and (not name or NOT_IN_TOKEN.search(name)):
            token = f"{NOT_IN_TOKEN.sub('_', name)}_{key}"
        start = (
            f'<key id="d{key}" for="node" attr.name={_quoted(token)} attr.type="{_type_of(column)}"'
        )
        description = f'<desc>{TRUE_NAME}{name.translate(ESCAPES)}"</desc>'
        head.append(f"{start}/>\n" if token == name else f"{start}>{description}</key>\n")
    for name in edges.numbers:
        head.append(f'<key id="{name}" for="edge" attr.name="{name}" attr.type="double"/>\n')
    head.append(f'<graph edgedefault="{_direction(edges)}">\n')
    if ids_are_names and any(name.lower() in ("name", "label") for name in edges.node_data):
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
    for key, (name, column) in enumerate(edges.attributes.items()):
        head.append(f'<attribute id="{key}" title={_quoted(name)} type="{_type_of(column)}"/>\n')
    head.append("</attributes>\n")
    template = '<edge id="{}" source={} target={}' + (
        ">" if edges.weights is None else ' weight="{}">'
    )
    if edges.lengths is not None:
        length = '<attribute id="length" title="length" type="double"/>'
        head.append(f'<attributes class="edge">{length}</attributes>\n')
        template += '<attvalues><attvalue for="length" value="{}"/></attvalues>'

    data = _node_values(edges, '<attvalue for="{}" value="{}"/>')
    nodes = (
        f"<node id={id} label={id}>{values and f'<attvalues>{values}</attvalues>'}</node>\n"
        for id, values in zip(ids, data, strict=True)
    )
    links = edge_lines(edges, ids, template + "</edge>\n", are_numbered=True)
    between = ["</nodes>\n<edges>\n"]
    write_parts(
        stream, head, ["<nodes>\n"], nodes, between, links, ["</edges>\n</graph>\n</gexf>\n"]
    )


def _direction(edges: Edges) -> str:
    return "directed" if edges.are_arcs else "undirected"


def _quoted(text: str) -> str:
    return f'"{text.translate(ESCAPES)}"'


def _type_of(column: Array) -> str:
    values = [value for value in column if value is not None] if column.dtype == object else []
    if values and all(isinstance(value, bool | np.bool_) for value in values):
        return "boolean"
    if column.dtype.kind == "u" or (values and all(type(value) is int for value in values)):
        return "long" if max(map(abs, values or column.tolist()), default=0) < 2**63 else "string"
    return TYPES.get(column.dtype.kind, "string")


def _node_values(edges: Edges, template: str) -> Iterator[str]:
    """For each node, the template filled with the key and the value of all that it has."""
    columns = [list(x) if x.dtype.kind in "mM" else x.tolist() for x in edges.attributes.values()]
    for node in range(edges.n):
        values = ((key, column[node]) for key, column in enumerate(columns))
        yield "".join(template.format(key, _as_text(x)) for key, x in values if not is_gap(x))


def _as_text(value: object) -> str:
    """As Java reads it, and so Gephi and Cytoscape."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float) and math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return str(value).translate(ESCAPES)
