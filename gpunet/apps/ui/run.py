"""One ranking on the page, and what can be looked up in it or saved from it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

import gpunet as gn
from gpunet._support.text import first_few, printable, short_number
from gpunet.algorithms import table
from gpunet.algorithms.measures import MEASURES, Measure
from gpunet.algorithms.ranking import result
from gpunet.apps.overview import sections
from gpunet.apps.overview.findings import Findings
from gpunet.apps.ui.network import Network, Options, as_arguments, as_flags
from gpunet.backends import Array
from gpunet.readers.cells import is_gap
from gpunet.writers import results

NEIGHBOURS_SHOWN = 20
NEIGHBOURS = {"all": "linked to"}
NEIGHBOURS_BY_ARCS = {"out": "links to", "in": "linked from"}


@dataclass(frozen=True)
class Run:
    """One search.

    Attributes:
        options: Those of `top_nodes` that are not at their defaults.
        seconds: `None` for the one that a network opens with.
    """

    network: Network
    findings: Findings
    ranking: gn.Ranking
    k: int
    options: Options
    seconds: float | None = None
    eigenpairs: int = 0
    warnings: list[str] = field(default_factory=list)

    @property
    def measure(self) -> Measure:
        """The entry of the registry."""
        return MEASURES[self.options["measure"]]

    @property
    def python(self) -> str:
        """The call that repeats it."""
        return f"gn.top_nodes({self.network.python}, {as_arguments(self.k, self.options)})"

    @property
    def command(self) -> str:
        """The same for a shell, where naming a column would imply that it is used."""
        options = dict(self.options)
        if any(self.network.weighting):
            options.setdefault("weighted", False)
        if "source" in options:
            options["source"] = self.network.graph.labels[options["source"]]
        return " ".join([self.network.command, f"-k {self.k}", *as_flags(options)])

    def exported(self, suffix: str) -> bytes:
        """The ranking as a csv, json or mat file."""
        if suffix == "json":
            return results.as_json(result.summary(self.ranking, self.network.graph)).encode()
        records = result.records(self.ranking)
        if suffix == "csv":
            return results.as_csv(records).encode(errors="backslashreplace")
        return results.as_matlab(records, self.ranking.certified)

    def all_nodes(self) -> bytes:
        """A CSV file with a row for each node: the measure, its community and its own data."""
        graph = self.network.graph
        columns = {"label": graph.labels}
        columns |= table.as_columns({self.measure.name: self._all_values})
        if (communities := self.findings.communities) is not None:
            columns["community"] = communities.membership
        columns |= {name: x for name, x in graph.node_data.items() if name not in columns}
        return results.as_csv(results.as_records(columns)).encode(errors="backslashreplace")

    def facts_of(self, name: str) -> list[tuple[str, str]]:
        """What is known of the node with this name, as pairs of a heading and its text."""
        graph = self.network.graph
        node = node_named(graph, name)
        facts = [("node", printable(graph.labels[node])), self._standing(node)]
        if (communities := self.findings.communities) is not None:
            community = int(communities.membership[node])
            facts.append(
                ("community", f"{community}, of size {int(communities.sizes[community]):,}")
            )
        for mode, heading in (NEIGHBOURS_BY_ARCS if graph.directed else NEIGHBOURS).items():
            neighbours = gn.asnumpy(graph.neighbors(node, mode=mode))  # type: ignore[arg-type]
            best_first = neighbours[np.argsort(-self.findings.degrees[neighbours], kind="stable")]
            listed = first_few(graph.labels[best_first], NEIGHBOURS_SHOWN)
            facts.append((f"{heading} {len(neighbours):,}", listed))
        own = ((printable(key), column[node]) for key, column in graph.node_data.items())
        return facts + [(key, printable(value)) for key, value in own if not is_gap(value)]

    def _standing(self, node: int) -> tuple[str, str]:
        heading = self.measure.title + result.graph_described(self.ranking)
        value, log_value = self._value_at(node)
        parts = [short_number(value, log_value)]
        if len(self.ranking):
            share = sections.share_of_first(log_value, float(self.ranking.bounds.log_value[0]))
            if not np.isnan(share):
                parts.append(f"{sections.as_percent(share)} of the first")
        top = self.ranking.nodes.tolist()
        if node in top:
            parts.append(f"rank {top.index(node) + 1}")
        elif node in result.tied_nodes(self.ranking):
            parts.append("tied for last place")
        else:
            parts.append(f"not in the top {len(top)}")
        return heading, ", ".join(parts)

    def _value_at(self, node: int) -> tuple[float, float]:
        """Its value and the logarithm of that, without all others where the measure allows."""
        selector = next((x for x in ("nodes", "targets") if x in self.measure.options), None)
        found = self._all_values if selector is None else self._values(**{selector: [node]})
        place = node if selector is None else 0
        value = float(gn.asnumpy(found)[place])
        if isinstance(found, gn.Bounds):
            return value, float(found.log_value[place])
        return value, float(np.log(value)) if value > 0 else -np.inf

    @cached_property
    def _all_values(self) -> Array | gn.Bounds:
        return self._values()

    def _values(self, **selection: Any) -> Array | gn.Bounds:
        options = {name: x for name, x in self.options.items() if name in self.measure.options}
        return self.measure.compute(self.network.graph, **options, **selection)


def node_named(graph: gn.Graph, name: str) -> int:
    """The position of the node whose name someone has typed, perhaps with spaces around it."""
    try:
        return int(graph.index(name))
    except gn.InputError:
        return int(graph.index(name.strip()))
