"""What `top_nodes` asks of a measure's search, and what it gets back to judge."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from gpunet.algorithms.candidates import Candidates
from gpunet.algorithms.journal import Journal
from gpunet.backends import Integers
from gpunet.graph import DeviceGraph, Graph, NodeLike
from gpunet.graph.certificates import Evidence, Tolerance
from gpunet.graph.checkpoints import Checkpoint


class Request(NamedTuple):
    """The caller's arguments.

    Attributes:
        measure: Its name in the registry.
        title: What a sentence calls it.
        among: The positions that are to be ranked, in rising order on the host; None for all.
    """

    graph: Graph
    k: int
    measure: str
    title: str
    among: Integers | None
    method: str
    source: NodeLike | None
    options: dict[str, Any]

    def nodes_on(self, graph: DeviceGraph) -> Integers:
        """Those that take part, on the backend."""
        return graph.xp.arange(graph.n) if self.among is None else graph.backend.asarray(self.among)


@dataclass(frozen=True)
class SearchResult:
    """What a search has found, and what it took."""

    graph: DeviceGraph
    evidence: Evidence
    tolerance: Tolerance
    parameters: dict[str, object]
    matvecs: float


class Ranker(Protocol):
    """How a measure finds its top k. An entry of the registry has one."""

    def option_names(self, method: str) -> list[str]:
        """The options that it takes, beside `method`, `source` and `among`."""

    def search(self, request: Request) -> SearchResult:
        """Tighten the candidates' bounds until they prove the top k, or a limit is met."""


@contextmanager
def journalled(
    candidates: Candidates, graph: DeviceGraph, checkpoint: Checkpoint | None
) -> Iterator[None]:
    """Let the block's search start from a checkpoint, if there is one, and keep its work there."""
    if checkpoint is None:
        yield
        return
    journal = Journal(checkpoint, graph, candidates.nodes)
    candidates.resume_from(journal)
    yield
    journal.save()
