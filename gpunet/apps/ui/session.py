"""The page's state, and the one job that may run behind it. Nothing here knows the framework."""

import contextvars
import io
import shlex
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

import gpunet as gn
from gpunet import plot
from gpunet._support import progress
from gpunet.algorithms.ranking import result, walks
from gpunet.generators.catalogue import MODELS
from gpunet.plot.style import as_address
from gpunet.readers.naming import position_of
from gpunet.writers import results as export

FRAME = 0.4  # the least seconds between two live pictures


class Stopped(BaseException):
    """Like KeyboardInterrupt, it passes every handler of errors."""


@dataclass(frozen=True)
class Network:
    graph: gn.Graph
    name: str
    python: str  # an expression for it
    command: str  # `gpunet top` on it


@dataclass(frozen=True)
class Run:
    network: Network
    ranking: gn.Ranking
    eigenpairs: int
    seconds: float
    python: str
    command: str
    warnings: list[str]

    def exported(self, kind: str) -> bytes:
        if kind == "csv":
            return export.as_csv(result.records(self.ranking)).encode(errors="backslashreplace")
        if kind == "json":
            return export.as_json(result.summary(self.ranking, self.network.graph.labels)).encode()
        return export.as_matlab(result.records(self.ranking), self.ranking.certified)


def from_file(graph: gn.Graph, name: str, options: dict[str, Any]) -> Network:
    path = "./" * (name.startswith("-") and name != "-") + name
    flags = "".join(f" {_flag(*pair)}" for pair in options.items())
    return Network(
        graph,
        name,
        f"gn.read({_arguments(path, **options)})",
        f"gpunet top {shlex.quote(path)}{flags}",
    )


def from_python(graph: gn.Graph) -> Network:
    return Network(graph, "the matrix from Python", "A", "gpunet top network.graphml")


