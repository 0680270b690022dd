"""JSON: the node-link form of NetworkX, D3 and Graphology, and Cytoscape's elements."""

import json
from typing import Any

from gpunet.readers.formats.declared import Data, Declared
from gpunet.readers.listing import Listing
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source

Item = dict[str, Any]

ID_KEYS = ("id", "key", "name")
END_KEYS = (("source", "target"), ("from", "to"))
READ_KEYS = ("nodes", "links", "edges", "elements", "directed", "multigraph", "options")
NOT_A_NETWORK = 'this JSON is not a network: it needs "nodes" and "links", or "elements".'


def read(source: Source, options: ReadOptions) -> Listing:
    """Where nodes have no ids, an edge gives their positions, as in D3."""
    document = _parse(source)
    nodes, edges = _nodes_and_edges(source, document)
    declared = Declared(source)
    ends = [_ends_of(edge) for edge in edges]
    id_key = next((key for key in ID_KEYS if all(key in node for node in nodes)), None)
    are_positions = all(type(end) is int for pair in ends for end in pair)
    if id_key == "name" and are_positions and any(type(x["name"]) is not int for x in nodes):
        id_key = None

    is_cytoscape = isinstance(document, list) or "elements" in document
    for position, item in enumerate(nodes):
        id = _as_text(position if id_key is None else item[id_key])
        name = item.get("name", item.get("label")) if is_cytoscape or id_key is None else None
        node = declared.add_node(id, _as_text(name), None)
        node.data = _data_of(declared, item, without=(id_key,))
        declared.node_types |= {
            key: "boolean" if isinstance(value, bool) else "string"
            for key, value in item.items()
            if isinstance(value, str | bool)
        }
    is_directed = _is_directed(document)
    for item, (tail, head) in zip(edges, ends, strict=True):
        is_arc = is_directed and not item.get("undirected")
        edge = declared.add_edge(_as_text(tail), _as_text(head), None, is_arc=is_arc)
        edge.data = _data_of(declared, item, without=("id", "key", *END_KEYS[0], *END_KEYS[1]))
        if not nodes:
            declared.node(edge.tail)
            declared.node(edge.head)
    if isinstance(document, dict):
        declared.skipped |= {key for key, x in document.items() if x and key not in READ_KEYS}
    listing = declared.listing(options)
    if not (
        is_directed or (isinstance(document, dict) and {"directed", "options"} & set(document))
    ):
        listing.arcs = None  # the file does not say
    return listing


def _parse(source: Source) -> Any:
    try:
        return json.loads(source.text)
    except json.JSONDecodeError as error:
        problem = f"the JSON is truncated or damaged ({error.msg}). Fetch or save it again."
        raise source.error(problem, error.lineno) from error
    except (RecursionError, ValueError) as error:
        raise source.error("it is nested too deeply, or has a number that is too long.") from error


def _nodes_and_edges(source: Source, document: Any) -> tuple[list[Item], list[Item]]:
    parts = document.get("elements", document) if isinstance(document, dict) else document
    if isinstance(parts, list):
        items = _flattened(source, parts)
        edges = [item for item in items if None not in _ends_of(item)]
        if not edges:
            raise source.error(NOT_A_NETWORK)
        return [item for item in items if None in _ends_of(item)], edges
    if not isinstance(parts, dict) or not ({"links", "edges"} & set(parts)):
        raise source.error(NOT_A_NETWORK)
    links = parts.get("links", parts.get("edges"))
    return _flattened(source, parts.get("nodes", [])), _flattened(source, links)


def _flattened(source: Source, items: Any) -> list[Item]:
    """Cytoscape keeps an item's attributes under "data", and Graphology under "attributes"."""
    if not (isinstance(items, list) and all(isinstance(item, dict) for item in items)):
        raise source.error(NOT_A_NETWORK)
    flat = []
    for item in items:
        if isinstance(item.get("data"), dict) and not {"id", "source"} & set(item):
            item = item["data"]
        elif isinstance(item.get("attributes"), dict):
            item = item["attributes"] | item
        flat.append(item)
    return flat


def _ends_of(item: Item) -> tuple[Any, Any]:
    keys = next((keys for keys in END_KEYS if keys[0] in item), END_KEYS[0])
    return item.get(keys[0]), item.get(keys[1])


def _is_directed(document: Any) -> bool:
    if not isinstance(document, dict):
        return False
    if isinstance(settings := document.get("options"), dict):
        return settings.get("type") != "undirected"
    nodes = document.get("nodes")
    is_graphology = "attributes" in document and nodes and all("key" in node for node in nodes)
    return bool(document.get("directed", is_graphology))  # whose edges are arcs unless they say


def _as_text(value: Any) -> str | None:
    """NetworkX writes a tuple as a list."""
    if value is None:
        return None
    return str(tuple(value) if isinstance(value, list) else value)


def _data_of(declared: Declared, item: Item, without: tuple[str | None, ...]) -> Data:
    nested = {key for key, x in item.items() if isinstance(x, list | dict) and x}
    declared.skipped |= nested - {*without, "attributes"}
    plain = {key: x for key, x in item.items() if isinstance(x, str | int | float)}
    return {key: str(value) for key, value in plain.items() if key not in without}
