"""The page's state, and the one job that may run behind it. Nothing here knows the framework."""

import contextvars
import io
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PureWindowsPath

import gpunet as gn
from gpunet import plot
from gpunet._support import progress
from gpunet.algorithms.measures import RANKED_MEASURES
from gpunet.algorithms.ranking import result
from gpunet.apps.ui.network import Network, Options, as_arguments, as_flags
from gpunet.plot.style import as_data_url
from gpunet.writers import results

FRAME_SECONDS = 0.4  # at least, between two live pictures
WORK_PER_FRAME = 4  # times as long as the last took to draw


class Stopped(BaseException):
    """Like KeyboardInterrupt, it passes every handler of errors."""


@dataclass(frozen=True)
class Run:
    """One search, with the Python and the command that repeat it."""

    network: Network
    ranking: gn.Ranking
    eigenpairs: int
    seconds: float
    python: str
    command: str
    warnings: list[str]

    def exported(self, suffix: str) -> bytes:
        """The ranking as a csv, json or mat file."""
        if suffix == "json":
            return results.as_json(result.summary(self.ranking, self.network.graph.labels)).encode()
        records = result.records(self.ranking)
        if suffix == "csv":
            return results.as_csv(records).encode(errors="backslashreplace")
        return results.as_matlab(records, self.ranking.certified)


class Session:
    """What the page shows. A change replaces an attribute, which is how the page sees it.

    Attributes:
        runs: The searches so far, oldest first.
        shown: The one whose result is on the page.
        pictures: Data URLs by name.
        stage: What the job is doing.
        share: How much of that it has done.
        problem: What went wrong last.
    """

    def __init__(self, network: Network | None) -> None:
        self.network = network
        self.runs: list[Run] = []
        self.shown: Run | None = None
        self.pictures: dict[str, str] = {}
        self.stage = ""
        self.share = 0.0
        self.problem = ""
        self._context = contextvars.copy_context()  # keeps a `use_backend` in force
        self._stopping = threading.Event()
        self._worker = threading.Thread()
        if network is not None:
            self._start(lambda: self._show_network(network))

    @property
    def is_busy(self) -> bool:
        """Whether a job is running."""
        return self._worker.is_alive()

    def upload(self, name: str, data: bytes) -> None:
        """Read a file's bytes. Its name serves only for messages, and is never opened."""
        stream = io.BytesIO(data)
        stream.name = PureWindowsPath(name).name
        self._start(lambda: self._show_network(Network.from_file(gn.read(stream), stream.name, {})))

    def generate(self, model: str, size: float, options: Options) -> None:
        """Draw a model."""
        self._start(lambda: self._show_network(Network.generate(model, size, options)))

    def drop_directions(self) -> None:
        """Go on with the network undirected."""
        if (network := self.network) is not None:
            self._start(lambda: self._show_network(network.without_directions()))

    def find(self, k: int, source: str, options: Options) -> None:
        """Rank the network. `source` is a label, for a measure that needs one."""
        if (network := self.network) is None:
            self.problem = "Load or generate a network first."
        else:
            self._start(lambda: self._rank(network, k, source, options))

    def show(self, run: Run) -> None:
        """Put an earlier result back on the page."""
        self.shown = run

    def stop(self, wait_seconds: float = 0) -> None:
        """End any job."""
        self._stopping.set()
        if wait_seconds and self.is_busy:
            self._worker.join(wait_seconds)

    def reset(self) -> None:
        """End any job, and forget the results."""
        self.stop()
        self.runs = []
        self.problem = ""
        self._clear_result()

    def _clear_result(self) -> None:
        self.shown = None
        self.pictures = {"spy": self.pictures.get("spy", "")}

    def _show_network(self, network: Network) -> None:
        spy = as_data_url(plot.spy, network.graph)
        self.network = network
        self.shown = None
        self.pictures = {"spy": spy}

    def _rank(self, network: Network, k: int, source: str, options: Options) -> None:
        graph = network.graph
        measure = RANKED_MEASURES[options["measure"]]
        flags = [f"-k {k}", *as_flags(options)]
        if measure.needs_source:
            options = options | {"source": graph.index(source)}
            flags += as_flags({"source": source})
        self._clear_result()

        live = _LivePictures(lambda step: self._draw_step(step, graph))
        watching: Options = {"callback": live} if measure.counts_walks else {}
        began = time.perf_counter()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", gn.GpunetWarning)
            ranking = gn.top_nodes(graph, k, **options, **watching)
        seconds = time.perf_counter() - began - live.seconds

        if live.last_step is not None:
            self._draw_step(live.last_step, graph)
        self.pictures = self.pictures | {"ranking": as_data_url(plot.ranking, ranking)}
        self.shown = Run(
            network=network,
            ranking=ranking,
            eigenpairs=0 if live.last_step is None else len(live.last_step.eigenvalues),
            seconds=seconds,
            python=f"gn.top_nodes({network.python}, {as_arguments(k, options)})",
            command=" ".join([network.command, *flags]),
            warnings=[str(x.message) for x in caught if issubclass(x.category, gn.GpunetWarning)],
        )
        self.runs = [*self.runs, self.shown]

    def _draw_step(self, step: gn.Step, graph: gn.Graph) -> None:
        spectrum = as_data_url(plot.spectrum, step)
        bounds = as_data_url(plot.candidates, step, graph.labels)
        self.pictures = self.pictures | {"spectrum": spectrum, "bounds": bounds}

    def _start(self, job: Callable[[], None]) -> None:
        if self.is_busy:
            self.problem = "Another job is running. Wait for it, or press Stop."
            return
        self._stopping.clear()
        self.stage = "Starting"
        self.share = 0.0
        self.problem = ""
        context = self._context.copy()
        self._worker = threading.Thread(target=context.run, args=(self._work, job), daemon=True)
        self._worker.start()

    def _work(self, job: Callable[[], None]) -> None:
        try:
            with progress.listening(self._on_progress):
                job()
            self.stage = ""
        except Stopped:
            self.stage = "Stopped."
        except Exception as error:  # the page must outlive any job
            self.stage = ""
            is_ours = isinstance(error, gn.GpunetError)
            self.problem = str(error) if is_ours else f"This failed: {error!r}"

    def _on_progress(self, stage: str, done: float, total: float | None) -> None:
        if self._stopping.is_set():
            raise Stopped
        self.stage = stage
        self.share = done / total if total else 0.0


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