class Session:
    """The page, as Python sees it.

    Attributes:
        url: The address to open.
        results: The rankings found so far, oldest first.
    """

    def __init__(self, network: Network | None) -> None:
        self.url, self._context = "", contextvars.copy_context()  # keeps a `use_backend` in force
        self._network, self._runs = network, list[Run]()
        self._shown: Run | None = None
        self._pictures: dict[str, str] = {}
        self._stage, self._share, self._problem = "", 0.0, ""
        self._stopping, self._worker = threading.Event(), threading.Thread()
        if network is not None:
            self._start(lambda: self._adopt(network))

    @property
    def results(self) -> list[gn.Ranking]:
        return [run.ranking for run in self._runs]

    @property
    def _busy(self) -> bool:
        return self._worker.is_alive()

    def _upload(self, name: str, data: bytes) -> None:
        """The name serves only for messages. No path from a browser is ever opened."""
        stream = io.BytesIO(data)
        stream.name = name = PureWindowsPath(name).name
        self._start(lambda: self._adopt(from_file(gn.read(stream), name, {})))

    def _generate(self, model: str, size: Any, **options: Any) -> None:
        def job() -> None:
            A, given = MODELS[model](size, **options), _arguments(size, **options)
            flags = " ".join(_flag(*pair) for pair in options.items() if pair[1] is not False)
            command = f"gpunet generate {model} {size} {flags} --to mtx | gpunet top -"
            graph = gn.Graph(A, labels=np.arange(1, A.shape[0] + 1))  # as the command names them
            self._adopt(Network(graph, f"{model}({given})", f"gn.{model}({given})", command))

        self._start(job)

    def _drop_directions(self) -> None:
        if (old := self._network) is not None:
            python, command = (
                f"gn.Graph({old.python}, directed=False)",
                f"{old.command} --undirected",
            )
            self._start(
                lambda: self._adopt(
                    Network(gn.Graph(old.graph, directed=False), old.name, python, command)
                )
            )

    def _adopt(self, network: Network) -> None:
        spy = as_address(plot.spy, network.graph)
        self._network, self._shown, self._pictures = network, None, {"spy": spy}

    def _find(self, k: Any, source: str, **options: Any) -> None:
        if (network := self._network) is None:
            self._problem = "Load or generate a network first."
        else:
            self._start(lambda: self._rank(network, k, source, options))

    def _rank(self, network: Network, k: Any, label: str, options: dict[str, Any]) -> None:
        graph, steps, drawing, due = network.graph, list[gn.Step](), 0.0, 0.0
        flags = " ".join([f"-k {k}", *(_flag(*pair) for pair in options.items())])
        if options["measure"] == "communicability":
            options["source"], flags = (
                position_of(graph.labels, label),
                f"{flags} {_flag('source', label)}",
            )
        self._shown, self._pictures = None, {"spy": self._pictures.get("spy", "")}

        def watch(step: gn.Step) -> None:
            nonlocal drawing, due
            steps[:] = [step]
            if (began := time.perf_counter()) >= due:
                self._draw(step, graph)
                drawing += (cost := time.perf_counter() - began)
                due = began + max(FRAME, 4 * cost)

        began, watching = (
            time.perf_counter(),
            {"callback": watch} if options["measure"] in walks.MEASURES else {},
        )
        with warnings.catch_warnings(
            record=True, action="always", category=gn.GpunetWarning
        ) as caught:
            ranking = gn.top_nodes(graph, k, **options, **watching)  # type: ignore[arg-type]
        seconds = time.perf_counter() - began - drawing
        for step in steps:
            self._draw(step, graph)
        self._pictures = self._pictures | {"ranking": as_address(plot.ranking, ranking)}
        said = [str(x.message) for x in caught or () if issubclass(x.category, gn.GpunetWarning)]
        pairs = len(steps[0].eigenvalues) if steps else 0
        python = f"gn.top_nodes({network.python}, {_arguments(k, **options)})"
        self._shown = Run(
            network, ranking, pairs, seconds, python, f"{network.command} {flags}", said
        )
        self._runs = [*self._runs, self._shown]

    def _draw(self, step: gn.Step, graph: gn.Graph) -> None:
        spectrum, bounds = (
            as_address(plot.spectrum, step),
            as_address(plot.candidates, step, graph.labels),
        )
        self._pictures = self._pictures | {"spectrum": spectrum, "bounds": bounds}

    def _stop(self) -> None:
        self._stopping.set()

    def _reset(self) -> None:
        self._stop()
        self._runs, self._shown, self._problem = [], None, ""
        self._pictures = {"spy": self._pictures.get("spy", "")}

    def _start(self, job: Callable[[], None]) -> None:
        def listen(stage: str, done: float, total: float | None) -> None:
            if self._stopping.is_set():
                raise Stopped
            self._stage, self._share = stage, done / total if total else 0.0

        def work() -> None:
            try:
                with progress.listening(listen):
                    job()
                self._stage = ""
            except Stopped:
                self._stage = "Stopped."
            except Exception as error:  # the page must outlive any job
                known = isinstance(error, gn.GpunetError)
                self._stage, self._problem = "", str(error) if known else f"This failed: {error!r}"

        if self._busy:
            self._problem = "Another job is running. Wait for it, or press Stop."
            return
        self._stopping.clear()
        self._stage, self._share, self._problem = "Starting", 0.0, ""
        self._worker = threading.Thread(target=self._context.copy().run, args=(work,), daemon=True)
        self._worker.start()


def _arguments(*given: Any, **options: Any) -> str:
    return ", ".join([*map(repr, given), *(f"{name}={value!r}" for name, value in options.items())])


def _flag(name: str, value: Any) -> str:
    flag = f"--{name.replace('_', '-')}"
    if isinstance(value, bool):
        return flag if value else "--undirected" if name == "directed" else f"--no-{name}"
    if name == "columns":
        value = ",".join(str(x + 1 if isinstance(x, int) else x) for x in value)
    return flag + ("=" if str(value).startswith("-") else " ") + shlex.quote(str(value))
