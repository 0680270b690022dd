"""Graphviz's DOT, by the parser of pydot."""

import contextlib
import io
import itertools
import re
import warnings
from typing import Any

from gpunet._support.extras import require
from gpunet.readers.formats.declared import Data, Declared
from gpunet.readers.listing import Listing
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source

Statements = dict[str, Any]  # a graph or a subgraph, as pydot holds it

NAME_BEFORE_PORT = re.compile(r'"(?:[^"\\]|\\.)*"|<.*>|[^:]*', re.DOTALL)
DEFAULTS = ("node", "edge", "graph")  # statements that look like nodes


def read(source: Source, options: ReadOptions) -> Listing:
    """Subgraphs are flattened. Nodes are named by their ids, unless those only count them."""
    graph = _parse(source)
    declared = Declared(source)
    _Walker(declared, is_directed=graph["type"] == "digraph").add(graph, {"node": {}, "edge": {}})
    if graph.get("strict"):
        declared.edges = list(
            {_pair(edge.tail, edge.head, edge.is_arc): edge for edge in declared.edges}.values()
        )
    if all(map(str.isdecimal, declared.nodes)):
        for node in declared.nodes.values():
            label = node.data.get("name", node.data.get("label"))
            node.name = None if label == r"\N" else label
    return declared.listing(options)


def _parse(source: Source) -> Statements:
    pydot = require("pydot", "Reading DOT")
    complaint = io.StringIO()  # pydot prints what it cannot parse
    try:
        with contextlib.redirect_stdout(complaint), warnings.catch_warnings(action="ignore"):
            graphs = pydot.graph_from_dot_data(source.text)
    except RecursionError as error:
        raise source.error("it is nested more deeply than any network is.") from error
    if not graphs:
        lines = re.findall(r"line:(\d+)", complaint.getvalue())
        line = int(lines[-1]) if lines else None
        raise source.error("this DOT is truncated or damaged. Fetch or save it again.", line)
    if len(graphs) > 1:
        raise Declared(source).second_graph(None)
    return graphs[0].obj_dict


class _Walker:
    def __init__(self, declared: Declared, *, is_directed: bool) -> None:
        self.declared = declared
        self.is_directed = is_directed

    def add(self, graph: Statements, outer_defaults: dict[str, Data]) -> list[str]:
        """Declare all that a graph holds, in its order, and return the ids of its nodes."""
        defaults = {kind: dict(data) for kind, data in outer_defaults.items()}
        groups = (graph[kind].values() for kind in ("nodes", "edges", "subgraphs"))
        statements = itertools.chain.from_iterable(itertools.chain(*groups))
        self.declared.skipped.update(
            graph["attributes"], ["subgraphs"] if graph["subgraphs"] else []
        )
        ids = []
        for statement in sorted(statements, key=lambda statement: statement["sequence"]):
            data = {key: _unquoted(str(x)) for key, x in statement["attributes"].items() if x}
            if statement["type"] == "edge":
                tails, heads = (self._end(end, defaults) for end in statement["points"])
                for tail, head in itertools.product(tails, heads):
                    edge = self.declared.add_edge(tail, head, None, is_arc=self.is_directed)
                    edge.data = defaults["edge"] | data
                ids += tails + heads
            elif statement["type"] != "node":
                ids += self.add(statement, defaults)
            elif statement["name"] in DEFAULTS:
                defaults.setdefault(statement["name"], {}).update(data)
                self.declared.skipped.update(data if statement["name"] == "graph" else ())
            else:
                [id] = self._end(statement["name"], defaults)
                self.declared.node(id).data |= data
                ids.append(id)
        return list(dict.fromkeys(ids))

    def _end(self, end: Any, defaults: dict[str, Data]) -> list[str]:
        """A node, or all those of a subgraph."""
        if isinstance(end, dict):
            return self.add(end, defaults)
        name = NAME_BEFORE_PORT.match(str(end))
        id = _unquoted(name[0] if name else str(end))
        if id not in self.declared.nodes:
            self.declared.node(id).data = dict(defaults["node"])
        return [id]


def _unquoted(text: str) -> str:
    is_quoted = len(text) >= 2 and text[0] == text[-1] == '"'
    return text[1:-1].replace('\\"', '"') if is_quoted else text


def _pair(tail: str, head: str, is_arc: bool) -> tuple[str, ...]:
    return (tail, head) if is_arc else tuple(sorted([tail, head]))
