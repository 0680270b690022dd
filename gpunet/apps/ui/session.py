"""The page's state, and the jobs that change it. Nothing here knows the framework."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PureWindowsPath
from typing import NamedTuple

import gpunet as gn
from gpunet import plot
from gpunet.algorithms.measures import RANKED_MEASURES
from gpunet.apps.overview import sections
from gpunet.apps.overview.findings import Findings
from gpunet.apps.ui.network import Network, Opened, Options
from gpunet.apps.ui.run import Run, node_named
from gpunet.apps.ui.worker import Worker
from gpunet.plot.style import as_data_url
from gpunet.readers.preview import Preview

FRAME_SECONDS = 0.4  # at least, between two live pictures
WORK_PER_FRAME = 4  # times as long as the last took to draw

NO_NETWORK = "Load or generate a network first."
NO_RESULT = "Press Find nodes first."


class Reading(NamedTuple):
    """A file and its first rows, with the reader's doubts and the graph, if it could be read."""

    file: Opened
    preview: Preview
    graph: gn.Graph | None
    doubts: list[str]


class Session:
    """What the page shows. A change replaces an attribute, which is how the page sees it.

    Attributes:
        reading: That of the last file, unless a model has been drawn since.
        runs: The user's searches so far, oldest first.
        shown: The one whose result is on the page. A new network opens with one of its own.
        looked_up: The facts of a node.
        overview: The HTML of the communities and the other measures, once they are found.
        pictures: Data URLs by name.
    """

    def __init__(self, network: Network | None, file: Opened | None = None) -> None:
        self.reading: Reading | None = None
        self.runs: list[Run] = []
        self.shown: Run | None = None
        self.looked_up: list[tuple[str, str]] = []
        self.pictures: dict[str, str] = {}
        self.worker = Worker(afterwards=self._fill_in)
        self._set_network(network)
        if network is not None and file is not None:
            self.worker.start(lambda: self._describe(file, network.graph, []))
        elif network is not None:
            self.worker.start(lambda: None)

    def upload(self, name: str, data: bytes) -> None:
        """Read a file's bytes. Its name serves only for messages, and is never opened."""
        self.worker.start(lambda: self._read(Opened(PureWindowsPath(name).name, data)))

    def read_again(self, changes: Options) -> None:
        """Read the last file with other options."""
        reading = self.reading
        if reading and not self.worker.start(lambda: self._read(reading.file.changed(changes))):
            self.reading = reading._replace()  # so that the controls go back to what was read

    def generate(self, model: str, size: float, options: Options) -> None:
        """Draw a model."""

        def job() -> None:
            self._set_network(Network.generate(model, size, options))
            self.reading = None

        self.worker.start(job)

    def drop_directions(self) -> None:
        """Go on with a network that has no file, undirected."""
        if (network := self.network) is not None:
            self.worker.start(lambda: self._set_network(network.without_directions()))

    def find(self, k: int, source: str, options: Options) -> None:
        """Rank the network. `source` is a label, for a measure that needs one."""
        network, findings = self.network, self._findings
        if network is None or findings is None:
            self.worker.problem = NO_NETWORK
        else:
            self.worker.start(lambda: self._rank(network, findings, k, source, options))

    def look_up(self, name: str) -> None:
        """Find the facts of a node, under the measure that is shown."""

        def job(run: Run) -> None:
            self.looked_up = []
            self.looked_up = run.facts_of(name)

        self._with_result(job)

    def tabulate(self, deliver: Callable[[bytes], None]) -> None:
        """Compute the measure that is shown for every node, and deliver the CSV file."""
        self._with_result(lambda run: deliver(run.all_nodes()))

    def show(self, run: Run) -> None:
        """Put an earlier result back on the page."""

        def job() -> None:
            self._clear_result()
            self.shown = run

        self.worker.start(job)

    def reset(self) -> None:
        """End any job, forget the searches, and go back to what the network opened with."""

        def job() -> None:
            self.runs = []
            self._clear_result()

        self.worker.replace_with(job)

    def _with_result(self, job: Callable[[Run], None]) -> None:
        run = self.shown
        if run is None:
            self.worker.problem = NO_NETWORK if self.network is None else NO_RESULT
            return

        def with_warnings() -> None:
            with _recording_warnings() as caught:
                job(run)
            self.worker.problem = " ".join(caught)

        self.worker.start(with_warnings)

    def _clear_result(self) -> None:
        self.shown = None
        self.looked_up = []
        self.pictures = {}

    def _set_network(self, network: Network | None) -> None:
        self._clear_result()
        self._findings = None if network is None else Findings(network.graph, network.weighting)
        self.overview = ""
        self.network = network

    def _read(self, file: Opened) -> None:
        """A file that cannot be read still shows its rows, and no longer the last one's results."""
        self._set_network(None)
        try:
            with _recording_warnings() as doubts:
                network = file.read()
        except gn.GpunetError:
            self._describe(file, None, [])
            raise
        self._describe(file, network.graph, doubts)
        self._set_network(network)

    def _describe(self, file: Opened, graph: gn.Graph | None, doubts: list[str]) -> None:
        self.reading = Reading(file, file.preview(), graph, doubts)

    def _fill_in(self) -> None:
        """What the user has not asked for, from the top of the page down."""
        network, findings = self.network, self._findings
        if network is None or findings is None:
            return
        if self.shown is None:
            self.shown = _opening_run(network, findings)
        run = self.shown
        if "network" not in self.pictures:
            self.pictures = self.pictures | {"network": run.findings.drawing(run.ranking)}
        if "spy" not in self.pictures:
            self.pictures = self.pictures | {"spy": as_data_url(plot.spy, run.network.graph)}
        if not self.overview:
            found = sections.below_the_opening(findings)
            self.overview = sections.sentences(findings.remarks) + found

    def _rank(
        self, network: Network, findings: Findings, k: int, source: str, options: Options
    ) -> None:
        graph = network.graph
        measure = RANKED_MEASURES[options["measure"]]
        if measure.needs_source:
            options = options | {"source": node_named(graph, source)}
        self._clear_result()

        live = _LivePictures(lambda step: self._draw_step(step, graph))
        watching: Options = {"callback": live} if measure.counts_walks else {}
        began = time.perf_counter()
        with _recording_warnings() as caught:
            ranking = gn.top_nodes(graph, k, **options, **watching)
        seconds = time.perf_counter() - began - live.seconds

        if live.last_step is not None:
            self._draw_step(live.last_step, graph)
        self.pictures = self.pictures | {"ranking": as_data_url(plot.ranking, ranking)}
        eigenpairs = 0 if live.last_step is None else len(live.last_step.eigenvalues)
        self.shown = Run(network, findings, ranking, k, options, seconds, eigenpairs, caught)
        self.runs = [*self.runs, self.shown]

    def _draw_step(self, step: gn.Step, graph: gn.Graph) -> None:
        spectrum = as_data_url(plot.spectrum, step)
        bounds = as_data_url(plot.candidates, step, graph.labels)
        self.pictures = self.pictures | {"spectrum": spectrum, "bounds": bounds}


def _opening_run(network: Network, findings: Findings) -> Run:
    ranking = findings.main_ranking
    options = {"measure": ranking.parameters["measure"]}
    if ranking.parameters.get("weighted"):
        options["weighted"] = True
    return Run(network, findings, ranking, findings.k, options)


@contextmanager
def _recording_warnings() -> Iterator[list[str]]:
    """The list is filled when the block ends."""
    texts: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gn.GpunetWarning)
        yield texts
    texts += [str(x.message) for x in caught if issubclass(x.category, gn.GpunetWarning)]


class _LivePictures:
    """A callback that draws some of the steps, and keeps count of the time that this takes."""

    def __init__(self, draw: Callable[[gn.Step], None]) -> None:
        self.last_step: gn.Step | None = None
        self.seconds = 0.0
        self._draw = draw
        self._next_frame = 0.0

    def __call__(self, step: gn.Step) -> None:
        self.last_step = step
        began = time.perf_counter()
        if began >= self._next_frame:
            self._draw(step)
            seconds = time.perf_counter() - began
            self.seconds += seconds
            self._next_frame = began + max(FRAME_SECONDS, WORK_PER_FRAME * seconds)
