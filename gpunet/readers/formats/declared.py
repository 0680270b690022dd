"""Formats that declare their nodes and then join them by id: GML, GraphML and GEXF."""

import numpy as np

from gpunet.graph.assembly import Listing
from gpunet.readers import fields
from gpunet.readers.naming import typed
from gpunet.readers.source import Source

MAX_DEPTH = 64  # of nested lists or elements


class Declared:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.places: dict[str, int] = {}
        self.names: list[str | None] = []
        self.ends: list[tuple[str, str]] = []
        self.weights: list[str | None] = []
        self.arcs: list[bool] = []
        self.lines: list[int] = []

    def node(self, id: str | None, name: str | None, line: int) -> None:
        if id is None:
            raise self.source.error("a node has no id.", line)
        if self.places.setdefault(id, len(self.names)) != len(self.names):
            raise self.source.error(f"the node id {fields.shown(id)} is used twice.", line)
        self.names.append(name)

    def edge(
        self, tail: str | None, head: str | None, weight: str | None, arc: bool, line: int
    ) -> None:
        if tail is None or head is None:
            raise self.source.error("an edge needs a source and a target.", line)
        self.ends.append((tail, head))
        self.weights.append(weight)
        self.arcs.append(arc)
        self.lines.append(line)

    def check_depth(self, depth: int, line: int) -> None:
        if depth > MAX_DEPTH:
            raise self.source.error(
                f"it is nested more than {MAX_DEPTH} deep, as no network is.", line
            )

    def listing(self) -> Listing:
        source, places = self.source, self.places
        for pair, line in zip(self.ends, self.lines, strict=True):
            if unknown := [id for id in pair if id not in places]:
                raise source.error(
                    f"no node has the id {fields.shown(unknown[0])}. Declare it.", line
                )
        ends = np.array([places[id] for pair in self.ends for id in pair], np.int32).reshape(-1, 2)
        labels = [id if name is None else name for id, name in zip(places, self.names, strict=True)]
        if len(set(labels)) < len(labels):
            source.notes.append("the labels repeat, so nodes are named by their ids")
            labels = list(places)
        weights, blank = None, self.weights.count(None)
        if blank < len(self.weights):
            texts = ["1" if text is None else text.strip() for text in self.weights]
            weights = fields.weights(source, texts, self.lines)
            source.notes += [f"edges without a weight get the weight 1 ({blank:,} of them)"] * bool(
                blank
            )
        return Listing(
            len(labels), ends[:, 0], ends[:, 1], weights, np.array(self.arcs, bool), typed(labels)
        )
